// An event's orders.

import { api } from "../../lib/api.js";
import { dayAndTime, price } from "../../lib/format.js";
import { empty } from "../../lib/ui.js";
import { eventLink } from "../address.js";
import { awaitedNotice } from "../money/awaited.js";
import { download, lines, linkButton, screen } from "../parts/blocks.js";
import { pagedTable, rowLink } from "../parts/table.js";
import { nameOr, orderCode, orderState } from "../parts/wording.js";

/** @import { EventScope } from "../scope.js" */

/** @param {EventScope} scope */
export async function view(scope) {
  const { event } = scope;
  const path = { id: event.id };
  const goods = (/** @type {string} */ description) => description.replace(`, ${event.title}`, "");
  return screen(
    { title: "Orders", actions: download("Export as CSV", api.url("events/{id}/orders.csv", { path })) },
    await awaitedNotice(scope),
    await pagedTable((query) => api.get("events/{id}/orders", { path, query }), {
      label: "Orders",
      search: "Search by name, e-mail or reference",
      columns: [
        [
          "Buyer",
          (order) => lines(rowLink(nameOr(order.buyerName), eventLink(event, "orders", order.id)), order.buyerEmail),
        ],
        ["Reference", (order) => orderCode(order.reference)],
        ["Passes", (order) => goods(order.description)],
        ["Ordered", (order) => dayAndTime(order.createdAt, event.timeZone)],
        ["Status", orderState],
        ["Amount", (order) => price(order.amount, order.currency), "amount"],
      ],
      empty: empty(
        "No orders yet",
        "Share the event's link, and each order will show here.",
        linkButton("Get the link", eventLink(event), "secondary"),
      ),
    }),
  );
}
