// An event's sales and its money report.

import { api } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count, day, money } from "../../lib/format.js";
import { empty, notice } from "../../lib/ui.js";
import { dateIn } from "../../site/parts/dates.js";
import { organizationLink } from "../address.js";
import { takingsCards } from "../money/takings.js";
import { card, dotted, sumRow } from "../parts/blocks.js";
import { select } from "../parts/fields.js";
import { barChart, share, tiles } from "../parts/figures.js";

/** @import { Child } from "../../lib/dom.js" */
/** @import { Event, PassType, Sales } from "../../lib/schemas.js" */
/** @import { EventScope } from "../scope.js" */

const DAY_MS = 86_400_000;
const [FEWEST_BARS, MOST_BARS] = [14, 60];

/** @type {(event: Event, passTypes: PassType[]) => Promise<Child>} */
export async function salesCards(event, passTypes) {
  const path = { id: event.id };
  const [sales, stats] = await Promise.all([
    api.get("events/{id}/sales", { path }),
    api.get("events/{id}/stats", { path }),
  ]);
  const ofType = sales.byPassType.map(({ passTypeId, name, people, amount }) => {
    const capacity = passTypes.find(({ id }) => id === passTypeId)?.capacity;
    const taken =
      capacity == null ? people.toLocaleString() : `${people.toLocaleString()} of ${capacity.toLocaleString()}`;
    return share(dotted(name, amount > 0 && money(amount, sales.currency)), people, capacity ?? sales.people, taken);
  });
  return [
    tiles(
      ["Sales", money(sales.amount, sales.currency), "lead"],
      ["Passes", sales.passes],
      ["Came in", stats.admitted],
    ),
    sales.passes > 0
      ? chart(event, sales)
      : empty("No passes taken yet", "Share the link, and sales will show here day by day."),
    ofType.length > 0 && card("By pass type", ofType),
  ];
}

/** @type {(event: Event, sales: Sales) => HTMLElement} */
function chart(event, { byDay, currency, amount }) {
  const lastSale = byDay[byDay.length - 1].date;
  const until = dateIn(Math.min(Date.now(), Date.parse(event.endsAt)), event.timeZone);
  const last = Date.parse(until > lastSale ? until : lastSale);
  const days = Math.max(FEWEST_BARS, (last - Date.parse(byDay[0].date)) / DAY_MS + 1);
  const daysInBar = days <= MOST_BARS ? 1 : 7 * Math.ceil(days / 7 / MOST_BARS);
  const first = last - (Math.ceil(days / daysInBar) * daysInBar - 1) * DAY_MS;
  const bars = Array.from({ length: Math.ceil(days / daysInBar) }, (_, index) => ({
    at: first + index * daysInBar * DAY_MS,
    passes: 0,
    amount: 0,
  }));
  for (const sold of byDay) {
    const bar = bars[Math.floor((Date.parse(sold.date) - first) / DAY_MS / daysInBar)];
    bar.passes += sold.passes;
    bar.amount += sold.amount;
  }

  const figure = h("figure", { class: "chart" });
  const measure = select("measure", [
    ["passes", "Passes"],
    ["amount", "Money"],
  ]);
  measure.ariaLabel = "Measure";
  function draw() {
    const key = measure.value === "amount" ? "amount" : "passes";
    const text = (/** @type {number} */ value) =>
      key === "amount" ? money(value, currency) : count(value, "pass", "passes");
    const best = bars.reduce((best, bar) => (bar[key] > best[key] ? bar : best));
    const caption = `One bar for ${daysInBar === 1 ? "each day" : `each ${daysInBar} days`}. Best: ${text(best[key])}, ${day(best.at, "UTC")}.`;
    const columns = bars.map((bar) => ({ value: bar[key], text: `${day(bar.at, "UTC")}: ${text(bar[key])}` }));
    fill(figure, barChart(columns, { from: day(first, "UTC"), to: day(last, "UTC"), caption }));
  }
  measure.addEventListener("change", draw);
  draw();
  return card(["Sales over time", amount > 0 && measure], figure);
}

/** @type {(scope: EventScope, hasPrices: boolean) => Promise<Child>} */
export async function moneyCard({ event, organization }, hasPrices) {
  const report = await api.get("events/{id}/money", { path: { id: event.id } });
  if (!hasPrices && report.received === 0) return null;
  /** @type {(name: string, meaning: string, amount: number) => HTMLElement} */
  const part = (name, meaning, amount) => sumRow(name, meaning, money(amount, report.currency));
  const decide = h("a", { href: organizationLink(organization, "payments") }, "Decide");
  const totals = card(
    "Money",
    report.needingAttention > 0 &&
      notice("warn", `${count(report.needingAttention, "payment needs", "payments need")} attention. `, decide),
    h(
      "ul",
      { class: "list" },
      part("Received", "Before the provider's fees", report.received),
      part("Earned", "Behind valid passes", report.earned),
      part("Refunded", "Back with the buyer", report.refunded),
      report.chargedBack > 0 && part("Charged back", "Taken back by the buyer's bank", report.chargedBack),
      report.kept > 0 && part("Kept", "For passes cancelled with no refund, or by an admin's decision", report.kept),
      report.due > 0 &&
        part(
          "Owed back",
          "Refunds under way, failed or to return by hand, and payments that bought nothing",
          report.due,
        ),
    ),
  );
  return [totals, ...takingsCards(report)];
}
