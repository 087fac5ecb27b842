import { h } from "../../lib/dom.js";
import { icon } from "../../lib/ui.js";

/**
 * The top of a page that has one thing to say.
 * @param {import("../../lib/ui.js").Tone} tone
 * @param {string} iconName
 * @param {string} title
 * @param {import("../../lib/dom.js").Child} [text]
 */
export function outcome(tone, iconName, title, text) {
  return h(
    "header",
    { class: "outcome" },
    h("div", { class: `emblem ${tone}` }, icon(iconName)),
    h("h1", { tabindex: -1 }, title),
    text ? h("p", { class: "muted" }, text) : null,
  );
}

export function incompleteLink() {
  return outcome("warn", "mail", "This link is not whole", "Open it again from the message that it came in.");
}
