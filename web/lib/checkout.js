// Takes a buyer from a new order to wherever it is paid.

import { link } from "./links.js";

/**
 * A provider with a page of its own is opened at once. Anything else goes by the order's page, the only one whose
 * policy lets Cashfree's script run.
 * @param {import("./schemas.js").Order} order
 */
export function checkOut(order) {
  if (!order.checkout || order.provider === "manual") return location.assign(link("order", { id: order.id }));
  if (!order.checkout.url) return location.assign(link("order", { id: order.id, pay: "now" }));
  // So that Back from the provider shows the order and its hold, not an empty form.
  history.pushState(null, "", link("order", { id: order.id }));
  addEventListener("pageshow", () => location.reload());
  location.assign(order.checkout.url);
}
