// The sheet that moves one of the reader's bookings to another time or court.

import { api } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { money, period, time } from "../../lib/format.js";
import { dialog, field, form, messageOf, notice, toast } from "../../lib/ui.js";
import { dateIn, wholeDay } from "../parts/dates.js";

/** @import { Booking, Resource } from "../../lib/schemas.js" */

const MINUTE_MS = 60_000;

/** @type {(booking: Booking, resources: Resource[], refresh: () => Promise<void>) => void} */
export function askToMove(booking, resources, refresh) {
  const { id, timeZone, organizationId } = booking;
  const minutes = (Date.parse(booking.endTime) - Date.parse(booking.startTime)) / MINUTE_MS;
  const limits = { min: dateIn(Date.now(), timeZone), max: "2198-12-31" };
  const date = h("input", { type: "date", required: true, value: dateIn(booking.startTime, timeZone), ...limits });
  const choice = h("select", { name: "choice", required: true });
  const note = h("div");

  /** @type {(offered: import("../../lib/schemas.js").ResourceAvailability) => HTMLElement[]} */
  function options({ resourceId, slots }) {
    const resource = resources.find(({ id }) => id === resourceId);
    if (!resource) return [];
    const isSame = resourceId === booking.resourceId;
    // A move never charges, and on the same court keeps its price.
    const fitting = slots.filter(
      ({ startTime, price }) =>
        dateIn(startTime, timeZone) === date.value &&
        (isSame ? startTime !== booking.startTime : price <= booking.price),
    );
    return fitting.map(({ startTime, endTime, price }) => {
      const back = !isSame && price < booking.price && ` · ${money(booking.price - price, booking.currency)} back`;
      const value = JSON.stringify({ resourceId, startTime, endTime });
      return h("option", { value }, `${resource.name}, ${time(startTime, timeZone)}`, back);
    });
  }

  async function showTimes() {
    const asked = date.value;
    fill(choice);
    if (!date.validity.valid) return;
    const query = { ...wholeDay(asked), minutes, moving: id };
    try {
      const offered = await api.all("organizations/{id}/availability", { path: { id: organizationId }, query });
      if (asked !== date.value) return;
      const free = offered.flatMap(options);
      fill(choice, h("option", { value: "" }, "Choose a time"), free);
      fill(note, free.length === 0 && notice("info", "Nothing of this length is free that day."));
    } catch (error) {
      fill(note, notice("bad", messageOf(error)));
    }
  }

  date.addEventListener("change", showTimes);
  void showTimes();
  dialog(`Move ${booking.resourceName}`, (close) =>
    form(
      async (values) => {
        const moved = await api
          .patch("bookings/{id}", { path: { id }, body: JSON.parse(values.choice) })
          .catch((error) => {
            void showTimes();
            throw error;
          });
        await refresh();
        close();
        toast(moved.status === "confirmed" ? "Moved" : "Moved. A manager will decide.");
      },
      h("p", {}, `Now: ${period(booking.startTime, booking.endTime, timeZone)}`),
      field("New date", date),
      field("New time", choice),
      note,
      h("button", { class: "primary wide" }, "Move booking"),
    ),
  );
}
