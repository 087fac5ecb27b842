// What views are laid out with.

import { Problem } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { pictureAt } from "../../lib/links.js";
import { action, field, icon, messageOf, notice, toast } from "../../lib/ui.js";

/** @import { Child } from "../../lib/dom.js" */

/**
 * A whole view.
 * @param {{ title: string, lead?: Child, actions?: Child, back?: HTMLElement, width?: "narrow" | "alone" }} head
 * @param {...Child} children
 */
export function screen({ title, lead, actions, back, width }, ...children) {
  const words = [back, h("h1", { tabindex: -1 }, title), lead ? h("p", { class: "muted" }, lead) : null];
  const header = h("header", {}, h("div", { class: "stack tight" }, words), tools(actions));
  return h("div", { class: `screen ${width ?? ""}` }, header, ...children);
}

/** A titled part of a view. @type {(head: string | [title: string, tool: Child], ...children: Child[]) => HTMLElement} */
export function card(head, ...children) {
  const [title, tool] = typeof head === "string" ? [head] : head;
  const top = h("div", { class: "row" }, h("h2", {}, title), tool);
  return h("section", { class: "card", "aria-label": title }, top, ...children);
}

/** Buttons side by side, each as wide as its words. @param {...Child} buttons */
export const tools = (...buttons) => h("div", { class: "tools" }, ...buttons);

/** @type {(label: Child, onclick: () => unknown, look?: string, name?: string) => HTMLElement} */
export const button = (label, onclick, look, name) =>
  h("button", { type: "button", class: look, onclick, "aria-label": name }, label);

/** @type {(label: Child, href: string, look?: string) => HTMLElement} */
export const linkButton = (label, href, look = "") => h("a", { class: `button ${look}`, href }, label);

/** @type {(label: string, href: string) => HTMLElement} */
export const download = (label, href) => h("a", { class: "button", href, download: true }, label);

/** @type {(label: string, href: string) => HTMLElement} */
export const backLink = (label, href) => h("a", { class: "back", href }, icon("back"), h("span", {}, label));

/** A line, with a quieter one below it. @type {(main: Child, aside?: Child) => HTMLElement} */
export const lines = (main, aside) =>
  h("div", { class: "lines" }, h("span", {}, main), aside ? h("small", {}, aside) : null);

/** A list's row that ends in an amount. @type {(name: string, aside: Child, sum: string) => HTMLElement} */
export const sumRow = (name, aside, sum) =>
  h("li", { class: "row" }, lines(name, aside), h("strong", { class: "sum" }, sum));

/** Whichever of them there are, in one line. @param {...unknown} parts */
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

/** Names and values. One with no value is left out. @param {...[name: string, value: Child]} pairs */
export function factList(...pairs) {
  const fact = (/** @type {[string, Child]} */ [name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h("dl", { class: "fact-list" }, pairs.filter(([, value]) => value).map(fact));
}

/** Links to other states of this view. @type {(label: string, ...choices: [text: string, href: string, isCurrent: boolean][]) => HTMLElement} */
export const switcher = (label, ...choices) =>
  h(
    "nav",
    { class: "switcher", "aria-label": label },
    choices.map(([text, href, isCurrent]) => h("a", { href, "aria-current": isCurrent && "true" }, text)),
  );

/** A part that may be slow. The rest of the view does not wait for it. @param {() => Promise<Child>} build */
export function later(build) {
  const place = h("div", { class: "stack" });
  async function load() {
    fill(place, h("p", { class: "card loading", role: "status" }, "Loading…"));
    try {
      fill(place, await build());
    } catch (error) {
      if (!(error instanceof Problem)) reportError(error);
      fill(place, notice("bad", messageOf(error)), button("Try again", load));
    }
  }
  void load();
  return place;
}

/** Something to copy, such as a link. @type {(label: string, value: string, hint?: string) => HTMLElement} */
export function copyField(label, value, hint) {
  /** @type {HTMLInputElement} */
  const input = h("input", { readonly: true, value, onfocus: () => input.select() });
  const copy = () =>
    navigator.clipboard.writeText(value).then(
      () => toast("It is copied."),
      () => input.focus(),
    );
  const element = field(label, input, hint);
  // There is no clipboard without HTTPS.
  const row = h("div", { class: "row" }, navigator.clipboard && action("Copy", copy, { class: "secondary" }));
  input.replaceWith(row);
  row.prepend(input);
  return element;
}

/** An organization's logo, or else its initial on its colour. @param {{ name: string, logoUrl?: string | null, accentColor?: string | null }} organization */
export function avatar({ name, logoUrl, accentColor }) {
  if (logoUrl) return h("img", { class: "avatar", src: pictureAt(logoUrl), alt: "" });
  const element = h("span", { class: "avatar", "aria-hidden": true }, [...name][0].toUpperCase());
  if (accentColor) Object.assign(element.style, { background: accentColor, color: inkOn(accentColor) });
  return element;
}

/** Black or white, whichever stands out more by WCAG's measure. @param {string} color */
function inkOn(color) {
  const [red, green, blue] = [1, 3, 5].map((at) => (parseInt(color.slice(at, at + 2), 16) / 255) ** 2.2);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? "#000" : "#fff";
}
