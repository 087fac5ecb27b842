// Copying, moving, cancelling and deleting an event. Each says first whom it affects, and how much goes back.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count, money } from "../../lib/format.js";
import { confirmThen, dialog, notice, toast } from "../../lib/ui.js";
import { eventLink, go, organizationLink } from "../address.js";
import { reading } from "../../site/parts/dates.js";
import { addMinutes, instant, MINUTE_MS } from "../parts/clock.js";
import { changes, periodFields, requireTime, textField, timeField, zoneField, zoneNote } from "../parts/fields.js";
import { confirmChange, formDialog } from "../parts/forms.js";
import { notifyTick, readNotify } from "../parts/notify.js";
import { RETURN_EITHER_WAY } from "../parts/wording.js";

/** @import { Child } from "../../lib/dom.js" */
/** @import { Event, EventImpact } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { EventScope } from "../scope.js" */

const WEEK_MINUTES = 7 * 24 * 60;

/** @param {Event} event */
const impactOf = ({ id }) => api.get("events/{id}/impact", { path: { id } });

/** @param {...Child} items */
const consequences = (...items) =>
  h(
    "ul",
    { class: "consequences" },
    items.map((item) => item && h("li", {}, item)),
  );

/** @param {EventImpact} impact */
const held = ({ passes, people }) =>
  count(passes, "pass", "passes") + (people === passes ? "" : `, for ${count(people, "person", "people")}`);

/** @param {EventScope} scope */
export function askToCopy({ event }) {
  const { id, timeZone } = event;
  const weeks = Math.max(1, Math.ceil((Date.now() - Date.parse(event.startsAt)) / MINUTE_MS / WEEK_MINUTES));
  const suggested = instant(addMinutes(reading(event.startsAt, timeZone), weeks * WEEK_MINUTES), timeZone);
  formDialog(
    {
      title: "Copy this event",
      button: "Make the copy",
      submit: (values) =>
        api.post("events/{id}/copy", {
          path: { id },
          body: { title: values.title, startsAt: requireTime(values, "startsAt", timeZone) },
        }),
      then: (copy) => (toast("The copy is a draft."), go(eventLink(copy))),
    },
    consequences(
      "Nobody is affected, and no money moves.",
      "The copy is a draft with the same details, picture, pass types, gates and reminders.",
      "Its end, its doors and its sale times move with its start. Orders, guests, messages and promo codes stay here.",
    ),
    textField("Title", "title", event.title, { required: true }),
    timeField("Starts", "startsAt", timeZone, suggested, { required: true }),
    zoneNote(timeZone),
  );
}

/** @param {EventScope} scope */
export async function askToMove({ event }) {
  const path = { id: event.id };
  const [impact, passTypes, messages] = await Promise.all([
    impactOf(event),
    api.all("events/{id}/pass-types", { path }),
    api.all("events/{id}/messages", { path }),
  ]);
  /** @param {Values} values */
  function submit(values) {
    const { timeZone } = values;
    const [startsAt, endsAt] = /** @type {const} */ (["startsAt", "endsAt"]).map((name) =>
      requireTime(values, name, timeZone, event[name]),
    );
    return api.patch("events/{id}", {
      path,
      body: { ...changes(event, { startsAt, endsAt, timeZone }), ...readNotify(values) },
    });
  }
  const scheduled = messages.filter(({ status }) => status === "scheduled").length;
  formDialog(
    { title: "Postpone or change the date", button: "Change the date", submit, then: "The date is changed." },
    consequences(
      impact.passes > 0 ? [h("strong", {}, held(impact)), " will stay valid."] : "Nobody has a pass yet.",
      "No money goes back.",
      "The doors, reminders and gate links move along. So do the times of sales, day passes and promo codes that go by the event's.",
      passTypes.some((type) => type.salesStartAt ?? type.salesEndAt) &&
        "A date well before the event, such as the end of an early price, stays. Check those under Pass types.",
      scheduled > 0 && [
        h("strong", {}, count(scheduled, "scheduled message")),
        ` will not move. Check ${scheduled === 1 ? "it" : "them"} under Messages.`,
      ],
      impact.passes > 0 && "If it ends about a month later or more, holders get new codes, which are always mailed.",
    ),
    periodFields(
      timeField("Starts", "startsAt", event.timeZone, event.startsAt, { required: true }),
      timeField("Ends", "endsAt", event.timeZone, event.endsAt, { required: true }),
    ),
    zoneField("timeZone", event.timeZone),
    notifyTick(),
  );
}

/** Only an admin may ask. @param {Event} event */
async function staffHoldMoney({ id }) {
  const { bySeller } = await api.get("events/{id}/money", { path: { id } });
  return bySeller.some(({ received, refunded }) => received > refunded);
}

/** @param {EventScope} scope */
export async function askToCancel({ event, can }) {
  const impact = await impactOf(event);
  const [title, refund] = [`Cancel ${event.title}?`, money(impact.refund, impact.currency)];
  const mayBeByHand = impact.refund > 0 && (!can("admin") || (await staffHoldMoney(event)));
  const effects = consequences(
    impact.passes > 0
      ? [h("strong", {}, held(impact)), " will stop admitting, and the holders are mailed."]
      : "Nobody has a pass.",
    impact.refund > 0
      ? [
          h("strong", {}, refund),
          ` ${mayBeByHand ? "is refunded" : "goes back"}, for ${count(impact.refundedOrders, "order")}.`,
        ]
      : "No money goes back.",
    mayBeByHand && RETURN_EITHER_WAY,
    impact.unpaidOrders > 0 && `${count(impact.unpaidOrders, "unpaid order")} will be cancelled.`,
    impact.waiting > 0 && `${count(impact.waiting, "person", "people")} on the waiting list will be told.`,
    "This cannot be undone.",
  );
  if (impact.refund > 0 && !can("admin")) {
    dialog(title, () =>
      h("div", { class: "stack" }, effects, notice("warn", "Only an admin can send money back. Ask one to cancel it.")),
    );
    return;
  }
  formDialog(
    {
      title,
      button: impact.refund > 0 ? `Cancel it and refund ${refund}` : "Cancel the event",
      tone: "danger",
      submit: () => api.post("events/{id}/cancel", { path: { id: event.id } }),
      then: () => go(eventLink(event)),
    },
    effects,
  );
}

/** @param {EventScope} scope */
export function askToUnpublish({ event }) {
  const text = "Only the staff and those who have a pass will see it. Passes stay valid, and no money goes back.";
  const unpublish = () => api.patch("events/{id}", { path: { id: event.id }, body: { status: "draft" } });
  confirmChange(
    { title: `Unpublish ${event.title}?`, text, button: "Unpublish it" },
    unpublish,
    "It is a draft again.",
  );
}

/** @param {EventScope} scope */
export function askToDelete({ event, organization }) {
  const question = {
    title: `Delete ${event.title}?`,
    text: "Its pass types, promo codes and invites go with it. This cannot be undone.",
    button: "Delete it",
  };
  confirmThen(question, () =>
    api.delete("events/{id}", { path: { id: event.id } }).then(() => go(organizationLink(organization))),
  );
}
