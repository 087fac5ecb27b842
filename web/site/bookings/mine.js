// The reader's bookings that are not over.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime, period } from "../../lib/format.js";
import { link } from "../../lib/links.js";
import { badge, dialog, form, toast } from "../../lib/ui.js";
import { isOnItsWay } from "../parts/awaited.js";
import { askToMove } from "./move.js";

/** @typedef {import("../../lib/schemas.js").Booking} Booking */
/** @typedef {import("../../lib/schemas.js").Resource} Resource */

/** @type {Partial<Record<Booking["status"], [import("../../lib/ui.js").Tone, string]>>} */
const SHOWN = {
  confirmed: ["good", "Confirmed"],
  pending_approval: ["info", "Awaiting approval"],
  pending_payment: ["warn", "Unpaid"],
  rejected: ["bad", "Declined"],
  cancelled: ["bad", "Cancelled"],
};

/** @type {(bookings: Booking[], resources: Resource[], refresh: () => Promise<void>) => Promise<HTMLElement>} */
export async function myBookings(bookings, resources, refresh) {
  const unpaid = bookings.flatMap(({ status, orderId }) => (status === "pending_payment" && orderId ? [orderId] : []));
  const orders = await Promise.all([...new Set(unpaid)].map((id) => api.get("orders/{id}", { path: { id } })));
  const onItsWay = orders.filter(isOnItsWay).map(({ id }) => id);
  // What the reader gave up is no news to them. What the club took away is.
  const shown = bookings.filter(({ endReason }) => endReason !== "booker" && endReason !== "unpaid");
  const list = h(
    "ul",
    { class: "list" },
    shown.map((booking) => item(booking, onItsWay.includes(booking.orderId ?? ""), resources, refresh)),
  );
  const none = h("p", { class: "muted" }, "You have nothing booked.");
  return h(
    "section",
    { id: "mine", class: "card", "aria-label": "My bookings" },
    h("h2", {}, "My bookings"),
    shown.length > 0 ? list : none,
  );
}

/** @type {(booking: Booking, isMoneySent: boolean, resources: Resource[], refresh: () => Promise<void>) => HTMLElement} */
function item(booking, isMoneySent, resources, refresh) {
  const isUnpaid = booking.status === "pending_payment";
  const [tone, status] = SHOWN[booking.status] ?? ["bad", "Not approved"];
  const canCancel = !booking.endReason && Date.parse(booking.cancellableUntil) > Date.now();
  const order = link("order", { id: booking.orderId ?? "" });
  return h(
    "li",
    { class: "row loose" },
    h(
      "div",
      { class: "stack tight" },
      h(
        "div",
        {},
        h("strong", {}, booking.resourceName),
        " ",
        isUnpaid && isMoneySent ? badge("info", "Payment on its way") : badge(tone, status),
      ),
      h("small", {}, period(booking.startTime, booking.endTime, booking.timeZone)),
      h("small", { class: "muted" }, booking.organizationName, booking.seriesId && " · weekly"),
      !booking.endReason && !canCancel && h("small", { class: "muted" }, "Too late to cancel"),
      isUnpaid &&
        booking.holdExpiresAt &&
        h("small", { class: "muted" }, `Held until ${dayAndTime(booking.holdExpiresAt, booking.timeZone)}`),
    ),
    h(
      "div",
      { class: "stack tight booking-actions" },
      isUnpaid &&
        h(
          "a",
          { class: `button small ${isMoneySent ? "secondary" : "primary"}`, href: order },
          isMoneySent ? "Details" : "Pay",
        ),
      canCancel &&
        !isUnpaid &&
        h("button", { class: "quiet small", onclick: () => askToMove(booking, resources, refresh) }, "Move"),
      canCancel && h("button", { class: "quiet danger small", onclick: () => askToCancel(booking, refresh) }, "Cancel"),
    ),
  );
}

/** @type {(booking: Booking, refresh: () => Promise<void>) => void} */
function askToCancel(booking, refresh) {
  const following = h("input", { type: "checkbox" });
  dialog(`Cancel ${booking.resourceName}?`, (close) =>
    form(
      async () => {
        const scope = following.checked ? "following" : "one";
        await api.post("bookings/{id}/cancel", { path: { id: booking.id }, body: { scope } });
        await refresh();
        close();
        toast("Cancelled");
      },
      h("p", {}, period(booking.startTime, booking.endTime, booking.timeZone)),
      booking.price > 0 && h("p", { class: "muted" }, "Whatever you have paid for it is refunded."),
      booking.seriesId && h("label", { class: "choice" }, following, "Also cancel the following weeks"),
      h("button", { class: "danger wide" }, "Cancel booking"),
    ),
  );
}
