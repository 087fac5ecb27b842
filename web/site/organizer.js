import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/links.js";
import { render, session } from "../lib/page.js";
import { empty, icon } from "../lib/ui.js";
import { eventFacts, eventHeading, hasEnded } from "./parts/events.js";

/** @typedef {import("../lib/schemas.js").Event} Event */

/** @param {Event} event */
const isOver = (event) => hasEnded(event) || event.status === "cancelled";

/** @param {Event} event */
function card(event) {
  return h(
    "section",
    { class: "card", "aria-label": event.title },
    eventHeading(event),
    eventFacts(event),
    h(
      "div",
      { class: "actions" },
      !isOver(event) &&
        h("a", { class: "button primary", href: link("scan", { event: event.id }) }, icon("scan"), "Scan"),
      h("a", { class: "button secondary", href: link("dashboard", { id: event.id }) }, icon("organizer"), "Dashboard"),
    ),
  );
}

render(async () => {
  const { user, memberships } = await session();
  const staffed = memberships.filter(({ role }) => role !== "member");
  const query = { includePast: true };
  const lists = user.isRoot
    ? [api.all("events", { query })]
    : staffed.map(({ organizationId: id }) => api.all("organizations/{id}/events", { path: { id }, query }));
  const events = (await Promise.all(lists)).flat();
  events.sort((a, b) => Date.parse(a.startsAt) - Date.parse(b.startsAt));
  const [coming, past] = [events.filter((event) => !isOver(event)), events.filter(isOver).reverse()];
  return [
    h("h1", {}, "Your events"),
    coming.length > 0
      ? coming.map(card)
      : empty(
          "No coming events",
          h("p", {}, "A manager creates them through ", h("a", { href: "/api/docs/" }, "the API"), "."),
        ),
    past.length > 0 &&
      h("details", {}, h("summary", {}, `Past events (${past.length})`), h("div", { class: "stack" }, past.map(card))),
  ];
});
