// An audit log as a table.

import { h } from "../../lib/dom.js";
import { dayAndTime, money } from "../../lib/format.js";
import { eventLink, organizationLink } from "../address.js";
import { dotted, lines } from "./blocks.js";
import { rowLink } from "./table.js";
import { METHOD_NAMES, nameOr, PROVIDER_NAMES } from "./wording.js";

/** @import { AuditEntry, Organization } from "../../lib/schemas.js" */

/** Those that do not read well by their names. @type {Record<string, string>} */
const ACTIONS = {
  "payment.recorded": "Payment recorded by hand",
  "payment.voided": "Payment struck out",
  "refund.returned": "Refund returned by hand",
  "order.released": "Stopped waiting for a transfer",
  "order.sold_at_door": "Sold at the door",
  "payment_account.set": "Keys for online payments entered",
  "payment_account.removed": "Account for online payments removed",
  "transfer_details.set": "Details for transfers saved",
  "transfer_details.removed": "Details for transfers removed",
  "message.created": "Message written",
  "message.changed": "Scheduled message changed",
  "pass.corrected": "Name on a pass corrected",
  "pass.resent": "Pass sent again",
  "webhook_endpoint.created": "Webhook added",
  "webhook_endpoint.changed": "Webhook changed",
  "webhook_endpoint.secret_rotated": "Webhook given a new secret",
  "webhook_endpoint.deleted": "Webhook deleted",
};
const WITH_AMOUNT = ["order.refunded", "order.sold_at_door", "payment.recorded", "payment.voided", "refund.returned"];

/** @type {(organization?: Organization) => import("./table.js").Column<AuditEntry>[]} */
export const auditColumns = (organization) => [
  ["What", (entry) => lines(what(entry, organization), particulars(entry, organization?.currency))],
  ["Who", (entry) => (entry.actorId ? nameOr(entry.actorName) : "The command line")],
  ["When", (entry) => dayAndTime(entry.createdAt, organization?.timeZone)],
  ["Id", (entry) => /[^0-]/.test(entry.targetId) && h("span", { class: "reference" }, entry.targetId)],
];

/** `promo_code.created` reads "Promo code created". @type {(entry: AuditEntry, organization?: Organization) => HTMLElement | string} */
function what({ action, targetId: id, details }, organization) {
  const words = action.replace(/[._]/g, " ").replace(/^api/, "API");
  const text = ACTIONS[action] ?? words.charAt(0).toUpperCase() + words.slice(1);
  if (action.startsWith("event.") && action !== "event.deleted") return rowLink(text, eventLink({ id }));
  if (organization && action.startsWith("webhook_endpoint.") && action !== "webhook_endpoint.deleted")
    return rowLink(text, organizationLink(organization, "webhooks", id));
  const order = action.startsWith("order.") ? id : details.orderId;
  return organization && typeof order === "string"
    ? rowLink(text, organizationLink(organization, "orders", order))
    : text;
}

/** @type {(entry: AuditEntry, currency?: string) => string} */
function particulars({ action, details }, currency) {
  const { amount, kept, role, from, to, count, method, provider, canSell } = details;
  const sum = (/** @type {unknown} */ value) =>
    typeof value === "number" && value > 0 && currency && money(value, currency);
  const isOfMember = action.startsWith("member.");
  return dotted(
    WITH_AMOUNT.includes(action) && sum(amount),
    Reflect.get(METHOD_NAMES, String(method)),
    Reflect.get(PROVIDER_NAMES, String(provider)),
    canSell && "may sell passes",
    sum(kept) && `${sum(kept)} kept`,
    role && `as ${role}`,
    isOfMember && from && `from ${from}`,
    isOfMember && to && `to ${to}`,
    count,
  );
}
