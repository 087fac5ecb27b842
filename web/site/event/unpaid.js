// An order for this event that the reader has begun. Its seats and its promo code look taken to them too.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime, price } from "../../lib/format.js";
import { link } from "../../lib/links.js";
import { action, confirmThen } from "../../lib/ui.js";
import { isOnItsWay } from "../parts/awaited.js";

/** @import { Order } from "../../lib/schemas.js" */

/** @param {string} event */
export async function unpaidOrders(event) {
  const { items } = await api.get("me/orders");
  return items.filter((order) => order.eventId === event && order.status === "pending");
}

/** @type {(order: Order, refresh: () => Promise<void>) => HTMLElement} */
export function unpaidCard(order, refresh) {
  const cancel = () => api.post("orders/{id}/cancel", { path: { id: order.id } }).finally(refresh);
  const text = "Your place goes back on sale. If you have sent the money, keep the order.";
  const ask = () => confirmThen({ title: "Cancel this order?", text, button: "Cancel the order" }, cancel);
  const isPaying = isOnItsWay(order);
  return h(
    "section",
    { class: "card offer chosen", "aria-label": "Your order" },
    h("h2", {}, isPaying ? "Your payment is on its way" : "We are holding your order"),
    h("p", {}, order.description),
    h("strong", { class: "price" }, price(order.amount, order.currency)),
    h("small", { class: "muted" }, `Held until ${dayAndTime(order.expiresAt)}.`),
    h(
      "div",
      { class: "actions" },
      h(
        "a",
        { class: "button primary", href: link("order", { id: order.id }) },
        isPaying ? "See the order" : "Continue to pay",
      ),
      !isPaying && action("Cancel and choose again", ask),
    ),
  );
}
