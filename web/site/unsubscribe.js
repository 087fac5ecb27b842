// Unsubscribes on a press, never on load: mail filters open links.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { linkToken, main, render } from "../lib/page.js";
import { form } from "../lib/ui.js";
import { incompleteLink, outcome } from "./parts/outcome.js";

/** @import { Subscription } from "../lib/schemas.js" */

const ROUTE = "unsubscribe/{token}";
const STILL_COMING = "Your passes still come by e-mail, and so does news of a change or a cancellation.";
/** The button that undoes a press lies where that one was. */
const DOUBLE_TAP_MS = 800;

const path = { token: linkToken() };

/** @type {(subscription: Subscription, isChanged?: boolean) => HTMLElement[]} */
function view({ organizationName: name, isSubscribed }, isChanged = false) {
  const button = isSubscribed
    ? h("button", { class: isChanged ? null : "primary" }, "Unsubscribe")
    : h("button", {}, "Subscribe again");
  button.disabled = isChanged;
  setTimeout(() => (button.disabled = false), DOUBLE_TAP_MS);

  async function change() {
    const changed = await (isSubscribed ? api.post(ROUTE, { path }) : api.delete(ROUTE, { path }));
    await render(() => view(changed, true));
    main.querySelector("h1")?.focus();
  }

  const heading = !isSubscribed
    ? outcome("good", "check", "You are unsubscribed", `You get no more messages or reminders from ${name}.`)
    : isChanged
      ? outcome("good", "check", "You are subscribed again", `You get messages and reminders from ${name}.`)
      : outcome("info", "mail", "Unsubscribe?", `This stops messages and reminders from ${name}.`);
  return [heading, h("p", { class: "notice info" }, STILL_COMING), form(change, button)];
}

render(async () => (path.token ? view(await api.get(ROUTE, { path })) : incompleteLink()));
