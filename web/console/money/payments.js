// Payments as table rows, with the decisions that an admin can take on them.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime, money } from "../../lib/format.js";
import { action, badge } from "../../lib/ui.js";
import { button, dotted, lines, tools } from "../parts/blocks.js";
import { confirmChange } from "../parts/forms.js";
import { rowLink } from "../parts/table.js";
import { METHOD_NAMES, PROVIDER_NAMES, RETURN_BY_HAND } from "../parts/wording.js";
import { askIfReturned, askToVoid } from "./by-hand.js";

/** @import { Attention, PaymentOutcome, PaymentWithRefunds, RefundStatus } from "../../lib/schemas.js" */
/** @import { Column } from "../parts/table.js" */

/** @type {Record<PaymentOutcome, string>} */
const OUTCOMES = {
  accepted: "Paid its order",
  late: "Came too late",
  duplicate: "The order was already paid",
  mismatch: "Not the order's amount",
  unknown_order: "For no known order",
};

/** @type {Record<Attention, string>} */
const ATTENTION = {
  stray: "Bought nothing",
  refund_failed: "Refund failed",
  partly_reversed: "Partly returned at the provider",
  disputed: "Disputed",
  dispute_won: "Dispute won",
  returned_twice: "Returned twice",
  refund_owed: "To return by hand",
};

/** @type {Partial<Record<Attention, string>>} */
const ADVICE = {
  disputed: "Answer in the provider's dashboard. What it bought stays valid unless you lose",
  dispute_won: "The money is back with you, but what it bought stays revoked",
  returned_twice: "A dispute took money that you had refunded. Take it up with the provider",
};

/** @type {Record<RefundStatus, string>} */
const REFUNDS = { pending: "on its way back", succeeded: "refunded", failed: "could not be refunded" };

/** @type {Record<RefundStatus, string>} */
const REFUNDS_BY_HAND = { ...REFUNDS, pending: "owed", succeeded: "returned" };

/** @type {(options: { timeZone?: string, mayDecide: boolean, linkTo?: (orderId: string) => string }) => (Column<PaymentWithRefunds> | false)[]} */
export function paymentColumns({ timeZone, mayDecide, linkTo }) {
  /** @param {PaymentWithRefunds} payment */
  function amount({ amount, currency, orderId, receivedAt }) {
    const text = money(amount, currency);
    return lines(orderId && linkTo ? rowLink(text, linkTo(orderId)) : text, dayAndTime(receivedAt, timeZone));
  }
  return [
    ["Payment", amount],
    ["What became of it", story],
    ["Paid by", source],
    mayDecide && ["Actions", (payment) => payment.attention && decisions(payment, timeZone), "tools"],
  ];
}

/** @param {PaymentWithRefunds} payment */
function source({ provider, method, reference }) {
  const how = dotted(METHOD_NAMES[method], provider !== "manual" && PROVIDER_NAMES[provider]);
  return lines(how, reference && h("span", { class: "reference" }, reference));
}

/** @param {PaymentWithRefunds} payment */
function story(payment) {
  const { outcome, attention, refunds, refunded, chargedBack, keptBy, currency, amount, settles } = payment;
  if (payment.provider === "manual" && amount === 0) return lines("Struck out", "It was recorded by mistake");
  const words = payment.provider === "manual" ? REFUNDS_BY_HAND : REFUNDS;
  const ours = refunds.filter(({ status }) => status === "succeeded").reduce((sum, { amount }) => sum + amount, 0);
  const since = dotted(
    settles &&
      `${money(amount, currency)} settled the price of ${money(settles, currency)}, by an offer at the provider`,
    ...refunds.map(
      ({ amount, status, failure }) => `${money(amount, currency)} ${words[status]}${failure ? ` (${failure})` : ""}`,
    ),
    refunded > ours && `${money(refunded - ours, currency)} refunded at the provider`,
    chargedBack > 0 && `${money(chargedBack, currency)} charged back`,
    keptBy && "Kept by an admin's decision",
    attention && ADVICE[attention],
  );
  return lines([OUTCOMES[outcome], " ", attention && badge("bad", ATTENTION[attention])], since);
}

/** @type {(payment: PaymentWithRefunds, timeZone?: string) => HTMLElement} */
function decisions(payment, timeZone) {
  const { id, attention, outcome, refunds, refundable, currency } = payment;
  if (attention === "refund_owed")
    return tools(action("Record as returned", () => askIfReturned(payment, timeZone), { class: "secondary small" }));
  if (attention === "disputed") return tools(button("Dismiss", () => askToDismiss(id), "quiet small"));

  const isByHand = payment.provider === "manual";
  const isRefundable = attention !== "partly_reversed" && attention !== "returned_twice";
  const [path, failed] = [{ id }, refunds.findLast(({ status }) => status === "failed")];
  // Of a payment that bought something, only what is still owed goes back, which the API works out.
  const what = failed
    ? money(failed.amount, currency)
    : outcome === "accepted"
      ? "what is owed"
      : money(refundable, currency);
  const refund = () =>
    confirmChange(
      {
        title: `Refund ${what}?`,
        text: `${isByHand ? RETURN_BY_HAND : "It goes back to the way it was paid."} This cannot be undone.`,
        button: `Refund ${what}`,
      },
      () =>
        failed
          ? api.post("refunds/{id}/retry", { path: { id: failed.id } })
          : api.post("payments/{id}/refunds", { path }),
      isByHand ? "It is listed as owed." : "The refund is on its way.",
    );
  const keep = () =>
    confirmChange(
      {
        title: "Leave this payment as it is?",
        text: `Do this if ${attention === "dispute_won" ? "the money is rightly yours" : "it was settled some other way"}. Nothing goes back, and the audit log records your decision.`,
        button: "Keep it",
        tone: "primary",
      },
      () => api.post("payments/{id}/keep", { path }),
      "It no longer needs attention.",
    );
  return tools(
    isRefundable && button(failed ? "Retry the refund" : "Refund", refund, "secondary small"),
    button(attention === "returned_twice" ? "Dismiss" : "Keep", keep, "quiet small"),
    isByHand && attention === "stray" && button("Strike out", () => askToVoid(payment), "quiet small"),
  );
}

/** @param {string} id */
function askToDismiss(id) {
  confirmChange(
    {
      title: "Take this dispute off the list?",
      text: "That does not answer it. Send your evidence in the provider's dashboard before its deadline, or the dispute is lost.",
      button: "Dismiss it",
      tone: "primary",
    },
    () => api.post("payments/{id}/keep", { path: { id } }),
    "It no longer needs attention.",
  );
}
