// The slots that a resource's opening hours make on one date.

import { addDays, reading, weekdayOf } from "../../site/parts/dates.js";
import { addMinutes, asUtc, instant, MINUTE_MS } from "../parts/clock.js";
import { WEEKDAYS } from "./hours.js";

/** @import { Resource } from "../../lib/schemas.js" */
/** @typedef {{ from: number, until: number }} Stretch In minutes from the date's midnight. */

export const DAY_MINUTES = 24 * 60;
/** Shorter slots are shown several together, so that each is tall enough to press. */
const SHORTEST_SHOWN = 30;

/** The reading itself or, if the clocks skip it, the one that they jump to. @type {(local: string, timeZone: string) => string} */
export const existing = (local, timeZone) => reading(instant(local, timeZone), timeZone);

/** Where a new booking most likely starts. @type {(resource: Resource, date: string) => string} */
export function firstStart(resource, date) {
  const starts = slotsOn(resource, date).map(({ from }) => addMinutes(`${date}T00:00`, from));
  const now = reading(Date.now(), resource.timeZone);
  return starts.find((start) => start > now) ?? `${date}T${resource.openingHours[0].opens}`;
}

/** The shortest booking from then that is not already over. @type {(resource: Resource, start: string) => string} */
export function firstEnd({ minMinutes, slotMinutes, timeZone }, start) {
  const now = reading(Date.now(), timeZone);
  const passed = (asUtc(now) - asUtc(start)) / MINUTE_MS;
  const running = passed < SHORTEST_SHOWN + slotMinutes ? slotMinutes * (Math.floor(passed / slotMinutes) + 1) : 0;
  return existing(addMinutes(start, Math.max(minMinutes ?? slotMinutes, running)), timeZone);
}

/** Those of the day before too, where its hours run past midnight. @type {(resource: Resource, date: string) => Stretch[]} */
export function slotsOn({ openingHours, slotMinutes, timeZone }, date) {
  const step = slotMinutes * Math.ceil(SHORTEST_SHOWN / slotMinutes);
  const minutesOf = (/** @type {string} */ clock) => 60 * Number(clock.slice(0, 2)) + Number(clock.slice(3));
  /** @type {Stretch[]} */
  const slots = [];
  for (const daysBack of [1, 0]) {
    const weekday = WEEKDAYS[weekdayOf(addDays(date, -daysBack))];
    for (const opening of openingHours.filter((opening) => opening.day === weekday)) {
      const [opens, closes] = [opening.opens, opening.closes].map((clock) => minutesOf(clock) - daysBack * DAY_MINUTES);
      const end = closes > opens ? closes : closes + DAY_MINUTES;
      for (let from = opens; from + slotMinutes <= end; from += step) {
        if (from >= 0 && from < DAY_MINUTES) slots.push({ from, until: Math.min(from + step, end, DAY_MINUTES) });
      }
    }
  }
  const exists = (/** @type {string} */ local) => existing(local, timeZone) === local;
  return slots.filter(({ from }) => exists(addMinutes(`${date}T00:00`, from))).sort((a, b) => a.from - b.from);
}
