// One day at one venue: a column for each resource, and a button for each time that the reader can book.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count, day, money, time } from "../../lib/format.js";
import { empty } from "../../lib/ui.js";
import { dateIn, wholeDay } from "../parts/dates.js";
import { waysToPay } from "../parts/ways-to-pay.js";
import { askToBook } from "./sheet.js";

/** @typedef {import("../../lib/schemas.js").Booking} Booking */
/** @typedef {import("../../lib/schemas.js").Resource} Resource */
/** @typedef {import("../../lib/schemas.js").FreeSlot} FreeSlot */

/**
 * The resources of one organization in one time zone, which share a grid.
 * @typedef {{ name: string, organizationId: string, timeZone: string, resources: Resource[] }} Venue
 */

/** @type {(venue: Venue, date: string, bookings: Booking[], refresh: () => Promise<void>) => Promise<HTMLElement[]>} */
export async function grid({ organizationId, timeZone, resources }, date, bookings, refresh) {
  const query = wholeDay(date);
  const [availability, ways, club] = await Promise.all([
    api.all("organizations/{id}/availability", { path: { id: organizationId }, query }),
    resources.some(({ price }) => price > 0) ? waysToPay(organizationId) : null,
    // It is only for the footnote.
    api.get("organizations/{id}", { path: { id: organizationId } }).catch(() => null),
  ]);
  const columns = resources.map((resource) => ({
    resource,
    free: availability.find(({ resourceId }) => resourceId === resource.id)?.slots ?? [],
    mine: bookings.filter((booking) => booking.resourceId === resource.id && !booking.endReason),
  }));
  const starts = columns.flatMap(({ free, mine }) => [...free, ...mine].map(({ startTime }) => startTime));
  const hasBegun = (/** @type {string} */ start) => Date.parse(start) <= Date.now();
  // A time that began before midnight and is not over has no other day to be shown on.
  const dateOf = (/** @type {string} */ start) => dateIn(hasBegun(start) ? Date.now() : start, timeZone);
  const rows = [...new Set(starts)].filter((start) => dateOf(start) === date).sort();
  const limits = [...resources.map(limitsOf), club && clubLimitsOf(club)].filter(Boolean);
  const footnote = h("small", { class: "muted" }, [`Times are in ${timeZone}.`, ...limits].join(" "));
  if (rows.length === 0) return [empty(`Nothing is free on ${day(date, "UTC")}`, "Try another day."), footnote];

  /** @typedef {(typeof columns)[number]} Column */
  /** What a column shows at a time. A slot lasts until the next begins. @type {(column: Column, start: string) => Booking | FreeSlot | undefined} */
  const at = ({ free, mine }, start) => {
    const covers = (/** @type {Booking | FreeSlot} */ { startTime, endTime }) => startTime <= start && start < endTime;
    return mine.find(covers) ?? free.findLast((slot) => covers(slot) && rows.includes(slot.startTime));
  };
  /** A free slot spans the rows at which other resources' slots begin within it. @type {(column: Column, index: number) => HTMLElement | null} */
  const cell = (column, index) => {
    const shown = at(column, rows[index]);
    const isFree = shown && !("id" in shown);
    if (isFree && index > 0 && at(column, rows[index - 1]) === shown) return null;
    const rowspan = isFree ? rows.filter((start) => at(column, start) === shown).length : 1;
    return h("td", { rowspan }, content(column, shown));
  };
  /** @type {(column: Column, slot: Booking | FreeSlot | undefined) => HTMLElement} */
  const content = ({ resource, free }, slot) => {
    if (!slot) return h("span", { class: "slot" }, "Unavailable");
    if ("id" in slot) return h("span", { class: "slot mine", "data-booking": slot.id, tabindex: -1 }, "Yours");
    const onclick = () => askToBook(resource, slot, free, ways, refresh);
    const text = slot.price > 0 ? money(slot.price, resource.currency) : "Book";
    const label = `Book ${resource.name} at ${time(slot.startTime, timeZone)}${slot.price > 0 ? ` for ${text}` : ""}`;
    return h("button", { class: "secondary small wide", "aria-label": label, onclick }, text);
  };
  const names = resources.map(({ name }) => h("th", { scope: "col" }, name));
  /** @type {(start: string, index: number) => HTMLElement} */
  const row = (start, index) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, time(start, timeZone), hasBegun(start) && h("small", { class: "begun" }, "Begun")),
      columns.map((column) => cell(column, index)),
    );
  const head = h("thead", {}, h("tr", {}, h("th", { scope: "col" }, day(date, "UTC")), names));
  return [scroller(h("table", { class: "slots" }, head, h("tbody", {}, rows.map(row)))), footnote];
}

/** A header can stick to the window only where its table need not scroll sideways. @param {HTMLElement} table */
function scroller(table) {
  const box = h("div", { class: "scroll day", role: "region", "aria-label": "Times", tabindex: 0 }, table);
  const fit = () => box.classList.toggle("fits", table.offsetWidth <= box.clientWidth);
  const sizes = new ResizeObserver(() => requestAnimationFrame(fit));
  [box, table].forEach((element) => sizes.observe(element));
  return box;
}

/** @param {import("../../lib/schemas.js").Organization} club */
function clubLimitsOf({ maxActiveBookings, maxSimultaneousBookings }) {
  const limits = [
    maxActiveBookings && `${count(maxActiveBookings, "booking")} still to come or under way`,
    maxSimultaneousBookings && `${count(maxSimultaneousBookings, "booking")} at the same time`,
  ];
  return limits.some(Boolean) ? `In all, you can have ${limits.filter(Boolean).join(", and ")}.` : "";
}

/** Explains why a whole column can be unavailable. @param {Resource} resource */
function limitsOf({ name, maxPerDay, maxPerWeek, maxActive }) {
  const limits = [
    maxPerDay && `${maxPerDay} a day`,
    maxPerWeek && `${maxPerWeek} a week`,
    maxActive && `${maxActive} at once`,
  ];
  return limits.some(Boolean) ? `${name}: you can book ${limits.filter(Boolean).join(", ")}.` : "";
}
