// A choice of all, which includes any that come later, or of some.

import { h } from "../../lib/dom.js";
import { complaint } from "../../lib/ui.js";
import { selectField, tick } from "./fields.js";

/**
 * `value` gives null for all, and `read` also refuses a choice of none.
 * @template {string} Value
 * @param {{ label: string, name: string, all: string, some: string }} words
 * @param {[value: Value, text: import("../../lib/dom.js").Child][]} choices
 * @param {Value[] | null} [chosen]
 */
export function someOrAll({ label, name, all, some }, choices, chosen) {
  const extent = selectField(label, name, Object.entries({ all, some }), chosen ? "some" : "all");
  const [select] = extent.getElementsByTagName("select");
  const ticks = choices.map(([value, text]) => tick(text, `${name}.${value}`, chosen?.includes(value)));
  const list = h("fieldset", { class: "stack tight", "aria-label": some, hidden: !chosen }, ticks);
  select.addEventListener("input", () => (list.hidden = select.value === "all"));
  const value = () =>
    select.value === "all"
      ? null
      : choices.filter((_, index) => ticks[index].querySelector(":checked")).map(([value]) => value);
  function read() {
    if (value()?.length === 0) throw complaint(name, "tick at least one");
    return value();
  }
  return { element: h("div", { class: "stack tight" }, extent, list), value, read };
}
