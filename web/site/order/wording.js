// What to tell a buyer about an order. It never says that no money was taken: a payment can arrive late.

import { h } from "../../lib/dom.js";
import { dayAndTime, money } from "../../lib/format.js";
import { notice } from "../../lib/ui.js";
import { outcome } from "../parts/outcome.js";
import { awaited } from "../parts/awaited.js";

/** @import { Order, Payment, Refund } from "../../lib/schemas.js" */

const IF_ROOM = "you get your order if there is still room, and a refund if not.";
const LATE_MONEY = `If you did pay, the money is not lost: ${IF_ROOM}`;
const ASK = "Ask the organizers, quoting the order's reference.";

/** @param {Payment} payment */
const isStray = ({ outcome }) => outcome === "mismatch" || outcome === "duplicate";

/** @param {Order} order */
export function headline(order) {
  switch (order.status) {
    case "pending":
      return waiting(order);
    case "paid":
      return outcome(
        "good",
        "check",
        order.amount > 0 ? "Payment received" : "You're all set",
        order.kind === "booking" ? "Your bookings show whether it still needs approval." : "Your order is confirmed.",
      );
    case "expired":
    case "cancelled":
      return ended(order);
    case "refund_due":
      return order.refunds.length === 0
        ? outcome(
            "warn",
            "bookings",
            "This order no longer holds",
            `The money is with the organizers, and no refund is under way. ${ASK}`,
          )
        : outcome("warn", "bookings", "You are owed a refund", whyRefunded(order) + refundProgress(order));
    case "refunded": {
      const isByHand = order.payments.every((payment) => isStray(payment) || payment.provider === "manual");
      const how = isByHand ? "The organizers have returned the money." : "Your bank can take several days to show it.";
      return outcome("info", "check", "This order was refunded", whyRefunded(order) + how);
    }
  }
}

/** @param {Order} order */
function waiting(order) {
  const held = `Your place is held until ${dayAndTime(order.expiresAt)}.`;
  switch (awaited(order)) {
    case "checkout": {
      const text = `It is busy just now. ${held} Keep this page open, and you can pay here in a moment.`;
      return outcome("info", "wait", "Waiting for the payment provider", text);
    }
    case "debit": {
      const text = `A bank debit takes a few days. Do not pay again. ${held} We will e-mail you how it ends.`;
      return outcome("info", "wait", "Your payment is on its way", text);
    }
    case "transfer":
      return order.transactionNumber
        ? outcome("info", "wait", "Waiting for the organizers", `They confirm your transfer once they see it. ${held}`)
        : outcome("warn", "bookings", "Waiting for your transfer", held);
    default:
      return order.declined
        ? outcome("bad", "card", "Your payment was declined", `Try again, or pay another way. ${held}`)
        : outcome("warn", "bookings", "Waiting for payment", held);
  }
}

/** @param {Order} order */
function ended({ status, debit, provider, amount, payments }) {
  if (debit === "failed") {
    const text = "Your bank did not pay, so nothing is held for you. You can order again and pay another way.";
    return outcome("bad", "close", "Your payment did not go through", text);
  }
  const late =
    debit === "underway"
      ? `Your bank debit is still on its way, so do not pay again. When it arrives, ${IF_ROOM}`
      : provider === "manual"
        ? `If you have sent the money, do not send it again. Once the organizers confirm it, ${IF_ROOM}`
        : LATE_MONEY;
  if (status === "cancelled") return outcome("bad", "close", "This order was cancelled", amount > 0 && late);
  const why = payments.length > 0 ? "No payment of the right amount" : "No payment";
  return outcome("bad", "bookings", "This order has expired", `${why} was confirmed in time. ${late}`);
}

/** @param {Order} order */
function whyRefunded({ payments }) {
  const wasLate = payments.some((payment) => payment.outcome === "late");
  return wasLate ? "Your payment arrived when the order could no longer be filled. " : "";
}

/** Money can be owed with no refund under way: one has failed, or a dispute gave it back to the club. @param {Order} order */
function refundProgress({ payments, refunds }) {
  const own = refunds.filter(({ paymentId }) => payments.some((p) => p.id === paymentId && !isStray(p)));
  if (own.some(({ status }) => status === "failed")) return "The organizers have to send it again.";
  const underway = own.find(({ status }) => status === "pending");
  if (!underway) return `No refund is under way yet. ${ASK}`;
  return underway.provider === "manual"
    ? "The organizers return the money themselves."
    : "The money goes back the way you paid.";
}

/** What became of each payment, where that is more than paying for the order. @param {Order} order */
export function moneyNotices({ payments, refunds }) {
  return payments.flatMap((payment) => {
    const { id, amount, currency, settles, refunded, chargedBack } = payment;
    const sum = (/** @type {number} */ units) => money(units, currency);
    return [
      isStray(payment) && strayNotice(payment),
      settles != null && notice("info", `With an offer, you paid ${sum(amount)} in place of ${sum(settles)}.`),
      refunded > 0 && notice("good", `${sum(refunded)} has been refunded.`),
      chargedBack > 0 && notice("info", `${sum(chargedBack)} went back to your bank after a dispute.`),
      ...refunds.filter(({ paymentId }) => paymentId === id).map((refund) => refundNotice(refund, payment)),
    ];
  });
}

/** @param {Payment} payment */
function strayNotice({ outcome, amount, currency, refundable }) {
  const what = outcome === "duplicate" ? "was a second payment for this order" : "did not match this order's amount";
  const text = `${money(amount, currency)} reached us but ${what}, so it bought nothing.`;
  return refundable > 0 ? notice("warn", `${text} Ask the organizers for a refund.`) : notice("info", text);
}

/** @type {(refund: Refund, payment: Payment) => HTMLElement | false} */
function refundNotice({ amount, status, provider }, { currency, refundable }) {
  const sum = money(amount, currency);
  // The money may since have been returned some other way.
  if (status === "failed") return refundable > 0 && notice("bad", `A refund of ${sum} did not go through. ${ASK}`);
  const text =
    provider === "manual"
      ? `The organizers owe you ${sum}. If it does not reach you, ask them, quoting the order's reference.`
      : `A refund of ${sum} is under way.`;
  return status === "pending" && notice("info", text);
}

/** @param {Order} order */
export function reference(order) {
  return h("small", { class: "muted" }, "Order ", h("strong", { class: "order-reference" }, order.reference));
}
