// The choice whether holders are mailed about a change in when or where their passes hold.

import { h } from "../../lib/dom.js";
import { lines } from "./blocks.js";
import { tick } from "./fields.js";

/** @import { Values } from "./fields.js" */

/**
 * With fields, it shows only while one of them has been changed.
 * @param {...HTMLElement} fields
 */
export function notifyTick(...fields) {
  const label = lines("Mail those who have a pass", "Each gets one mail, about 20 seconds after your last change.");
  const element = h("div", { hidden: fields.length > 0 }, tick(label, "notify", true));
  const typed = () =>
    JSON.stringify(fields.map((field) => Reflect.get(field.querySelector("[name]") ?? field, "value")));
  const before = typed();
  for (const field of fields) field.addEventListener("input", () => (element.hidden = typed() === before));
  return element;
}

/** @param {Values} values */
export const readNotify = (values) => ({ notify: "notify" in values });
