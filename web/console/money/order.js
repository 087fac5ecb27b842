// One order: who bought what, the money that came, marking it paid and refunding it.

import { api, idempotentPost, Problem } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { dayAndTime, money, price } from "../../lib/format.js";
import { action, notice } from "../../lib/ui.js";
import { eventLink, organizationLink } from "../address.js";
import { backLink, button, dotted, factList, lines, screen } from "../parts/blocks.js";
import { tick } from "../parts/fields.js";
import { done, formDialog } from "../parts/forms.js";
import { rowLink, table } from "../parts/table.js";
import { nameOr, orderCode, orderState, passState, RETURN_BY_HAND } from "../parts/wording.js";
import { askToMarkPaid, askToRelease, isUnpaid, wasPaidByHand } from "./by-hand.js";
import { paymentColumns } from "./payments.js";

/** @import { Order } from "../../lib/schemas.js" */
/** @import { EventScope, OrganizationScope } from "../scope.js" */

/** @param {OrganizationScope | EventScope} scope */
export async function view(scope) {
  const { organization, id } = scope;
  const order = await api.get("orders/{id}", { path: { id } });
  if (order.organizationId !== organization.id)
    throw new Problem(404, { detail: `${organization.name} has no such order.` });
  const isAdmin = scope.can("admin");
  const { timeZone } = "event" in scope ? scope.event : organization;
  const isTransfer = order.provider === "manual" && isUnpaid(order);
  const back =
    "event" in scope
      ? backLink("Orders", eventLink(scope.event, "orders"))
      : isTransfer
        ? backLink("Awaited transfers", organizationLink(organization, "awaited"))
        : isAdmin
          ? backLink("Payments", organizationLink(organization, "payments"))
          : undefined;
  const payments = order.payments.map((payment) => ({
    ...payment,
    refunds: order.refunds.filter(({ paymentId }) => paymentId === payment.id),
  }));
  const refundable = order.payments.find(({ outcome }) => outcome === "accepted")?.refundable ?? 0;
  const isOwing = isUnpaid(order) && order.amount > 0;
  const actions = [
    isOwing && action("Mark paid…", () => askToMarkPaid(id), { class: isTransfer && "primary" }),
    isTransfer &&
      order.status === "pending" &&
      button("Stop waiting…", () => askToRelease(order, nameOr(order.buyer?.name)), "danger"),
    isAdmin && isOwing && !isTransfer && action("Ask the provider if it was paid", () => askProvider(order)),
    isAdmin &&
      order.status === "paid" &&
      refundable > 0 &&
      button("Refund…", () => askToRefund(order, refundable), "danger"),
  ];
  return screen(
    { title: `Order of ${nameOr(order.buyer?.name)}`, lead: order.description, back, actions },
    h(
      "div",
      { class: "card" },
      factList(
        ["Status", orderState(order)],
        ["Amount", price(order.amount, order.currency)],
        ["Reference", orderCode(order.reference)],
        ["To be paid", isOwing && (isTransfer ? "By transfer" : "Online")],
        ["Buyer's number", order.transactionNumber],
        ["Bank debit", order.debit && { underway: "Under way", failed: "Failed" }[order.debit]],
        ["Ordered", dayAndTime(order.createdAt, timeZone)],
        ["Held until", order.status === "pending" && dayAndTime(order.expiresAt, timeZone)],
        ["E-mail", order.buyer?.email],
        ["Id", h("span", { class: "reference" }, order.id)],
      ),
    ),
    order.passes.length > 0 && [h("h2", {}, "Passes"), passTable(order)],
    payments.length > 0 && [
      h("h2", {}, "Payments"),
      table("Payments", payments, paymentColumns({ timeZone, mayDecide: isAdmin })),
    ],
  );
}

/** @param {Order} order */
const passTable = ({ passes, currency }) =>
  table("Passes", passes, [
    [
      "Holder",
      (pass) => lines(rowLink(pass.holderName, eventLink({ id: pass.eventId }, "guests", pass.id)), pass.holderEmail),
    ],
    ["Pass", (pass) => pass.passTypeName],
    ["Status", passState],
    ["Paid", (pass) => price(pass.price, currency), "amount"],
  ]);

/** @param {Order} order */
async function askProvider({ id, status }) {
  const after = await api.post("admin/fix-stuck-payment", { body: { orderId: id } });
  done(after.status === status ? "The provider knows of no payment for it." : "The provider had a payment for it.");
}

/** @type {(order: Order, refundable: number) => void} */
function askToRefund(order, refundable) {
  const [post, isByHand] = [idempotentPost(), wasPaidByHand(order)];
  const passes = order.passes.filter(
    ({ status, revokedReason }) => status === "valid" || revokedReason === "cancelled",
  );
  const ticks = passes.map((pass) =>
    tick(
      lines(
        dotted(pass.holderName, pass.passTypeName),
        dotted(price(pass.price, order.currency), pass.enteredAt && "has come in"),
      ),
      pass.id,
      true,
    ),
  );
  const chosen = () => passes.filter((_, index) => ticks[index].querySelector(":checked"));
  const label = h("span");
  function showTotal() {
    const total = Math.min(
      refundable,
      chosen().reduce((sum, pass) => sum + pass.price, 0),
    );
    // A booking's refund leaves out what is already over, which the API works out.
    fill(
      label,
      order.kind === "passes"
        ? `Refund ${money(total, order.currency)}`
        : `Refund up to ${money(refundable, order.currency)}`,
    );
  }
  function submit() {
    if (order.kind === "passes" && chosen().length === 0)
      throw new Problem(422, { detail: "Tick the passes to refund." });
    const body = order.kind === "passes" ? { passIds: chosen().map(({ id }) => id) } : {};
    return post("orders/{id}/refunds", { path: { id: order.id }, body });
  }
  showTotal();
  formDialog(
    {
      title: "Refund this order",
      button: label,
      tone: "danger",
      submit,
      then: (refund) =>
        done(`${money(refund.amount, order.currency)} is ${isByHand ? "listed as owed" : "on its way back"}.`),
    },
    passes.length > 0 && h("fieldset", { class: "stack tight", onchange: showTotal }, h("legend", {}, "Passes"), ticks),
    h(
      "p",
      {},
      `${order.kind === "passes" ? "They stop admitting at once" : "Its bookings are cancelled"}${order.buyer?.email ? ", and the buyer is mailed" : ""}. `,
      passes.some(({ holderEmail }) => holderEmail && holderEmail !== order.buyer?.email) &&
        "Anyone who was given one of them is told. ",
      !isByHand && "The money goes back the way it was paid.",
    ),
    isByHand && notice("warn", RETURN_BY_HAND),
  );
}
