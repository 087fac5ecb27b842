// What to tell a buyer about an order. It never says that no money was taken: a payment can arrive late.

import { h } from "../../lib/dom.js";
import { dayAndTime, money } from "../../lib/format.js";
import { notice } from "../../lib/ui.js";
import { outcome } from "../parts/outcome.js";

/** @typedef {import("../../lib/schemas.js").Order} Order */

const LATE_MONEY =
  "If you did pay, the money is not lost: you get your order if there is still room, and a refund if not.";

/** @param {Order} order */
export function headline(order) {
  const wasLate = order.payments.some((payment) => payment.outcome === "late");
  const why = wasLate ? "Your payment arrived when the order could no longer be filled. " : "";
  switch (order.status) {
    case "pending":
      return outcome(
        "warn",
        "bookings",
        "Waiting for payment",
        `Your place is held until ${dayAndTime(order.expiresAt)}.`,
      );
    case "paid":
      return outcome(
        "good",
        "check",
        order.amount > 0 ? "Payment received" : "You're all set",
        "Your order is confirmed.",
      );
    case "expired":
      return outcome("bad", "bookings", "This order has expired", `No payment reached us in time. ${LATE_MONEY}`);
    case "cancelled":
      return outcome("bad", "close", "This order was cancelled", order.amount > 0 && LATE_MONEY);
    case "refund_due":
      return outcome("warn", "bookings", "You are owed a refund", `${why}The money goes back the way you paid.`);
    case "refunded":
      return outcome("info", "check", "This order was refunded", `${why}Your bank can take several days to show it.`);
  }
}

/** Refunds, and payments that bought nothing. @param {Order} order */
export function moneyNotices(order) {
  const refunds = order.refunds.map(({ amount, status, paymentId }) => {
    const sum = money(amount, order.payments.find(({ id }) => id === paymentId)?.currency ?? order.currency);
    if (status === "succeeded") return notice("good", `${sum} has been refunded.`);
    if (status === "pending") return notice("info", `A refund of ${sum} is under way.`);
    return notice("bad", `A refund of ${sum} did not go through. Ask the organizers, quoting the order number.`);
  });
  const strays = order.payments
    .filter((payment) => payment.attention === "stray")
    .map(({ outcome, amount, currency }) => {
      const what = outcome === "duplicate" ? "was a second payment for this order" : "did not match this order";
      return notice("warn", `${money(amount, currency)} reached us but ${what}. Ask the organizers for a refund.`);
    });
  return [...refunds, ...strays];
}

/** @param {Order} order */
export function reference(order) {
  return h("small", { class: "muted" }, "Order ", h("span", { class: "reference" }, order.id));
}
