// Formatted text, typed in place. What leaves it is rebuilt from the elements that an event's page shows.

import { h } from "../../lib/dom.js";
import { complaint, field, form, dialog } from "../../lib/ui.js";
import { rebuild, richText } from "../../site/parts/rich-text.js";
import { button } from "./blocks.js";

/** @type {(label: string, name: string, html?: string | null) => { element: HTMLElement, value: () => string | null }} */
export function editor(label, name, html) {
  const role = { role: "textbox", "aria-multiline": true, "aria-label": label };
  const area = h("div", { class: "prose", contenteditable: "true", dir: "auto", ...role }, richText(html ?? ""));
  let isEdited = false;
  area.addEventListener("input", () => (isEdited = true));
  // Text from a word processor brings its fonts and colours, which the page would not show.
  area.addEventListener("paste", (event) => {
    event.preventDefault();
    apply("insertText", event.clipboardData?.getData("text/plain"));
  });

  /** No other way of editing keeps the browser's undo. @type {(command: string, value?: string) => void} */
  function apply(command, value) {
    area.focus();
    document.execCommand(command, false, value);
  }

  function addLink() {
    const selection = getSelection();
    const range = selection?.rangeCount && area.contains(selection.anchorNode) ? selection.getRangeAt(0) : null;
    dialog("Add a link", (close) =>
      form(
        ({ address }) => {
          const url = /^(https?|mailto|tel):/i.test(address)
            ? address
            : `${/^[^/]+@/.test(address) ? "mailto:" : "https://"}${address}`;
          if (!URL.canParse(url) || /\s/.test(url)) throw complaint("address", "must be a web address");
          close();
          area.focus();
          if (range)
            selection?.setBaseAndExtent(range.startContainer, range.startOffset, range.endContainer, range.endOffset);
          apply("createLink", url);
        },
        field("Web address", { name: "address", required: true, inputmode: "url", autocapitalize: "off" }),
        h("button", { class: "primary" }, "Add the link"),
      ),
    );
  }

  const heading = () => apply("formatBlock", document.queryCommandValue("formatBlock") === "h2" ? "p" : "h2");
  const toolbar = h(
    "div",
    // Pressing a button must not take the selection away.
    { class: "toolbar", onmousedown: (/** @type {Event} */ event) => event.preventDefault() },
    button(h("b", {}, "B"), () => apply("bold"), "quiet small", "Bold"),
    button(h("i", {}, "I"), () => apply("italic"), "quiet small", "Italic"),
    button("Heading", heading, "quiet small"),
    button("List", () => apply("insertUnorderedList"), "quiet small"),
    button("Link", addLink, "quiet small"),
  );
  document.execCommand("defaultParagraphSeparator", false, "p");

  // A fieldset has a name, by which `form` finds where to show a complaint.
  const box = h("fieldset", { class: "editor", name, tabindex: -1 }, toolbar, area);
  const element = h(
    "div",
    { class: "field" },
    h("span", { class: "label" }, label),
    box,
    h("small", { class: "error" }),
  );
  function typed() {
    const copy = h("div", {}, rebuild(area));
    // Browsers put a new list inside its paragraph, which HTML does not allow.
    for (const list of copy.querySelectorAll("p > ul"))
      list.parentElement?.replaceWith(...list.parentElement.childNodes);
    return copy.textContent?.trim() ? copy.getHTML() : null;
  }
  return { element, value: () => (isEdited ? typed() : (html ?? null)) };
}
