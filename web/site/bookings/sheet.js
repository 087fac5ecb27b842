// The sheet that books a tapped time.

import { idempotentPost, Problem } from "../../lib/api.js";
import { checkOut } from "../../lib/checkout.js";
import { fill, h } from "../../lib/dom.js";
import { count, dayAndTime, money, time } from "../../lib/format.js";
import { dialog, field, form, notice, toast } from "../../lib/ui.js";
import { paymentChoice } from "../parts/ways-to-pay.js";

/** @typedef {import("../../lib/schemas.js").Resource} Resource */
/** @typedef {import("../../lib/schemas.js").FreeSlot} FreeSlot */
/** @typedef {import("../../lib/schemas.js").WaysToPay} WaysToPay */

const MINUTE_MS = 60_000;
const WEEKS = [1, 2, 3, 4, 6, 8, 10, 12, 26, 52];
const BEGUN = "This time has begun. You can still book it, but then you cannot cancel it.";
const TOO_LATE = "This time has begun, so it is too late to pay by transfer. Ask at the club, or book a later time.";

/** @type {(resource: Resource, slot: FreeSlot, free: FreeSlot[], ways: WaysToPay | null, refresh: () => Promise<void>) => void} */
export function askToBook(resource, slot, free, ways, refresh) {
  const { timeZone, currency } = resource;
  const goods = { startsAt: slot.startTime, timeZone, currency };
  const payment = ways && slot.price > 0 ? paymentChoice(ways, goods, TOO_LATE) : null;
  const hasBegun = Date.parse(slot.startTime) <= Date.now();
  const post = idempotentPost();
  const ends = endsFrom(resource, slot, free).map((end) => h("option", { value: end }, time(end, timeZone)));
  const weeks = WEEKS.map((n) => h("option", { value: n }, n === 1 ? "Just once" : `Weekly, for ${count(n, "week")}`));
  const until = h("select", { name: "endTime", onchange: showPrice }, ends);
  const repeat = h("select", { name: "repeatWeeks", onchange: showPrice }, weeks);
  const button = h("button", { class: "primary wide" });

  function showPrice() {
    const total = (slot.price + until.selectedIndex * resource.price) * Number(repeat.value);
    const verb = resource.requiresApproval ? "Request" : "Book";
    fill(button, total > 0 ? `${verb} and pay ${money(total, currency)}` : verb);
    button.disabled = payment?.isPossible() === false;
  }

  /** @param {() => void} close */
  async function book(close) {
    const when = { startTime: slot.startTime, endTime: until.value, repeatWeeks: Number(repeat.value) };
    const body = { resourceId: resource.id, ...when, paymentMethod: payment?.method(), waitForCheckout: true };
    const booking = await post("bookings", { body }).catch(async (error) => {
      if (error instanceof Problem && error.code === "too_late_for_transfer") {
        payment?.dropTransfer();
        showPrice();
      }
      // The grid behind the sheet has just proved out of date.
      if (error instanceof Problem && (error.status === 409 || error.code === "in_the_past")) await refresh();
      throw error;
    });
    if (booking.order) return checkOut(booking.order);
    await refresh();
    close();
    /** @type {HTMLElement | null} */ (document.querySelector(`[data-booking="${booking.id}"]`))?.focus();
    toast(booking.status === "confirmed" ? "Booked" : "Requested. A manager will decide.");
  }

  showPrice();
  dialog(resource.name, (close) =>
    form(
      () => book(close),
      h("p", {}, h("strong", {}, dayAndTime(slot.startTime, timeZone))),
      hasBegun && notice("warn", BEGUN, slot.price > 0 && " It costs the full price."),
      field("Until", until),
      field("Repeat", repeat),
      payment?.element,
      !hasBegun && h("small", { class: "muted" }, termsOf(resource, slot)),
      button,
    ),
  );
}

/**
 * Each offer that follows without a gap lengthens the booking by one slot.
 * @type {(resource: Resource, slot: FreeSlot, free: FreeSlot[]) => string[]}
 */
function endsFrom({ slotMinutes, minMinutes, maxMinutes }, slot, free) {
  const most = ((maxMinutes ?? Infinity) - (minMinutes ?? slotMinutes)) / slotMinutes + 1;
  const ends = [];
  let previous = slot;
  for (const offer of free.slice(free.indexOf(slot))) {
    if (ends.length >= most || Date.parse(offer.startTime) - Date.parse(previous.startTime) > slotMinutes * MINUTE_MS)
      break;
    ends.push(offer.endTime);
    previous = offer;
  }
  return ends;
}

/** @type {(resource: Resource, slot: FreeSlot) => string} */
function termsOf({ requiresApproval, cancellationMinutes, timeZone }, { startTime }) {
  const deadline = Date.parse(startTime) - (cancellationMinutes ?? 0) * MINUTE_MS;
  const cancelling =
    deadline > Date.now()
      ? `You can cancel until ${dayAndTime(deadline, timeZone)}.`
      : "It is too close to the start to be cancelled.";
  return requiresApproval ? `A manager has to approve it. ${cancelling}` : cancelling;
}
