// When an event's passes admit, and when a daily pass turns.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime, time } from "../../lib/format.js";
import { reading } from "../../site/parts/dates.js";
import { button, card, factList } from "../parts/blocks.js";
import { asUtc, MINUTE_MS } from "../parts/clock.js";
import { changes, pair, readTime, textField, timeField, zoneNote } from "../parts/fields.js";
import { formDialog } from "../parts/forms.js";
import { notifyTick, readNotify } from "../parts/notify.js";

/** @import { Event } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */

/** @typedef {Partial<Pick<Event, "doorsOpenAt" | "doorsCloseAt" | "dayStartsAt">>} Doors */

/** How long before the start the doors open, and after the end they close. */
export const DOOR_HOURS = 2;
const HOUR_MS = 60 * MINUTE_MS;
const [USUAL_TURN, MORNING_ENDS] = [6, 10];

/**
 * What suits most events, as the fields show it. The day turns at an hour when nobody is coming in.
 * @type {(startsAt: string, endsAt: string, timeZone: string) => Record<keyof Doors, string>}
 */
export function usualDoors(startsAt, endsAt, timeZone) {
  const doorsOpenAt = reading(Date.parse(startsAt) - DOOR_HOURS * HOUR_MS, timeZone);
  const doorsCloseAt = reading(Date.parse(endsAt) + DOOR_HOURS * HOUR_MS, timeZone);
  const [opens, ends] = [doorsOpenAt, reading(endsAt, timeZone)].map((local) => Number(local.slice(11, 13)));
  const runsIntoTheMorning = ends >= USUAL_TURN && ends < Math.min(opens, MORNING_ENDS + 1);
  const turn = runsIntoTheMorning ? ends + 1 : Math.min(USUAL_TURN, opens);
  return { doorsOpenAt, doorsCloseAt, dayStartsAt: `${String(turn).padStart(2, "0")}:00` };
}

/** @type {(timeZone: string, doors?: Doors) => Record<keyof Doors, HTMLElement>} */
export const doorFields = (timeZone, { doorsOpenAt, doorsCloseAt, dayStartsAt } = {}) => ({
  doorsOpenAt: timeField("Doors open", "doorsOpenAt", timeZone, doorsOpenAt, {}, "No pass admits before then."),
  doorsCloseAt: timeField("Doors close", "doorsCloseAt", timeZone, doorsCloseAt, {}, "No pass admits after that."),
  dayStartsAt: textField(
    "A new day begins at",
    "dayStartsAt",
    dayStartsAt,
    { type: "time" },
    "For passes that admit once each day. Choose an hour when nobody comes in.",
  ),
});

/** @type {(values: Values, timeZone: string, before?: Doors) => Required<Doors>} */
export const readDoors = (values, timeZone, before) => ({
  doorsOpenAt: readTime(values, "doorsOpenAt", timeZone, before?.doorsOpenAt),
  doorsCloseAt: readTime(values, "doorsCloseAt", timeZone, before?.doorsCloseAt),
  dayStartsAt: values.dayStartsAt?.slice(0, 5) || null,
});

/** @param {Event} event */
export function doorsCard(event) {
  const { doorsOpenAt, doorsCloseAt, dayStartsAt, timeZone } = event;
  return card(
    ["Doors", button("Change…", () => askToChange(event), "small", "Change the doors")],
    factList(
      ["Open", doorsOpenAt ? dayAndTime(doorsOpenAt, timeZone) : "Any time, even days before"],
      ["Close", doorsCloseAt ? dayAndTime(doorsCloseAt, timeZone) : "No set time"],
      ["A new day begins at", dayStartsAt ? time(asUtc(`2000-01-01T${dayStartsAt}`), "UTC") : "Midnight"],
    ),
  );
}

/** @param {Event} event */
function askToChange(event) {
  const { id, timeZone } = event;
  const { doorsOpenAt, doorsCloseAt, dayStartsAt } = doorFields(timeZone, event);
  /** @param {Values} values */
  const submit = (values) =>
    api.patch("events/{id}", {
      path: { id },
      body: { ...changes(event, readDoors(values, timeZone, event)), ...readNotify(values) },
    });
  formDialog(
    { title: "Change the doors", button: "Save", submit, then: "The doors are saved." },
    h("p", {}, "They move with the event if you change its date. Leave one empty for no limit."),
    pair(doorsOpenAt, doorsCloseAt),
    dayStartsAt,
    zoneNote(timeZone),
    notifyTick(doorsOpenAt, doorsCloseAt),
  );
}
