// How an event's money came, and which of the staff took it.

import { h } from "../../lib/dom.js";
import { count, money } from "../../lib/format.js";
import { card, dotted, sumRow } from "../parts/blocks.js";
import { METHOD_NAMES, nameOr } from "../parts/wording.js";

/** There are none while all of it came online. @param {import("../../lib/schemas.js").MoneyReport} report */
export function takingsCards({ byMethod, bySeller, currency }) {
  if (bySeller.length === 0) return [];
  const since = (/** @type {{ received: number, refunded: number }} */ { received, refunded }) =>
    refunded > 0 && `${money(refunded, currency)} returned, which leaves ${money(received - refunded, currency)}`;
  const methods = byMethod.map((one) => sumRow(METHOD_NAMES[one.method], since(one), money(one.received, currency)));
  const sellers = bySeller.map((one) =>
    sumRow(
      nameOr(one.sellerName),
      dotted(METHOD_NAMES[one.method], count(one.payments, "payment"), since(one)),
      money(one.received, currency),
    ),
  );
  return [
    card("Received by method", h("ul", { class: "list" }, methods)),
    card(
      "Taken by staff",
      h("p", { class: "muted" }, "Sales at the door and orders marked paid, for counting the cash box."),
      h("ul", { class: "list" }, sellers),
    ),
  ];
}
