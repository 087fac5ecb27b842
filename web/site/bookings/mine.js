// The reader's bookings that are not over.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { period } from "../../lib/format.js";
import { link } from "../../lib/links.js";
import { badge, dialog, form, toast } from "../../lib/ui.js";

/** @typedef {import("../../lib/schemas.js").Booking} Booking */

/** @type {Partial<Record<Booking["status"], [import("../../lib/ui.js").Tone, string]>>} */
const SHOWN = {
  confirmed: ["good", "Confirmed"],
  pending_approval: ["info", "Awaiting approval"],
  pending_payment: ["warn", "Unpaid"],
  rejected: ["bad", "Declined"],
  cancelled: ["bad", "Cancelled"],
};

/** @type {(bookings: Booking[], refresh: () => Promise<void>) => HTMLElement} */
export function myBookings(bookings, refresh) {
  // What the reader gave up is no news to them. What the club took away is.
  const shown = bookings.filter(({ endReason }) => endReason !== "booker" && endReason !== "unpaid");
  const list = h(
    "ul",
    { class: "list" },
    shown.map((booking) => item(booking, refresh)),
  );
  const none = h("p", { class: "muted" }, "You have nothing booked.");
  return h(
    "section",
    { id: "mine", class: "card", "aria-label": "My bookings" },
    h("h2", {}, "My bookings"),
    shown.length > 0 ? list : none,
  );
}

/** @type {(booking: Booking, refresh: () => Promise<void>) => HTMLElement} */
function item(booking, refresh) {
  const [tone, status] = SHOWN[booking.status] ?? ["bad", "Not approved"];
  const canCancel = !booking.endReason && Date.parse(booking.cancellableUntil) > Date.now();
  const order = link("order", { id: booking.orderId ?? "" });
  return h(
    "li",
    { class: "row" },
    h(
      "div",
      { class: "stack tight" },
      h("div", {}, h("strong", {}, booking.resourceName), " ", badge(tone, status)),
      h("small", {}, period(booking.startTime, booking.endTime, booking.timeZone)),
      h("small", { class: "muted" }, booking.organizationName, booking.seriesId && " · weekly"),
    ),
    h(
      "div",
      { class: "stack tight booking-actions" },
      booking.status === "pending_payment" && h("a", { class: "button primary small", href: order }, "Pay"),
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
