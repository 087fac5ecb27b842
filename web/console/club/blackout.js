// Taking courts out of use for a time.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count, money, period } from "../../lib/format.js";
import { action, complaint, notice, toast } from "../../lib/ui.js";
import { refresh } from "../address.js";
import { button, lines } from "../parts/blocks.js";
import { changes, pair, periodFields, requireTime, selectField, textField, timeField } from "../parts/fields.js";
import { done, formDialog } from "../parts/forms.js";
import { nameOr, RETURN_EITHER_WAY } from "../parts/wording.js";

/** @import { BlackoutWithBookings, Booking, Resource } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */

/** A null resource stands for all of them. @type {(club: import("./booking.js").Club, resourceId: string | null, start: string, end: string) => void} */
export function askToBlackOut({ resources }, resourceId, start, end) {
  /** By resource, so that pressing again after a failure makes none twice. @type {Map<Resource, BlackoutWithBookings>} */
  const made = new Map();
  /** @param {Values} values */
  async function submit(values) {
    const chosen = resources.filter(({ id }) => !values.resourceId || id === values.resourceId);
    for (const [one, { id }] of [...made].filter(([one]) => !chosen.includes(one))) {
      await api.delete("blackouts/{id}", { path: { id } });
      made.delete(one);
    }
    for (const one of chosen) {
      const [startTime, endTime] = ["startTime", "endTime"].map((name) => requireTime(values, name, one.timeZone));
      if (Date.parse(endTime) <= Date.now()) throw complaint("endTime", "is in the past");
      const [body, earlier] = [{ startTime, endTime, reason: values.reason || null }, made.get(one)];
      made.set(
        one,
        await (earlier
          ? api.patch("blackouts/{id}", { path: { id: earlier.id }, body })
          : api.post("resources/{id}/blackouts", { path: { id: one.id }, body })),
      );
    }
    const blackouts = [...made.values()];
    made.clear();
    return blackouts;
  }
  function tellOfUnfinished() {
    if (made.size === 0) return;
    toast(`Only these were blacked out: ${[...made.keys()].map(({ name }) => name).join(", ")}.`, "warn");
    refresh();
  }
  /** @type {[string, string][]} */
  const choices = resources.map(({ id, name }) => [id, name]);
  formDialog(
    {
      title: "Black out a time",
      button: "Black it out",
      submit,
      then: (blackouts) => (done("It is blacked out."), askAboutBookings(blackouts)),
    },
    selectField("Court or room", "resourceId", [["", "All of them"], ...choices], resourceId),
    periodFields(
      timeField("From", "startTime", "UTC", null, { required: true, value: start }),
      timeField("Until", "endTime", "UTC", null, { required: true, value: end }),
    ),
    textField(
      "Reason",
      "reason",
      null,
      {},
      "Members can see it. If bookings are in the way, you decide about them next.",
    ),
  ).addEventListener("close", tellOfUnfinished);
}

/** What goes back if they are cancelled. @param {Booking[]} bookings */
export const paidFor = (bookings) =>
  bookings.filter(({ status }) => status !== "pending_payment").reduce((sum, { price }) => sum + price, 0);

/** @param {BlackoutWithBookings[]} blackouts */
function askAboutBookings(blackouts) {
  const bookings = blackouts.flatMap((blackout) => blackout.bookings);
  if (bookings.length === 0) return;
  const paid = paidFor(bookings);
  const total = blackouts.reduce((sum, { bookingCount }) => sum + bookingCount, 0);
  const unlisted = total - bookings.length;
  async function submit() {
    for (const { id } of blackouts.filter((blackout) => blackout.bookings.length > 0)) {
      await api.patch("blackouts/{id}", { path: { id }, body: { cancelBookings: true } });
    }
  }
  const rows = bookings.map((booking) =>
    h(
      "li",
      {},
      lines(
        nameOr(booking.userName),
        `${booking.resourceName}, ${period(booking.startTime, booking.endTime, booking.timeZone)}`,
      ),
    ),
  );
  const refund = paid > 0 ? ` and refund ${unlisted > 0 ? "at least " : ""}${money(paid, bookings[0].currency)}` : "";
  /** @type {HTMLDialogElement} */
  const sheet = formDialog(
    {
      title: `${count(total, "booking is", "bookings are")} in the way`,
      button: `Cancel ${count(total, "booking")}${refund}`,
      tone: "danger",
      submit,
      then: "They are cancelled, and everyone is mailed.",
      instead: button("Let them stand", () => sheet.close(), "quiet"),
    },
    h("ul", { class: "list long", tabindex: 0 }, rows),
    unlisted > 0 && h("p", {}, `And ${count(unlisted, "later one")}, refunded too if paid for.`),
    (paid > 0 || unlisted > 0) && h("small", { class: "muted" }, RETURN_EITHER_WAY),
  );
}

/** @type {(resource: Resource, id: string) => Promise<void>} */
export async function showBlackout({ name, timeZone }, id) {
  const path = { id };
  const blackout = await api.get("blackouts/{id}", { path });
  /** @param {Values} values */
  function submit(values) {
    const [startTime, endTime] = /** @type {const} */ (["startTime", "endTime"]).map((name) =>
      requireTime(values, name, timeZone, blackout[name]),
    );
    return api.patch("blackouts/{id}", {
      path,
      body: changes(blackout, { startTime, endTime, reason: values.reason || null }),
    });
  }
  /** @type {HTMLDialogElement} */
  const sheet = formDialog(
    {
      title: `${name} is out of use`,
      button: "Save",
      submit,
      then: (changed) => (done("The blackout is saved."), askAboutBookings([changed])),
      instead: action("Lift the blackout", lift, { class: "quiet danger" }),
    },
    pair(
      timeField("From", "startTime", timeZone, blackout.startTime, { required: true }),
      timeField("Until", "endTime", timeZone, blackout.endTime, { required: true }),
    ),
    textField("Reason", "reason", blackout.reason),
    blackout.bookings.length > 0 &&
      notice(
        "warn",
        `${count(blackout.bookingCount, "booking is", "bookings are")} in the way. Save to decide about them.`,
      ),
  );
  function lift() {
    return api.delete("blackouts/{id}", { path }).then(() => (sheet.close(), done("The blackout is lifted.")));
  }
}
