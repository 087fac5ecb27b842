// What a manager does with a booking: make one for someone, move it, cancel it, decide on it.

import { api, idempotentPost } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count, day, dayAndTime, money, period, price, time } from "../../lib/format.js";
import { action, dialog, field, notice } from "../../lib/ui.js";
import { organizationLink } from "../address.js";
import { askToMarkPaid, wasPaidByHand } from "../money/by-hand.js";
import { button, dotted, factList } from "../parts/blocks.js";
import { reading } from "../../site/parts/dates.js";
import { MINUTE_MS } from "../parts/clock.js";
import { periodFields, requireTime, select, selectField, tick, timeField } from "../parts/fields.js";
import { formDialog } from "../parts/forms.js";
import { bookingState, nameOr, RETURN_BY_HAND } from "../parts/wording.js";
import { askToBlackOut, paidFor } from "./blackout.js";
import { memberPicker } from "./member-picker.js";
import { firstEnd, firstStart } from "./slots.js";

/** @import { Child } from "../../lib/dom.js" */
/** @import { Booking, Resource } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { OrganizationScope } from "../scope.js" */

/** @typedef {OrganizationScope & { resources: Resource[] }} Club The resources are those that take bookings. */

const WEEKS = [1, 2, 3, 4, 6, 8, 10, 12, 26, 52];
/** How far a running booking is offered to be lengthened. */
const MOST_ADDED_MINUTES = 240;
/** The refusals that are about the time chosen. */
const OF_THE_TIME =
  "slot_taken blacked_out outside_opening_hours in_the_past too_soon too_far_ahead too_short too_long time_skipped";

/** @type {(club: Club, chosen: string, start: string | null, end: string | null) => Child[]} */
function whereAndWhen({ resources }, chosen, start, end) {
  const where = select(
    "resourceId",
    resources.map(({ id, name }) => [id, name]),
    chosen,
  );
  const isArchived = where.value !== chosen;
  if (isArchived) Object.assign(where, { value: "", required: true });
  return [
    field("Court or room", where, isArchived ? "Its own is archived, so choose another." : undefined),
    periodFields(
      timeField("From", "startTime", "UTC", null, { required: true, value: start, "data-codes": OF_THE_TIME }),
      timeField("Until", "endTime", "UTC", null, { required: true, value: end }),
    ),
  ];
}

/** By the clocks of the resource that is chosen. @type {(club: Club, values: Values, before?: Booking) => { resourceId: string, startTime: string, endTime: string }} */
function readWhereAndWhen({ resources, organization }, values, before) {
  const { timeZone } = resources.find(({ id }) => id === values.resourceId) ?? organization;
  const [startTime, endTime] = /** @type {const} */ (["startTime", "endTime"]).map((name) =>
    requireTime(values, name, timeZone, before?.[name]),
  );
  return { resourceId: values.resourceId, startTime, endTime };
}

/** @type {(club: Club, resource: Resource, date: string, start?: string) => void} */
export function askToBook(club, resource, date, start = firstStart(resource, date)) {
  const [post, member] = [idempotentPost(), memberPicker(club.organization)];
  /** @param {Values} values */
  async function submit(values) {
    const { resourceId: id, ...when } = readWhereAndWhen(club, values);
    return post("resources/{id}/bookings", {
      path: { id },
      body: { ...when, userId: member.value(), repeatWeeks: Number(values.repeatWeeks) },
    });
  }
  const sheet = formDialog(
    {
      title: "Book for someone",
      button: "Book",
      submit,
      then: "It is booked, and they are mailed.",
      instead: button("Black this time out instead", blackOut, "quiet"),
    },
    member.element,
    ...whereAndWhen(club, resource.id, start, firstEnd(resource, start)),
    selectField(
      "Repeat",
      "repeatWeeks",
      WEEKS.map((weeks) => [String(weeks), weeks === 1 ? "Just once" : `Weekly, for ${weeks} weeks`]),
      null,
      "It is confirmed at once, and costs them nothing.",
    ),
  );
  function blackOut() {
    const typed = new FormData(sheet.getElementsByTagName("form")[0]);
    const [id, from, until] = ["resourceId", "startTime", "endTime"].map((name) => String(typed.get(name)));
    sheet.close();
    askToBlackOut(club, id, from, until);
  }
}

/** @type {(club: Club, booking: Booking) => void} */
export function showBooking(club, booking) {
  const isOver = Date.parse(booking.endTime) <= Date.now();
  const { orderId } = booking;
  const isRequest = booking.status === "pending_approval";
  const isRunning = booking.status === "confirmed" && Date.parse(booking.startTime) <= Date.now();
  const resource = club.resources.find(({ id }) => id === booking.resourceId);
  dialog(nameOr(booking.userName), (close) => {
    /** @type {(label: string, open: () => unknown, look?: string) => HTMLElement} */
    const next = (label, open, look) => action(label, () => (close(), open()), { class: look });
    const facts = factList(
      ["What", booking.resourceName],
      ["Status", [bookingState(booking), booking.seriesId && " Weekly"]],
      ["When", period(booking.startTime, booking.endTime, booking.timeZone)],
      [
        "Price",
        orderId &&
          h(
            "a",
            { href: organizationLink(club.organization, "orders", orderId) },
            price(booking.price, booking.currency),
          ),
      ],
    );
    const choices = [
      isRequest && next("Approve…", () => askToApprove(booking), "primary"),
      booking.status === "pending_payment" && orderId && next("Mark paid…", () => askToMarkPaid(orderId), "primary"),
      isRunning && resource && next("Shorten or lengthen…", () => askToResize(resource, booking), "primary"),
      booking.status !== "pending_payment" &&
        club.resources.length > 0 &&
        next("Move…", () => askToMove(club, booking)),
      isRequest
        ? next("Decline…", () => askToEnd(booking, "reject"), "danger")
        : next("Cancel booking…", () => askToEnd(booking, "cancel"), "danger"),
    ];
    return h("div", { class: "stack" }, facts, !isOver && h("div", { class: "actions" }, choices));
  });
}

/** A series is one order. @param {Booking} booking */
const isPaidByHand = async ({ orderId: id }) => !!id && wasPaidByHand(await api.get("orders/{id}", { path: { id } }));

/** @type {(club: Club, booking: Booking) => Promise<void>} */
async function askToMove(club, booking) {
  const isByHand = await isPaidByHand(booking);
  const [start, end] = [booking.startTime, booking.endTime].map((when) => reading(when, booking.timeZone));
  const submit = (/** @type {Values} */ values) =>
    api.patch("bookings/{id}", { path: { id: booking.id }, body: readWhereAndWhen(club, values, booking) });
  formDialog(
    {
      title: `Move ${nameOr(booking.userName)}'s booking`,
      button: "Move it",
      submit,
      then: "It is moved, and they are mailed.",
    },
    ...whereAndWhen(club, booking.resourceId, start, end),
    priceNote(booking, isByHand),
  );
}

/** @type {(booking: Booking, isByHand: boolean) => Child} */
const priceNote = (booking, isByHand) =>
  booking.price > 0 &&
  h(
    "small",
    { class: "muted" },
    "If the new time costs less, the difference is refunded. It never costs them more.",
    isByHand && ` ${RETURN_BY_HAND}`,
  );

/** Moves the end of a running booking, by whole slots. @type {(resource: Resource, booking: Booking) => Promise<void>} */
async function askToResize({ slotMinutes }, booking) {
  const isByHand = await isPaidByHand(booking);
  const [start, end, step] = [Date.parse(booking.startTime), Date.parse(booking.endTime), slotMinutes * MINUTE_MS];
  const length = Math.ceil((end - start + MOST_ADDED_MINUTES * MINUTE_MS) / step);
  const ends = Array.from({ length }, (_, index) => start + (index + 1) * step);
  const { timeZone } = booking;
  const label = (/** @type {number} */ when) =>
    dotted(
      (day(when, timeZone) === day(start, timeZone) ? time : dayAndTime)(when, timeZone),
      when === end && "as booked",
    );
  const until = select(
    "endTime",
    ends.map((when) => [new Date(when).toISOString(), label(when)]),
    new Date(end).toISOString(),
  );
  until.dataset.codes = OF_THE_TIME;
  formDialog(
    {
      title: "Shorten or lengthen",
      button: "Change the end",
      submit: ({ endTime }) => api.patch("bookings/{id}", { path: { id: booking.id }, body: { endTime } }),
      then: "The end is changed, and they are mailed.",
    },
    summary(booking),
    field("Until", until),
    priceNote(booking, isByHand),
  );
}

/** @param {Booking} booking */
const summary = (booking) =>
  h(
    "p",
    {},
    h("strong", {}, nameOr(booking.userName)),
    `, ${booking.resourceName}, ${period(booking.startTime, booking.endTime, booking.timeZone)}`,
  );

/** @param {Values} values */
const scopeOf = (values) => ("following" in values ? "following" : "one");

/** @param {Booking} booking */
export function askToApprove(booking) {
  const submit = (/** @type {Values} */ values) =>
    api.post("bookings/{id}/approve", { path: { id: booking.id }, body: { scope: scopeOf(values) } });
  formDialog(
    { title: "Approve this request?", button: "Approve it", submit, then: "It is approved, and they are mailed." },
    summary(booking),
    booking.seriesId && tick("The following weeks too", "following", true),
  );
}

/** The weeks after it that the same decision could end. @type {(booking: Booking, how: "cancel" | "reject") => Promise<Booking[]>} */
async function following({ organizationId: id, seriesId, endTime }, how) {
  if (!seriesId) return [];
  const later = await api.all("organizations/{id}/bookings", { path: { id }, query: { seriesId, from: endTime } });
  return later.filter(({ status, endReason }) => (how === "cancel" ? !endReason : status === "pending_approval"));
}

/** @type {(booking: Booking, how: "cancel" | "reject") => Promise<void>} */
export async function askToEnd(booking, how) {
  const [later, isByHand] = await Promise.all([following(booking, how), isPaidByHand(booking)]);
  /** @param {Values} values */
  function submit(values) {
    const options = /** @type {const} */ ({
      path: { id: booking.id },
      body: { scope: scopeOf(values), note: values.note || null },
    });
    return how === "cancel" ? api.post("bookings/{id}/cancel", options) : api.post("bookings/{id}/reject", options);
  }
  const words =
    how === "cancel"
      ? { title: "Cancel this booking?", button: "Cancel the booking", then: "It is cancelled, and they are mailed." }
      : { title: "Decline this request?", button: "Decline it", then: "It is declined, and they are mailed." };
  const [refund, rest] = [
    notice(isByHand ? "warn" : "info"),
    tick(`The following ${count(later.length, "week")} too`, "following"),
  ];
  function showRefund() {
    const amount = paidFor(rest.querySelector(":checked") ? [booking, ...later] : [booking]);
    const fate = isByHand ? `is owed to them. ${RETURN_BY_HAND}` : "goes back to them.";
    fill(refund, `${money(amount, booking.currency)} ${fate}`).hidden = amount === 0;
  }
  rest.addEventListener("change", showRefund);
  showRefund();
  formDialog(
    { ...words, tone: "danger", submit },
    summary(booking),
    field("A word to them", h("textarea", { name: "note", rows: 2 }), "It goes in their mail. You can leave it empty."),
    later.length > 0 && rest,
    refund,
  );
}
