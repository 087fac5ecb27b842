// Takes a buyer from a new order to wherever it is paid.

import { link } from "./links.js";

/**
 * A provider with a page of its own is opened at once. Anything else goes by the order's page, the only one whose
 * policy lets Cashfree's script run. It never settles, so that the form stays busy, and orders nothing more, while
 * the next page loads.
 * @param {import("./schemas.js").Order} order
 * @param {boolean} [showsOrderFirst]
 * @returns {Promise<never>}
 */
export function checkOut({ id, checkout, provider }, showsOrderFirst) {
  addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  if (!checkout || provider === "manual" || showsOrderFirst) location.assign(link("order", { id }));
  else if (!checkout.url) location.assign(link("order", { id, pay: "now" }));
  else {
    // So that Back from the provider shows the order and its hold, not an empty form.
    history.pushState(null, "", link("order", { id }));
    location.assign(checkout.url);
  }
  return new Promise(() => {});
}
