// An event's door, live. Organizers watch; managers also run gates, gate links and the guest list.

import { api } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { time } from "../lib/format.js";
import { link } from "../lib/links.js";
import { pageId, render, session, setTitle } from "../lib/page.js";
import { badge, icon, notice } from "../lib/ui.js";
import { arrivalsChart } from "./dashboard/chart.js";
import { conflictList } from "./dashboard/conflicts.js";
import { breakdowns, totals } from "./dashboard/counts.js";
import { gateLinksCard } from "./dashboard/gate-links.js";
import { gatesCard } from "./dashboard/gates.js";
import { poll } from "./parts/poll.js";

/** @typedef {import("../lib/schemas.js").Event} Event */

const POLL_MS = 5000;

/** @param {Event} event */
function liveCounts(event) {
  const [top, conflicts, bottom] = [h("div"), h("div", { hidden: true }), h("div", { class: "stack" })];
  const chart = arrivalsChart(event.timeZone);
  const path = { id: event.id };
  let conflictsShown = 0;
  async function update() {
    const stats = await api.get("events/{id}/stats", { path });
    fill(top, totals(stats));
    fill(bottom, breakdowns(stats));
    chart.update(stats.arrivals);
    if (stats.conflicts === conflictsShown) return;
    fill(conflicts, conflictList(await api.all("events/{id}/conflicts", { path }), event.timeZone));
    conflicts.hidden = stats.conflicts === 0;
    conflictsShown = stats.conflicts;
  }
  return { parts: [top, chart.element, conflicts, bottom], update };
}

/** @param {Event} event */
async function managerTools(event) {
  const [gates, guests] = await Promise.all([gatesCard(event), import("./dashboard/guests/panel.js")]);
  const links = await gateLinksCard(event, gates.list);
  const panel = h("section", { class: "card" });
  await guests.mount(panel, event);
  return { parts: [links.element, gates.element, panel], update: links.update };
}

render(async () => {
  const [event, { user, memberships }] = await Promise.all([
    api.get("events/{id}", { path: { id: pageId } }),
    session(),
  ]);
  setTitle(`Door of ${event.title}`);
  const role = memberships.find(({ organizationId }) => organizationId === event.organizationId)?.role;
  const counts = liveCounts(event);
  const isManager = user.isRoot || role === "manager" || role === "admin";
  const [tools] = await Promise.all([isManager ? managerTools(event) : null, counts.update()]);

  const [state, trouble] = [h("span", {}, badge("good", "Live")), h("div", { class: "failure" })];
  let updatedAt = Date.now();
  poll(
    POLL_MS,
    async () => {
      await Promise.all([counts.update(), tools?.update()]);
      updatedAt = Date.now();
      fill(state, badge("good", "Live"));
      fill(trouble);
    },
    (problem) => {
      fill(state, badge("warn", "Not live"));
      const text = `These numbers are from ${time(updatedAt, event.timeZone)}. ${problem.message}`;
      if (trouble.textContent !== text) fill(trouble, notice("warn", text));
    },
  );

  return [
    h(
      "header",
      { class: "row" },
      h("div", { class: "stack tight" }, h("p", { class: "muted" }, "At the door ", state), h("h1", {}, event.title)),
      h("a", { class: "button primary", href: link("scan", { event: event.id }) }, icon("scan"), "Scan"),
    ),
    trouble,
    counts.parts,
    tools?.parts,
  ];
});
