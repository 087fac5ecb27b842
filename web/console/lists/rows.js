// The rows of an import's answer, with those that need a look first.

import { fill, h } from "../../lib/dom.js";
import { badge } from "../../lib/ui.js";

/** @import { ImportRow } from "../../lib/schemas.js" */

const FIRST_SHOWN = 10;
const MORE_SHOWN = 200;
const URGENCY = { invalid: 0, created: 2, valid: 2, skipped: 3 };

/** @param {ImportRow} row */
const urgency = (row) => (row.warnings ? 1 : URGENCY[row.status]);

/** @type {(rows: ImportRow[], written: boolean) => HTMLElement} */
export function rowList(rows, written) {
  const waiting = [...rows].sort((a, b) => urgency(a) - urgency(b));
  const list = h("ul", { class: "list", "aria-label": "Rows" });
  const more = h("button", { type: "button", class: "quiet", onclick: () => show(MORE_SHOWN) });
  /** @param {number} count */
  function show(count) {
    list.append(...waiting.splice(0, count).map((row) => item(row, written)));
    if (waiting.length) fill(more, `Show more (${waiting.length.toLocaleString()} left)`);
    else more.remove();
  }
  const element = h("div", { class: "stack" }, list, more);
  show(FIRST_SHOWN);
  return element;
}

/** @type {(row: ImportRow, written: boolean) => HTMLElement} */
function item({ line, name, email, phone, quantity, status, message, warnings = [] }, written) {
  const badges = {
    created: () => badge("good", written ? "Added" : "New"),
    valid: () => badge("plain", "Fine"),
    skipped: () => badge("plain", "Skipped"),
    invalid: () => badge("bad", "Invalid"),
  };
  const facts = [`Line ${line}`, email ?? "no address", phone, (quantity ?? 1) > 1 && `${quantity} passes`];
  return h(
    "li",
    { class: "stack tight" },
    h("div", { class: "row" }, h("strong", {}, name ?? "No name"), badges[status]()),
    h("small", { class: "muted" }, facts.filter(Boolean).join(" · ")),
    message && h("small", {}, message),
    warnings.map((warning) => h("small", { class: "import-warning" }, warning)),
  );
}
