// Signs in on a press, never on load: mail filters open links, and this one works once.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link, localPath } from "../lib/links.js";
import { linkToken, render } from "../lib/page.js";
import { form } from "../lib/ui.js";
import { incompleteLink, outcome } from "./parts/outcome.js";

const token = linkToken();

async function signIn() {
  const { returnTo, home } = await api.post("auth/email/verify", { body: { token } });
  location.replace(localPath(returnTo) ?? home);
}

render(() => [
  token
    ? [
        outcome("info", "mail", "Almost there", "Go on only if you asked for this link yourself."),
        form(signIn, h("button", { class: "primary" }, "Sign in on this device")),
      ]
    : incompleteLink(),
  h("a", { class: "button quiet", href: link("sign-in") }, "Ask for a new link"),
]);
