// The API's words, as people read them.

import { h } from "../../lib/dom.js";
import { consoleLink } from "../../lib/links.js";
import { badge, notice } from "../../lib/ui.js";
import { hasEnded } from "../../site/parts/events.js";
import { organizationLink } from "../address.js";

/** @import * as Api from "../../lib/schemas.js" */
/** @import { OrganizationScope } from "../scope.js" */
/** @typedef {Parameters<typeof badge>} Badge */

/** @type {Record<Api.Role, string>} */
export const ROLE_NAMES = { member: "Member", organizer: "Organizer", manager: "Manager", admin: "Admin" };

/** @type {Record<Api.Role, string>} */
export const ROLE_CHOICES = {
  member: "Member: books and orders",
  organizer: "Organizer: also scans",
  manager: "Manager: also runs events",
  admin: "Admin: also money and roles",
};

/** @type {Record<Api.Visibility, string>} */
export const AUDIENCES = { public: "Anyone", members: "Members only", invited: "Only people you invite" };

/** @param {Api.Event} event */
export function eventState(event) {
  if (event.status === "cancelled") return badge("bad", "Cancelled");
  if (event.status === "draft") return badge("warn", "Draft");
  if (hasEnded(event)) return badge("plain", "Ended");
  return badge("good", Date.parse(event.startsAt) <= Date.now() ? "On now" : "Published");
}

/** @type {Record<Api.OrderStatus, Badge>} */
const ORDERS = {
  pending: ["warn", "Unpaid"],
  expired: ["plain", "Expired"],
  cancelled: ["plain", "Cancelled"],
  paid: ["good", "Paid"],
  refund_due: ["warn", "Refund due"],
  refunded: ["info", "Refunded"],
};

/** @param {{ status: Api.OrderStatus, amount: number }} order */
export const orderState = ({ status, amount }) =>
  status === "paid" && amount === 0 ? badge("good", "Confirmed") : badge(...ORDERS[status]);

/** @type {Record<Api.RevokedReason, string>} */
const REVOKED = {
  cancelled: "Cancelled",
  refunded: "Refunded",
  charged_back: "Charged back",
  event_cancelled: "Event cancelled",
  transferred: "Transferred",
  reissued: "Replaced",
};

/** @param {{ revokedReason?: Api.RevokedReason | null, enteredAt?: string | null }} pass */
export function passState({ revokedReason, enteredAt }) {
  if (revokedReason) return badge("plain", REVOKED[revokedReason]);
  return enteredAt ? badge("info", "Came in") : badge("good", "Valid");
}

/** @type {Record<Api.BookingStatus, Badge>} */
const BOOKINGS = {
  pending_payment: ["warn", "Unpaid"],
  pending_approval: ["warn", "To approve"],
  confirmed: ["good", "Confirmed"],
  cancelled: ["plain", "Cancelled"],
  rejected: ["plain", "Declined"],
  expired: ["plain", "Expired"],
};

/** @param {Api.Booking} booking */
export const bookingState = ({ status }) => badge(...BOOKINGS[status]);

/** For someone with no profile, or whose account was deleted. @param {string | null | undefined} name */
export const nameOr = (name) => name ?? "No name";

/** An order's or a pass's, to read aloud or to put in a transfer's note. @param {string} reference */
export const orderCode = (reference) => h("span", { class: "order-code" }, reference);

/** @type {Record<Api.PaymentMethod, string>} */
export const METHOD_NAMES = {
  online: "Online",
  cash: "Cash",
  upi: "UPI",
  transfer: "Bank transfer",
  card: "Card terminal",
};

/** @type {Record<Api.ProviderName, string>} */
export const PROVIDER_NAMES = { cashfree: "Cashfree", stripe: "Stripe", sandbox: "Sandbox", manual: "Staff" };

/** For a refund of money that staff took. */
export const RETURN_BY_HAND =
  "Staff took this money, so return it by hand. It is listed under Payments until an admin records that.";

/** For refunds of money that may have come either way. */
export const RETURN_EITHER_WAY =
  "Online payments go back by themselves. What staff took, such as cash and transfers, must be returned by hand, and is listed under Payments until then.";

/** Of a way to be paid that has been set up. @param {Api.Organization} organization */
export const wayState = ({ mayCharge }) => (mayCharge ? badge("good", "On") : badge("warn", "Needs approval"));

/** Where this person can make prices payable, if they can. @param {OrganizationScope} scope */
export function whereToGetPaid({ organization, me, can }) {
  if (organization.mayCharge) return can("admin") ? organizationLink(organization, "getting-paid") : undefined;
  return me.user.isRoot ? consoleLink("operator", "organizations") : undefined;
}

/** Why nothing with a price can be ordered, and who can mend it. @param {OrganizationScope} scope */
export function cannotBePaid(scope) {
  const { mayCharge, name } = scope.organization;
  const [cause, mend, ask] = mayCharge
    ? ["No way to be paid is set up", "Choose how to get paid", "Ask an admin to choose one"]
    : [`${name} is not approved to charge money`, "See how to mend it", "Ask whoever runs this site"];
  const href = whereToGetPaid(scope);
  return notice(
    "warn",
    `${cause}, so nothing with a price can be ordered yet. `,
    href ? h("a", { href }, mend) : ask,
    ".",
  );
}
