// Money that goes straight to the organization: recording that it came, and that it was returned.

import { api, Problem } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime, minorDigits, money } from "../../lib/format.js";
import { complaint, dialog, notice } from "../../lib/ui.js";
import { refresh } from "../address.js";
import { parseAmount } from "../parts/amounts.js";
import { button, dotted, lines } from "../parts/blocks.js";
import { amountField, pair, readAmount, selectField, textField, tick } from "../parts/fields.js";
import { confirmChange, done, formDialog } from "../parts/forms.js";
import { METHOD_NAMES, nameOr } from "../parts/wording.js";

/** @import { Order, PaymentWithRefunds, Receipt } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */

/** @type {Receipt[]} */
const RECEIPTS = ["upi", "transfer", "cash", "card"];

/** @param {Pick<Order, "status">} order */
export const isUnpaid = ({ status }) => ["pending", "expired", "cancelled"].includes(status);

/** Whether staff took its money, and so must return it themselves. @param {Order} order */
export const wasPaidByHand = ({ payments }) =>
  payments.some(({ outcome, provider }) => outcome === "accepted" && provider === "manual");

/** It reads the order anew, since a list can be hours old. @param {string} id */
export async function askToMarkPaid(id) {
  const path = { id };
  const order = await api.get("orders/{id}", { path });
  const { currency } = order;
  const methods = RECEIPTS.filter((method) => method !== "upi" || currency === "INR");
  const amount = amountField("Amount", "amount", currency, order.amount, "What has arrived.");
  const differs = h(
    "div",
    { hidden: true },
    notice(
      "warn",
      `Only ${money(order.amount, currency)} pays this order. Another amount is recorded, and buys nothing.`,
    ),
  );
  const [input] = amount.getElementsByTagName("input");
  input.addEventListener("input", () => {
    differs.hidden = (parseAmount(input.value, minorDigits(currency)) ?? order.amount) === order.amount;
  });
  const paysBoth = h(
    "div",
    { hidden: true },
    tick("I have checked that this one transfer pays both", "paysBoth", false),
  );

  /** @param {Values} values */
  async function submit(values) {
    const amount = readAmount(values, "amount", currency);
    if (!amount) throw complaint("amount", "must be more than 0");
    const body = { method: /** @type {Receipt} */ (values.method), amount, reference: values.reference || null };
    const requireNewReference = !("paysBoth" in values);
    try {
      return {
        amount,
        after: await api.post("orders/{id}/payments", { path, body: { ...body, requireNewReference } }),
      };
    } catch (error) {
      if (error instanceof Problem && error.code === "reference_used") paysBoth.hidden = false;
      throw error;
    }
  }
  formDialog(
    {
      title: "Has the money arrived?",
      button: "Record the payment",
      submit,
      then: ({ amount, after }) => tellOutcome(order, after, amount),
    },
    lines(h("strong", {}, dotted(nameOr(order.buyer?.name), order.reference)), order.description),
    caution(order),
    pair(
      amount,
      selectField(
        "Paid by",
        "method",
        methods.map((method) => [method, METHOD_NAMES[method]]),
        likelyMethod(order),
      ),
    ),
    differs,
    textField(
      "Transaction number",
      "reference",
      order.transactionNumber,
      {},
      order.transactionNumber
        ? "The buyer gave this. Find it in your bank's statement first."
        : "From your bank's statement. You can leave it empty.",
    ),
    paysBoth,
  );
}

/** @type {(order: Order) => Receipt} */
function likelyMethod({ provider, currency, checkout }) {
  if (provider !== "manual") return "cash";
  return (checkout ? checkout.upiId : currency === "INR") ? "upi" : "transfer";
}

/** @param {Order} order */
function caution(order) {
  if (!isUnpaid(order)) return notice("warn", "This order has been paid meanwhile. Go on only if more money has come.");
  if (order.debit === "underway")
    return notice("warn", "The buyer's bank is still paying this online, so they may end up paying twice.");
  return (
    order.status !== "pending" &&
    notice("warn", "This order is no longer held. If what it was for has gone, the money will be owed back.")
  );
}

/** Anything but plain success stays on the screen until it is read. @type {(before: Order, after: Order, amount: number) => void} */
function tellOutcome(before, after, amount) {
  const [buyer, sum] = [nameOr(after.buyer?.name), money(amount, after.currency)];
  const payment = after.payments.findLast(
    (one) => one.provider === "manual" && one.amount === amount && !before.payments.some(({ id }) => id === one.id),
  );
  if (payment?.outcome === "accepted")
    return done(after.kind === "passes" ? `It is paid, and ${buyer} has the passes.` : "The booking is paid.");

  const decide = "An admin decides under Payments whether it is returned, kept or struck out as a mistake.";
  const [title, text] = !payment
    ? [
        "Already recorded",
        `${sum} was on record for this order, so nothing has changed. Two payments of one amount count as two only if their transaction numbers differ, or the way they came.`,
      ]
    : payment.outcome === "late"
      ? [
          "Too late: the money is owed back",
          `What ${buyer} ordered is no longer available, so nothing was issued. Return the ${sum} by hand. It is listed under Payments until an admin records that.`,
        ]
      : payment.outcome === "duplicate"
        ? ["A second payment", `The order was already paid, so this ${sum} bought nothing. ${decide}`]
        : [
            "Another amount: nothing was issued",
            `${sum} is recorded, but the order is for ${money(after.amount, after.currency)}, and payments are not added up. ${decide}`,
          ];
  refresh();
  dialog(title, (close) => h("div", { class: "stack" }, h("p", {}, text), button("Understood", close, "primary")));
}

/** @type {(order: Pick<Order, "id" | "status" | "reference" | "transactionNumber">, buyer: string) => void} */
export function askToRelease({ id, status, reference, transactionNumber }, buyer) {
  const effect =
    status === "pending"
      ? "What the order holds is free for others again, and they are mailed."
      : "It leaves the list.";
  const claim = transactionNumber ? `They say that they have paid, with the number ${transactionNumber}. ` : "";
  confirmChange(
    {
      title: `Stop waiting for ${buyer}?`,
      text: `${claim}${effect} If the money still comes, search for ${reference} and mark it paid.`,
      button: "Stop waiting",
    },
    () => api.post("orders/{id}/release", { path: { id } }),
    "It is no longer awaited.",
  );
}

/** @type {(payment: PaymentWithRefunds, timeZone?: string) => Promise<void>} */
export async function askIfReturned({ orderId, refunds, currency, method }, timeZone) {
  const order = orderId ? await api.get("orders/{id}", { path: { id: orderId } }) : null;
  const owed = refunds.filter(({ status }) => status === "pending");
  const total = owed.reduce((sum, { amount }) => sum + amount, 0);
  const ticks = owed.map(({ id, amount, createdAt }) =>
    tick(lines(money(amount, currency), `Owed since ${dayAndTime(createdAt, timeZone)}`), id, true),
  );
  /** @param {Values} values */
  async function submit(values) {
    const chosen = owed.filter(({ id }) => owed.length === 1 || id in values);
    if (chosen.length === 0) throw new Problem(422, { detail: "Tick what has been returned." });
    for (const { id } of chosen)
      await api.post("refunds/{id}/returned", { path: { id }, body: { reference: values.reference || null } });
  }
  formDialog(
    {
      title: `Has ${money(total, currency)} been returned?`,
      button: "Record as returned",
      submit,
      then: "It is recorded as returned.",
    },
    order &&
      lines(
        h("strong", {}, dotted(nameOr(order.buyer?.name), order.reference)),
        dotted(order.buyer?.email, METHOD_NAMES[method]),
      ),
    h("p", {}, "Hand or send it back first. This only records that you have, and moves no money."),
    owed.length > 1 && h("fieldset", { class: "stack tight" }, h("legend", {}, "Refunds"), ticks),
    textField("Transaction number", "reference", null, {}, "Of your transfer to them. You can leave it empty."),
  );
}

/** @param {PaymentWithRefunds} payment */
export function askToVoid({ id, amount, currency }) {
  confirmChange(
    {
      title: `Strike out ${money(amount, currency)}?`,
      text: "Do this if it was typed by mistake, and no such money came. It leaves the report, and the audit log keeps it.",
      button: "Strike it out",
    },
    () => api.post("payments/{id}/void", { path: { id } }),
    "It is struck out.",
  );
}
