// One form from nothing to an event on sale.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { complaint, toast } from "../../lib/ui.js";
import { eventLink, go } from "../address.js";
import { DOOR_HOURS, doorFields, readDoors, usualDoors } from "../event/doors.js";
import { readReminders, reminderFields, USUAL_REMINDERS } from "../event/reminders.js";
import { card, screen, tools } from "../parts/blocks.js";
import { instant, MINUTE_MS } from "../parts/clock.js";
import {
  numberField,
  pair,
  periodFields,
  readAmount,
  readNumber,
  readTime,
  requireTime,
  section,
  textField,
  timeField,
} from "../parts/fields.js";
import { pageForm } from "../parts/forms.js";
import { priceField } from "../parts/price-field.js";

/** @import { Event, PassType } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { OrganizationScope } from "../scope.js" */

const USUAL_HOURS = 3;

/** @param {string} startsAt */
const usualEnd = (startsAt) => new Date(Date.parse(startsAt) + USUAL_HOURS * 60 * MINUTE_MS).toISOString();

/** @param {OrganizationScope} scope */
export function view(scope) {
  const { id, timeZone, currency } = scope.organization;
  const cost = priceField(scope, "Price");
  /** What an earlier press has made, so that pressing again after an error makes nothing twice. @type {{ event?: Event, passType?: PassType }} */
  const made = {};

  const kept = h("p", { class: "muted", hidden: true }, "So far it is saved as a draft, under Events.");

  /** @param {Values} values */
  async function create(values) {
    const startsAt = requireTime(values, "startsAt", timeZone);
    const endsAt = readTime(values, "endsAt", timeZone) ?? usualEnd(startsAt);
    if (Date.parse(endsAt) <= Date.now()) throw complaint("startsAt", "is in the past, so nobody could get a pass");
    const event = {
      title: values.title,
      location: values.location || null,
      startsAt,
      endsAt,
      ...readDoors(values, timeZone),
      reminderHours: readReminders(values),
    };
    const passType = {
      name: values.name,
      price: readAmount(values, "price", currency) ?? 0,
      capacity: readNumber(values.capacity),
    };

    made.event = made.event
      ? await api.patch("events/{id}", { path: { id: made.event.id }, body: event })
      : await api.post("organizations/{id}/events", { path: { id }, body: event });
    const path = { id: made.event.id };
    kept.hidden = false;
    made.passType = made.passType
      ? await api.patch("pass-types/{id}", { path: { id: made.passType.id }, body: passType })
      : await api.post("events/{id}/pass-types", { path, body: passType });
    if (!values.draft) await api.patch("events/{id}", { path, body: { status: "published" } });
    toast(values.draft ? "The draft is saved." : "Your event is published.");
    go(eventLink(made.event));
  }

  const period = periodFields(
    timeField("Starts", "startsAt", timeZone, null, { required: true }, `In ${timeZone.replaceAll("_", " ")}.`),
    timeField("Ends", "endsAt", timeZone, null, {}, `${USUAL_HOURS} hours later, if left empty.`),
  );
  const doors = doorFields(timeZone);
  suggestDoors(period, doors, timeZone);
  const usual = h(
    "small",
    { class: "muted" },
    `Unless you change it, passes admit from ${DOOR_HOURS} hours before the start until ${DOOR_HOURS} hours after the end, and a reminder goes out a day before.`,
  );
  return screen(
    { title: "New event", lead: "A picture, a description and more passes can follow.", width: "narrow" },
    pageForm(
      create,
      card(
        "The event",
        textField("Title", "title", null, { required: true }),
        period,
        textField("Place", "location"),
        h(
          "div",
          { class: "stack tight" },
          section(
            "Doors and reminders",
            false,
            pair(doors.doorsOpenAt, doors.doorsCloseAt),
            doors.dayStartsAt,
            reminderFields(USUAL_REMINDERS),
          ),
          usual,
        ),
      ),
      card(
        "The first pass",
        textField("Pass name", "name", "General admission", { required: true }),
        pair(cost.element, numberField("How many", "capacity", null, { min: 1, placeholder: "No limit" })),
        cost.warning,
      ),
      kept,
      tools(
        h("button", { class: "primary" }, "Publish"),
        h("button", { name: "draft", value: "yes" }, "Save as a draft"),
      ),
    ),
  );
}

/**
 * Keeps each of the doors' fields in step with the event's times, until it is changed by hand.
 * @type {(period: HTMLElement, doors: ReturnType<typeof doorFields>, timeZone: string) => void}
 */
function suggestDoors(period, doors, timeZone) {
  const [start, end] = period.getElementsByTagName("input");
  const following = new Set(Object.values(doors).map((field) => field.getElementsByTagName("input")[0]));
  for (const input of following) input.addEventListener("input", () => following.delete(input));
  period.addEventListener("input", () => {
    if (!start.validity.valid || !end.validity.valid) return;
    const startsAt = instant(start.value, timeZone);
    const endsAt = end.value > start.value ? instant(end.value, timeZone) : usualEnd(startsAt);
    const usual = usualDoors(startsAt, endsAt, timeZone);
    for (const input of following) input.value = Reflect.get(usual, input.name);
  });
}
