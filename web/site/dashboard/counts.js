import { h } from "../../lib/dom.js";

/** @typedef {import("../../lib/schemas.js").DoorStats} DoorStats */

/** @param {DoorStats} stats */
export function totals({ admitted, inside, issued, conflicts }) {
  const total = (/** @type {string} */ label, /** @type {number} */ value, tone = "") =>
    h("div", { class: tone }, h("dt", {}, label), h("dd", {}, value.toLocaleString()));
  return h(
    "dl",
    { class: "totals" },
    total("Admitted", admitted, "lead"),
    total("Inside now", inside),
    total("Expected", issued),
    total("Conflicts", conflicts, conflicts > 0 ? "alarm" : ""),
  );
}

/** @param {DoorStats} stats */
export function breakdowns({ byPassType, byGate, admitted }) {
  const types = byPassType.map((type) =>
    share(
      type.name,
      type.admitted,
      type.issued,
      `${type.admitted.toLocaleString()} of ${type.issued.toLocaleString()}`,
    ),
  );
  const gates = byGate
    .filter((gate) => gate.gateId || gate.admitted > 0)
    .map((gate) => share(gate.name ?? "No gate chosen", gate.admitted, admitted, gate.admitted.toLocaleString()));
  const card = (/** @type {string} */ title, /** @type {HTMLElement[]} */ rows) =>
    rows.length > 0 && h("section", { class: "card", "aria-label": title }, h("h2", {}, title), rows);
  return [card("By pass type", types), card("By gate", gates)];
}

/** @type {(name: string, value: number, whole: number, text: string) => HTMLElement} */
function share(name, value, whole, text) {
  const bar = h("span");
  bar.style.width = `${Math.min(100, (100 * value) / Math.max(whole, 1))}%`;
  return h(
    "div",
    { class: "share stack tight" },
    h("div", { class: "row" }, h("span", {}, name), h("strong", {}, text)),
    h("div", { class: "track" }, bar),
  );
}
