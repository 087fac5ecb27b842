// What an unpaid order is waiting for.

/**
 * `checkout`: the provider has yet to open one. `payment`: the buyer, at the provider. `transfer`: the buyer, and then
 * the organizers' word. `debit`: the buyer's bank.
 * @param {import("../../lib/schemas.js").Order} order
 * @returns {"checkout" | "payment" | "transfer" | "debit" | null}
 */
export function awaited({ status, provider, debit, checkout }) {
  if (status !== "pending") return null;
  if (provider === "manual") return "transfer";
  if (debit === "underway") return "debit";
  return checkout ? "payment" : "checkout";
}

/** Whether the buyer has done their part, and must not be asked to pay. @param {import("../../lib/schemas.js").Order} order */
export const isOnItsWay = (order) =>
  order.status === "pending" && (order.debit === "underway" || Boolean(order.transactionNumber));
