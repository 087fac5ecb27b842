// Redeems a gate link on a press, never on load: chat apps open links to preview them, and this one works once.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/links.js";
import { isSignedIn, linkToken, render, session } from "../lib/page.js";
import { form, notice } from "../lib/ui.js";
import { incompleteLink, outcome } from "./parts/outcome.js";

const token = linkToken();

async function redeem() {
  const { eventId } = await api.post("auth/gate", { body: { token } });
  location.replace(link("scan", { event: eventId }));
}

render(async () => {
  if (!token) return incompleteLink();
  const user = isSignedIn ? (await session()).user : null;
  return [
    outcome(
      "info",
      "scan",
      "Scan at the gate",
      "This link sets up one phone to scan passes. Use it in the browser that you will scan with.",
    ),
    user?.kind === "person" && notice("warn", "This signs you out of your own account in this browser."),
    form(redeem, h("button", { class: "primary" }, "Use this phone")),
    user?.kind === "gate" && h("a", { class: "button quiet", href: link("scan") }, "Back to the scanner"),
  ];
});
