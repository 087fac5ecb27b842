// A day's grid of courts, my bookings, and my calendar feed.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { render } from "../lib/page.js";
import { empty, field } from "../lib/ui.js";
import { addDays, dateIn } from "./parts/dates.js";
import { calendarFeed } from "./bookings/feed.js";
import { grid } from "./bookings/grid.js";
import { myBookings } from "./bookings/mine.js";

/** @typedef {import("./bookings/grid.js").Venue} Venue */

const choice = { venue: -1, date: "" };
const club = new URLSearchParams(location.search).get("club");
let lastRefresh = Promise.resolve();

/** Refreshes run in turn, so that a slow answer never replaces a newer one. The focus stays on its control. */
function refresh() {
  lastRefresh = lastRefresh.then(async () => {
    const focused = document.activeElement?.id;
    await render(build);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  });
  return lastRefresh;
}

/** @param {Partial<typeof choice>} change */
function choose(change) {
  Object.assign(choice, change);
  return refresh();
}

async function build() {
  const [resources, bookings, feed] = await Promise.all([api.all("resources"), api.all("me/bookings"), calendarFeed()]);
  const venues = venuesOf(resources);
  const venue = venues[choice.venue] ?? venues.find((one) => one.organizationId === club) ?? venues[0];
  const shortcut = h("a", { class: "button quiet small", href: "#mine" }, "See mine");
  const heading = h("div", { class: "row loose" }, h("h1", {}, "Bookings"), venue && shortcut);
  const mine = [await myBookings(bookings, resources, refresh), feed];
  if (!venue) return [heading, empty("Nothing to book yet", "Join a club to book its courts and rooms."), mine];

  const today = dateIn(Date.now(), venue.timeZone);
  const date = choice.date > today ? choice.date : today;
  const day = await grid(venue, date, bookings, refresh);
  return [heading, h("section", { class: "card" }, venuePicker(venues, venue), datePicker(date, today), day), mine];
}

/** @param {import("../lib/schemas.js").Resource[]} resources */
function venuesOf(resources) {
  /** @type {Venue[]} */
  const venues = [];
  for (const resource of resources) {
    const { organizationId, organizationName, timeZone } = resource;
    const siblings = venues.filter((venue) => venue.organizationId === organizationId);
    const venue = siblings.find((sibling) => sibling.timeZone === timeZone);
    const name = siblings.length > 0 ? `${organizationName} (${timeZone})` : organizationName;
    if (venue) venue.resources.push(resource);
    else venues.push({ name, organizationId, timeZone, resources: [resource] });
  }
  return venues;
}

/** @type {(venues: Venue[], chosen: Venue) => HTMLElement} */
function venuePicker(venues, chosen) {
  if (venues.length === 1) return h("h2", {}, chosen.name);
  const options = venues.map((venue) => h("option", { selected: venue === chosen }, venue.name));
  return field(
    "Club",
    h("select", { id: "venue", onchange: (e) => choose({ venue: e.target.selectedIndex }) }, options),
  );
}

/** @type {(date: string, today: string) => HTMLElement} */
function datePicker(date, today) {
  /** @type {(id: string, label: string, sign: string, days: number) => HTMLElement} */
  const step = (id, label, sign, days) => {
    const to = addDays(date, days);
    return h("button", { id, "aria-label": label, disabled: to < today, onclick: () => choose({ date: to }) }, sign);
  };
  const input = h("input", {
    id: "date",
    type: "date",
    "aria-label": "Date",
    value: date,
    min: today,
    max: "2198-12-31",
  });
  // A half-typed date is not a choice yet.
  input.addEventListener("change", () => input.value && input.validity.valid && choose({ date: input.value }));
  return h(
    "div",
    { class: "row dates" },
    step("earlier", "Previous day", "‹", -1),
    input,
    step("later", "Next day", "›", 1),
  );
}

await refresh();
