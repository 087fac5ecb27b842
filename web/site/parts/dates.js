// Calendar dates as `YYYY-MM-DD`. They are the club's dates, wherever the reader is.

const DAY_MS = 86_400_000;

/** Making one takes far longer than using it. @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();

/** What the zone's clocks read then, as `2027-03-05T18:00`. @type {(when: string | number, timeZone: string) => string} */
export function reading(when, timeZone) {
  const two = "2-digit";
  const format =
    formats.get(timeZone) ??
    new Intl.DateTimeFormat("en", {
      timeZone,
      year: "numeric",
      month: two,
      day: two,
      hour: two,
      minute: two,
      hourCycle: "h23",
    });
  formats.set(timeZone, format);
  const part = Object.fromEntries(format.formatToParts(new Date(when)).map(({ type, value }) => [type, value]));
  return `${part.year.padStart(4, "0")}-${part.month}-${part.day}T${part.hour}:${part.minute}`;
}

/** @type {(when: string | number, timeZone: string) => string} */
export const dateIn = (when, timeZone) => reading(when, timeZone).slice(0, 10);

/** @type {(date: string, days: number) => string} */
export const addDays = (date, days) => new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);

/** A window that is wide enough to hold that date in any zone. @param {string} date */
export const wholeDay = (date) => ({ from: `${addDays(date, -1)}T10:00:00Z`, to: `${addDays(date, 1)}T12:00:00Z` });

/** Monday is 0. @param {string} date */
export const weekdayOf = (date) => (new Date(date).getUTCDay() + 6) % 7;
