// Components that pages share. `app.css` styles them.

import { Problem } from "./api.js";
import { fill, h } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {"info" | "good" | "warn" | "bad"} Tone */

const TOAST_MS = 5000;

let lastId = 0;
const newId = () => `part-${++lastId}`;

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Problem ? error.message : "Something went wrong on this page. Reload it and try again.";
}

/** @type {(tone: Tone, ...children: Child[]) => HTMLElement} */
export const notice = (tone, ...children) =>
  h("div", { class: `notice ${tone}`, role: tone === "bad" ? "alert" : "status" }, ...children);

/** @type {(tone: Tone | "plain", text: string) => HTMLElement} */
export const badge = (tone, text) => h("span", { class: `badge ${tone}` }, text);

/** One of `web/icons/` that `styles/icons.css` lists. @param {string} name */
export const icon = (name) => h("span", { class: `icon icon-${name}` });

/** What a list shows when it has nothing. @type {(title: string, ...children: Child[]) => HTMLElement} */
export const empty = (title, ...children) => h("div", { class: "empty" }, h("strong", {}, title), ...children);

/** A short message that goes by itself. @type {(text: string, tone?: Tone) => void} */
export function toast(text, tone = "good") {
  const element = notice(tone, text);
  element.classList.add("toast");
  document.querySelector(".toast")?.remove();
  (document.querySelector("dialog[open]") ?? document.body).append(element);
  setTimeout(() => element.remove(), TOAST_MS);
}

/**
 * A labelled control. Name it as the API names the field, and `form` shows the API's complaint beside it. So it does
 * with the error codes that the control lists in `data-codes`.
 * @param {string} label
 * @param {import("./dom.js").Attributes | HTMLElement} control An `<input>`'s attributes, or any control.
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  const input = control instanceof HTMLElement ? control : h("input", control);
  input.id ||= newId();
  input.setAttribute("aria-describedby", `${input.id}-hint ${input.id}-error`);
  return h(
    "div",
    { class: "field" },
    h("label", { for: input.id }, label),
    input,
    hint ? h("small", { id: `${input.id}-hint` }, hint) : null,
    h("small", { id: `${input.id}-error`, class: "error" }),
  );
}

/** A complaint of the page's own, which `form` shows as it shows the API's. @type {(field: string, message: string) => Problem} */
export const complaint = (field, message) =>
  new Problem(422, { code: "invalid", detail: message, errors: [{ field, message }] });

/**
 * A form that cannot be sent twice at once, and that shows a failure while keeping what was typed.
 * @param {(values: Record<string, string>, form: HTMLFormElement) => unknown} submit Gets the trimmed values by name.
 * @param {...Child} children
 */
export function form(submit, ...children) {
  const failure = h("div", { class: "failure" });
  const element = h("form", { class: "stack" }, ...children);
  element.insertBefore(failure, element.lastElementChild);
  element.addEventListener("invalid", ({ target }) => target instanceof Element && reveal(target), { capture: true });
  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    fill(failure);
    for (const input of element.querySelectorAll("[aria-invalid]")) mark(input, "");
    const entries = [...new FormData(element, event.submitter)];
    const values = Object.fromEntries(entries.map(([name, value]) => [name, String(value).trim()]));
    await whileBusy(
      element,
      () => submit(values, element),
      (error) => {
        // Its dialog may have been closed meanwhile.
        if (!element.isConnected) toast(messageOf(error), "bad");
        else if (!markFields(element, error))
          fill(failure, notice("bad", messageOf(error))).scrollIntoView({ block: "center" });
      },
    );
  });
  return element;
}

/**
 * A button that runs one request at a time, and shows a failure as a toast.
 * @param {Child} label
 * @param {() => unknown} run
 * @param {import("./dom.js").Attributes} [attributes]
 */
export function action(label, run, attributes = {}) {
  const button = h("button", { type: "button", ...attributes }, label);
  button.addEventListener("click", () => whileBusy(button, run, (error) => toast(messageOf(error), "bad")));
  return button;
}

/** When the control that had the focus has gone, a keyboard would start again from the top of the page. */
export function catchFocus() {
  if (document.activeElement === document.body) document.getElementById("main")?.focus({ preventScroll: true });
}

/**
 * Opens a modal sheet, which is removed once closed.
 * @param {string} title
 * @param {(close: () => void) => Child} build
 */
export function dialog(title, build) {
  const id = newId();
  /** @type {HTMLDialogElement} */
  const element = h("dialog", { "aria-labelledby": id, onclose: () => (element.remove(), catchFocus()) });
  const close = () => element.close();
  const closer = h("button", { class: "quiet", type: "button", "aria-label": "Close", onclick: close }, icon("close"));
  document.body.append(fill(element, h("header", { class: "row" }, h("h2", { id }, title), closer), build(close)));
  element.showModal();
  return element;
}

/**
 * Asks before something that cannot be undone.
 * @param {{ title: string, text: string, button: string, tone?: "danger" | "primary" }} question
 * @param {() => unknown} run
 */
export function confirmThen({ title, text, button, tone = "danger" }, run) {
  dialog(title, (close) =>
    form(
      async () => {
        await run();
        close();
      },
      h("p", {}, text),
      h("button", { class: `${tone} wide` }, button),
    ),
  );
}

/** @type {(element: HTMLElement, run: () => unknown, fail: (error: unknown) => unknown) => Promise<void>} */
async function whileBusy(element, run, fail) {
  if (element.hasAttribute("aria-busy")) return;
  element.setAttribute("aria-busy", "true");
  try {
    await run();
  } catch (error) {
    if (!(error instanceof Problem)) reportError(error);
    fail(error);
  } finally {
    element.removeAttribute("aria-busy");
  }
}

/** Whether every complaint found its field. @type {(form: HTMLFormElement, error: unknown) => boolean} */
function markFields(form, error) {
  if (!(error instanceof Problem)) return false;
  const owner = form.querySelector(`[data-codes~="${CSS.escape(error.code)}"]`)?.getAttribute("name");
  const errors = owner ? [{ field: owner, message: error.message }] : error.errors;
  const marked = errors.flatMap(({ field, message }) => {
    const input = form.elements.namedItem(field);
    if (!(input instanceof HTMLElement) || !input.closest(".field")) return [];
    const text = withLabels(form, message);
    mark(input, text.charAt(0).toUpperCase() + text.slice(1));
    reveal(input);
    return [input];
  });
  marked[0]?.focus();
  marked[0]?.scrollIntoView({ block: "center" });
  return marked.length > 0 && marked.length === errors.length;
}

/** The API says "must be after startsAt", where people see a label. @type {(form: HTMLFormElement, message: string) => string} */
function withLabels(form, message) {
  return message.replace(/\b[a-z]+(?:[A-Z.][a-z]+)+(?:\[\d+\])?/g, (name) => {
    const input = form.elements.namedItem(name);
    const label = input instanceof HTMLInputElement && (input.labels?.[0]?.textContent ?? input.ariaLabel);
    return label ? `“${label}”` : name;
  });
}

/** A field in a closed section can neither be seen nor take the focus. @param {Element} input */
const reveal = (input) => input.closest("details")?.setAttribute("open", "");

/** @type {(input: Element, message: string) => void} */
function mark(input, message) {
  if (message) input.setAttribute("aria-invalid", "true");
  else input.removeAttribute("aria-invalid");
  input.closest(".field")?.querySelector(".error")?.replaceChildren(message);
}
