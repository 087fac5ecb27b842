// The mails that remind holders of an event before it starts.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count, dayAndTime } from "../../lib/format.js";
import { complaint } from "../../lib/ui.js";
import { button, card, dotted, lines } from "../parts/blocks.js";
import { MINUTE_MS } from "../parts/clock.js";
import { numberField, tick } from "../parts/fields.js";
import { formDialog } from "../parts/forms.js";

/** @import { Event } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */

/** In hours before the start. */
export const USUAL_REMINDERS = [24];
const OFFERED = [168, 24, 2];
const [MOST_REMINDERS, EARLIEST] = [5, 720];

/** @param {number[]} hours */
const earliestFirst = (hours) => [...new Set(hours)].sort((a, b) => b - a);

/** @param {number} hours */
const ahead = (hours) => `${hours % 24 === 0 ? count(hours / 24, "day") : count(hours, "hour")} before`;

/** @param {number[]} chosen */
export const reminderFields = (chosen) => [
  h(
    "fieldset",
    {},
    h("legend", {}, "Remind those who have a pass"),
    earliestFirst([...OFFERED, ...chosen]).map((hours) =>
      tick(ahead(hours), `reminder.${hours}`, chosen.includes(hours)),
    ),
  ),
  numberField("Also so many hours before", "reminderHours", null, { min: 1, max: EARLIEST }),
];

/** @param {Values} values */
export function readReminders(values) {
  const ticked = Object.keys(values).flatMap((name) => name.match(/^reminder\.(\d+)$/)?.[1] ?? []);
  const hours = earliestFirst([...ticked, values.reminderHours].filter(Boolean).map(Number));
  if (hours.length > MOST_REMINDERS)
    throw complaint("reminderHours", `there can be at most ${MOST_REMINDERS} reminders`);
  return hours;
}

/** @param {Event} event */
export function remindersCard(event) {
  const rows = earliestFirst(event.reminderHours).map((hours) => {
    const due = Date.parse(event.startsAt) - hours * 60 * MINUTE_MS;
    const when = dotted(dayAndTime(due, event.timeZone), due <= Date.now() && "that time has passed");
    return h("li", {}, lines(ahead(hours), when));
  });
  return card(
    ["Reminders", button("Change…", () => askToChange(event), "small", "Change the reminders")],
    rows.length > 0
      ? h("ul", { class: "list" }, rows)
      : h("p", { class: "muted" }, "Nobody is reminded before the start."),
  );
}

/** @param {Event} event */
function askToChange({ id, reminderHours }) {
  /** @param {Values} values */
  const submit = (values) => api.patch("events/{id}", { path: { id }, body: { reminderHours: readReminders(values) } });
  formDialog(
    { title: "Change the reminders", button: "Save", submit, then: "The reminders are saved." },
    h("p", {}, "A reminder gives the time, the place and a link to the pass. It moves with the event."),
    reminderFields(reminderHours),
  );
}
