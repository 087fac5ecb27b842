// Fields for what is not plain text, each with the function that reads it. A reader gives null for an empty field, and
// throws a complaint that `form` shows beside the field.

import { fill, h } from "../../lib/dom.js";
import { minorDigits, money } from "../../lib/format.js";
import { complaint, field } from "../../lib/ui.js";
import { parseAmount, typedAmount } from "./amounts.js";
import { reading } from "../../site/parts/dates.js";
import { addMinutes, asUtc, instant, MINUTE_MS } from "./clock.js";

/** @import { Attributes, Child } from "../../lib/dom.js" */
/** @typedef {Record<string, string>} Values */

const LARGEST_AMOUNT = 100_000_000_000;

/** @type {(label: string, name: string, value?: string | null, more?: Attributes, hint?: string) => HTMLElement} */
export const textField = (label, name, value, more, hint) =>
  field(label, { name, value, autocomplete: "off", ...more }, hint);

/** For a code, which a phone's keyboard must not improve. */
export const VERBATIM = { autocapitalize: "off", autocorrect: "off", spellcheck: "false" };

/**
 * Hidden by its style, since browsers offer to save a password field and fill it with other passwords.
 * @type {(label: string, name: string, more?: Attributes, hint?: string) => HTMLElement}
 */
export function secretField(label, name, more, hint) {
  const notForManagers = { "data-1p-ignore": true, "data-bwignore": true, "data-lpignore": "true" };
  return textField(
    label,
    name,
    null,
    { class: "masked", required: true, ...VERBATIM, ...notForManagers, ...more },
    hint,
  );
}

/** @type {(label: string, name: string, value?: number | null, more?: Attributes, hint?: string) => HTMLElement} */
export const numberField = (label, name, value, more, hint) =>
  field(label, { name, value, type: "number", inputmode: "numeric", min: 0, max: 100_000_000, ...more }, hint);

/** @param {string | undefined} typed */
export const readNumber = (typed) => (typed ? Number(typed) : null);

/** @type {(name: string, choices: [value: string, text: string][], chosen?: string | null) => HTMLSelectElement} */
export const select = (name, choices, chosen) =>
  h(
    "select",
    { name },
    choices.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );

/** @type {(label: string, name: string, choices: [value: string, text: string][], chosen?: string | null, hint?: string) => HTMLElement} */
export const selectField = (label, name, choices, chosen, hint) => field(label, select(name, choices, chosen), hint);

/** Its name is among the values while it is ticked. @type {(label: Child, name: string, checked?: boolean) => HTMLElement} */
export const tick = (label, name, checked) =>
  h("label", { class: "choice" }, h("input", { type: "checkbox", name, checked }), label);

/** @param {...Child} fields */
export const pair = (...fields) => h("div", { class: "pair" }, ...fields);

/** Fields that most people can leave alone. @type {(title: string, open: boolean, ...fields: Child[]) => HTMLElement} */
export const section = (title, open, ...fields) =>
  h("details", { open }, h("summary", {}, title), h("div", { class: "stack" }, ...fields));

/** In major units. It shows how the text is understood. @type {(label: string, name: string, currency: string, amount?: number | null, hint?: string) => HTMLElement} */
export function amountField(label, name, currency, amount, hint = "Leave it empty for free.") {
  const digits = minorDigits(currency);
  const value = amount ? typedAmount(amount, digits) : null;
  const input = h("input", {
    name,
    value,
    inputmode: "decimal",
    autocomplete: "off",
    "data-codes": "charging_not_approved",
  });
  const element = field(`${label} (${currency})`, input, hint);
  const [echo] = element.getElementsByTagName("small");
  input.addEventListener("input", () => {
    const understood = parseAmount(input.value, digits);
    fill(echo, understood ? money(understood, currency) : hint);
  });
  return element;
}

/** @type {(values: Values, name: string, currency: string) => number | null} */
export function readAmount(values, name, currency) {
  if (!values[name]) return null;
  const digits = minorDigits(currency);
  const amount = parseAmount(values[name], digits);
  const examples = digits > 0 ? `499 or ${typedAmount(12.5 * 10 ** digits, digits)}` : "499";
  if (amount === null) throw complaint(name, `must be an amount such as ${examples}, with no mark for thousands`);
  if (amount > LARGEST_AMOUNT) throw complaint(name, `must be at most ${money(LARGEST_AMOUNT, currency)}`);
  return amount;
}

/** By the clocks of that zone. @type {(label: string, name: string, timeZone: string, when?: string | null, more?: Attributes, hint?: string) => HTMLElement} */
export function timeField(label, name, timeZone, when, more, hint) {
  const limits = { min: "1970-01-02T00:00", max: "2199-12-30T23:59" };
  return field(
    label,
    { name, type: "datetime-local", value: when && reading(when, timeZone), ...limits, ...more },
    hint,
  );
}

/**
 * A field that still shows `before` gives exactly that, with its seconds and its side of a repeated hour.
 * @type {(values: Values, name: string, timeZone: string, before?: string | null) => string | null}
 */
export function readTime(values, name, timeZone, before) {
  const local = values[name]?.slice(0, 16);
  if (!local) return null;
  if (before && reading(before, timeZone) === local) return before;
  const when = instant(local, timeZone);
  if (reading(when, timeZone) !== local) throw complaint(name, "does not exist: the clocks skip it that night");
  return when;
}

/** @type {(values: Values, name: string, timeZone: string, before?: string | null) => string} */
export function requireTime(values, name, timeZone, before) {
  const when = readTime(values, name, timeZone, before);
  if (!when) throw complaint(name, "must be filled in");
  return when;
}

/** Two time fields. Moving the first takes the second along. @type {(start: HTMLElement, end: HTMLElement) => HTMLElement} */
export function periodFields(start, end) {
  const [from, until] = [start, end].map((part) => part.getElementsByTagName("input")[0]);
  const measure = () => (asUtc(until.value) - asUtc(from.value)) / MINUTE_MS;
  let minutes = measure();
  until.addEventListener("input", () => (minutes = measure()));
  from.addEventListener("input", () => {
    if (from.validity.valid && from.value && minutes > 0) until.value = addMinutes(from.value, minutes);
  });
  return pair(start, end);
}

/** @param {string} timeZone */
export const zoneNote = (timeZone) => h("small", { class: "muted" }, `Times are in ${timeZone.replaceAll("_", " ")}.`);

/** Browsers still know some places by their former names. @type {Record<string, string>} */
const RENAMED = {
  "Asia/Calcutta": "Asia/Kolkata",
  "Asia/Katmandu": "Asia/Kathmandu",
  "Asia/Rangoon": "Asia/Yangon",
  "Asia/Saigon": "Asia/Ho_Chi_Minh",
  "Europe/Kiev": "Europe/Kyiv",
};

/** @param {string} zone */
export const presentName = (zone) => RENAMED[zone] ?? zone;

/** @type {(name: string, chosen: string, hint?: string) => HTMLElement} */
export function zoneField(name, chosen, hint) {
  const zones = [...new Set([...Intl.supportedValuesOf("timeZone").map(presentName), "UTC", chosen])].sort();
  return selectField(
    "Time zone",
    name,
    zones.map((zone) => [zone, zone.replaceAll("_", " ")]),
    chosen,
    hint,
  );
}

/**
 * The fields that differ, so that saving does not undo what someone else has changed meanwhile.
 * @template {object} Fields
 * @param {{ [Name in keyof Fields]?: unknown }} before
 * @param {Fields} after
 * @returns {Partial<Fields>}
 */
export function changes(before, after) {
  const text = (/** @type {unknown} */ value) => JSON.stringify(value ?? null);
  const changed = Object.entries(after).filter(([name, value]) => text(value) !== text(Reflect.get(before, name)));
  return /** @type {Partial<Fields>} */ (Object.fromEntries(changed));
}
