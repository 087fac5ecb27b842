// How an event is shown, wherever it is listed.

import { h } from "../../lib/dom.js";
import { day, dayAndTime, period, time } from "../../lib/format.js";
import { link } from "../../lib/links.js";
import { action, badge, icon } from "../../lib/ui.js";

/** @typedef {import("../../lib/schemas.js").Event} Event */

const PAGE_SIZE = 30;

/** @param {Event} event */
export const hasEnded = (event) => Date.parse(event.endsAt) <= Date.now();

/** A `period` whose two ends stay whole where they fit, and break at their commas in large text. @param {string} text */
export function breakable(text) {
  const ends = text.replaceAll(",\u00a0", ", ").split(/(?<=–) /);
  return h("span", { class: "period" }, ends.flatMap((end) => [h("span", {}, end), " "]).slice(0, -1));
}

/** What is worth saying about an event's state, if anything. @param {Event} event */
export function eventBadge(event) {
  if (event.status === "cancelled") return badge("bad", "Cancelled");
  if (event.status === "draft") return badge("warn", "Draft");
  if (hasEnded(event)) return badge("plain", "Ended");
  if (Date.parse(event.startsAt) <= Date.now()) return badge("good", "On now");
  return event.visibility === "public" ? null : badge("info", event.visibility === "members" ? "Members" : "Invited");
}

/** @type {(event: Event, ...more: import("../../lib/dom.js").Child[]) => HTMLElement} */
export function eventFacts(event, ...more) {
  return h(
    "div",
    { class: "facts" },
    h("p", {}, icon("events"), breakable(period(event.startsAt, event.endsAt, event.timeZone))),
    ...more,
    event.location && h("p", {}, icon("place"), event.location),
  );
}

/** When the doors open, and when they close if that is before the end. @param {Event} event */
export function doorTimes({ doorsOpenAt, doorsCloseAt, startsAt, endsAt, timeZone }) {
  const when = (/** @type {string} */ at) =>
    day(at, timeZone) === day(startsAt, timeZone) ? `at ${time(at, timeZone)}` : `on ${dayAndTime(at, timeZone)}`;
  const times = [
    doorsOpenAt && `open ${when(doorsOpenAt)}`,
    doorsCloseAt && Date.parse(doorsCloseAt) < Date.parse(endsAt) && `close ${when(doorsCloseAt)}`,
  ].filter(Boolean);
  return times.length > 0 && h("p", {}, icon("wait"), `Doors ${times.join(" and ")}`);
}

/** A card's top: a calendar leaf, the title and the organization. @param {Event} event */
export function eventHeading(event) {
  const part = (/** @type {Intl.DateTimeFormatOptions} */ options) =>
    new Date(event.startsAt).toLocaleDateString(undefined, { ...options, timeZone: event.timeZone });
  return h(
    "div",
    { class: "event-heading" },
    h(
      "div",
      { class: "leaf", "aria-hidden": true },
      h("small", {}, part({ month: "short" })),
      part({ day: "numeric" }),
    ),
    h(
      "div",
      { class: "stack tight" },
      h("h2", {}, event.title),
      h("p", { class: "muted" }, event.organizationName, " ", eventBadge(event)),
    ),
  );
}

/**
 * Cards that lead to the events' pages, or null if there are none.
 * @param {(query: { limit: number, cursor?: string | null }) => Promise<{ items: Event[], nextCursor?: string | null }>} load
 */
export async function eventList(load) {
  const card = (/** @type {Event} */ event) =>
    h("a", { class: "card", href: link("event", { id: event.id }) }, eventHeading(event), eventFacts(event));
  let page = await load({ limit: PAGE_SIZE });
  const list = h("div", { class: "stack" }, page.items.map(card));
  const more = action(
    "Show more",
    async () => {
      page = await load({ limit: PAGE_SIZE, cursor: page.nextCursor });
      list.append(...page.items.map(card));
      more.hidden = !page.nextCursor;
    },
    { hidden: !page.nextCursor },
  );
  return page.items.length > 0 ? [list, more] : null;
}
