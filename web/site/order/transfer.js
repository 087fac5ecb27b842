// An order that is paid by UPI or bank transfer: where to send the money, and the buyer's word that they have.

import { api, Problem } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { minorDigits, money } from "../../lib/format.js";
import { action, field, form, toast } from "../../lib/ui.js";

/** @import { Checkout, Order } from "../../lib/schemas.js" */

/** What has been typed and not saved, which must outlast news of the order. @type {string | undefined} */
let draft;

/**
 * There is no `upi://` link to tap: banks refuse payments that begin with one.
 * @type {(order: Order, checkout: Checkout) => HTMLElement}
 */
export function transferDetails({ id, amount, currency, reference, transactionNumber }, checkout) {
  const { payeeName, upiId, iban, instructions, paymentCode } = checkout;
  const digits = minorDigits(currency);
  const picture = api.url("orders/{id}/payment-code.png", { path: { id } });
  return h(
    "section",
    { class: "card transfer", "aria-label": "How to pay" },
    h("h2", {}, transactionNumber ? "Where the money goes" : `Send ${money(amount, currency)}`),
    paymentCode && [
      h("img", { class: "qr", src: picture, alt: "The payment's QR code" }),
      h("small", { class: "muted center" }, "Scan it with your banking app, or copy the details."),
    ],
    h(
      "dl",
      {},
      detail("Amount", money(amount, currency), (amount / 10 ** digits).toFixed(digits)),
      detail("Reference", reference),
      payeeName && detail("Payee", payeeName),
      upiId && detail("UPI id", upiId),
      iban && detail("IBAN", iban.replace(/.{4}(?=.)/g, "$& "), iban),
    ),
    h("p", {}, "Send exactly this amount, with the reference in the transfer's note."),
    instructions && h("p", { class: "instructions" }, instructions),
  );
}

/** @type {(label: string, shown: string, copied?: string) => HTMLElement} */
function detail(label, shown, copied = shown) {
  const value = h("strong", {}, shown);
  async function copy() {
    try {
      await navigator.clipboard.writeText(copied);
      toast(`${label} copied`);
    } catch {
      // There is no clipboard without HTTPS, or without leave to use it.
      getSelection()?.selectAllChildren(value);
      toast("It is selected. Copy it from there.", "info");
    }
  }
  const button = action("Copy", copy, { class: "secondary small", "aria-label": `Copy ${label}` });
  return h("div", {}, h("dt", {}, label), h("dd", { class: "row" }, value, button));
}

/** @type {(order: Order, refresh: () => Promise<unknown>) => HTMLElement} */
export function transactionForm({ id, transactionNumber }, refresh) {
  /** @param {Record<string, string>} values */
  async function save(values) {
    const body = { transactionNumber: values.transactionNumber || null };
    try {
      await api.patch("orders/{id}", { path: { id }, body });
    } catch (error) {
      if (error instanceof Problem && error.code === "already_paid") return refresh();
      throw error;
    }
    draft = undefined;
    await refresh();
    toast(body.transactionNumber ? "Saved. The organizers can see it." : "The number is removed.");
  }
  const input = h("input", {
    name: "transactionNumber",
    value: draft ?? transactionNumber,
    required: !transactionNumber,
    autocomplete: "off",
    spellcheck: "false",
    oninput: (event) => (draft = event.target.value),
  });
  return h(
    "section",
    { class: "card" },
    h("h2", {}, transactionNumber ? "Your transfer" : "Sent the money?"),
    form(
      save,
      field("Transaction number", input, "Your bank's number for it, such as a UTR. It helps the organizers find it."),
      h("button", { class: "secondary" }, "Save the number"),
    ),
  );
}
