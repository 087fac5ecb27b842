// What an event sells.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime, price } from "../../lib/format.js";
import { badge, empty, field, icon } from "../../lib/ui.js";
import { button, dotted, lines, screen } from "../parts/blocks.js";
import {
  changes,
  numberField,
  pair,
  readAmount,
  readNumber,
  readTime,
  section,
  selectField,
  textField,
  timeField,
  zoneNote,
} from "../parts/fields.js";
import { confirmChange, formDialog } from "../parts/forms.js";
import { notifyTick, readNotify } from "../parts/notify.js";
import { priceField } from "../parts/price-field.js";
import { pagedTable } from "../parts/table.js";

/** @import { Entries, Event, PassType } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { EventScope } from "../scope.js" */

/** @type {Record<Entries, string>} */
const ENTRIES = { once: "Once", daily: "Once each day", unlimited: "As often as they like" };
const WINDOWS = /** @type {const} */ (["salesStartAt", "salesEndAt", "validFrom", "validUntil"]);

/** @param {EventScope} scope */
export async function view(scope) {
  const { event } = scope;
  const isOpen = event.status !== "cancelled";
  const change = (/** @type {PassType} */ type) =>
    button("Change", () => edit(scope, type), "quiet small", `Change ${type.name}`);
  return screen(
    { title: "Pass types", actions: isOpen && button([icon("plus"), "New pass type"], () => edit(scope), "primary") },
    await pagedTable(({ cursor }) => api.get("events/{id}/pass-types", { path: { id: event.id }, query: { cursor } }), {
      label: "Pass types",
      columns: [
        ["Pass", (type) => lines(type.name, terms(type, event.timeZone))],
        ["Status", (type) => saleState(event, type)],
        ["Left", ({ available }) => available?.toLocaleString() ?? "No limit", "figure"],
        ["Price", (type) => price(type.price, type.currency), "amount"],
        isOpen && ["Actions", change, "tools"],
      ],
      empty: empty("Nothing to get yet", "Add a pass type, free or with a price."),
    }),
  );
}

/** @type {(type: PassType, timeZone: string) => string} */
const terms = ({ team, entries, maxPerUser, validFrom, validUntil, salesEndAt }, timeZone) =>
  dotted(
    team && `Teams of ${team.min} to ${team.max}`,
    entries !== "once" && `Admits ${ENTRIES[entries].toLowerCase()}`,
    validFrom && `From ${dayAndTime(validFrom, timeZone)}`,
    validUntil && `Until ${dayAndTime(validUntil, timeZone)}`,
    salesEndAt && `Sale ends ${dayAndTime(salesEndAt, timeZone)}`,
    maxPerUser && `At most ${maxPerUser} each`,
  );

/** @type {(event: Event, type: PassType) => HTMLElement} */
function saleState(event, type) {
  const isPast = (/** @type {string | null | undefined} */ when) => !!when && Date.parse(when) <= Date.now();
  if (event.status === "cancelled" || [event.endsAt, type.salesEndAt, type.validUntil].some(isPast))
    return badge("plain", "Sale over");
  if (event.status === "draft") return badge("plain", "Not published");
  if (type.salesStartAt && !isPast(type.salesStartAt))
    return badge("info", `From ${dayAndTime(type.salesStartAt, event.timeZone)}`);
  if (type.price > 0 && !event.takesPayments) return badge("warn", "Cannot be paid");
  return (type.available ?? Infinity) < (type.team?.min ?? 1) ? badge("bad", "Sold out") : badge("good", "On sale");
}

/** @type {(scope: EventScope, type?: PassType) => void} */
function edit(scope, type) {
  const { id, timeZone, currency } = scope.event;
  const cost = priceField(scope, "Price", type?.price);

  /** @param {Values} values */
  function submit(values) {
    const [salesStartAt, salesEndAt, validFrom, validUntil] = WINDOWS.map((name) =>
      readTime(values, name, timeZone, type?.[name]),
    );
    const typed = {
      name: values.name,
      description: values.description || null,
      price: readAmount(values, "price", currency) ?? 0,
      capacity: readNumber(values.capacity),
      maxPerUser: readNumber(values.maxPerUser),
      entries: /** @type {Entries} */ (values.entries),
      ...{ salesStartAt, salesEndAt, validFrom, validUntil },
    };
    if (type)
      return api.patch("pass-types/{id}", {
        path: { id: type.id },
        body: { ...changes(type, typed), ...readNotify(values) },
      });
    const [min, max] = [readNumber(values["team.min"]), readNumber(values["team.max"])];
    const team = min || max ? { min: min ?? 1, max: max ?? min ?? 1 } : null;
    return api.post("events/{id}/pass-types", { path: { id }, body: { ...typed, team } });
  }

  /** @type {(label: string, name: (typeof WINDOWS)[number]) => HTMLElement} */
  const when = (label, name) => timeField(label, name, timeZone, type?.[name]);
  const [from, until] = [when("Valid from", "validFrom"), when("Valid until", "validUntil")];
  const admits = selectField("Admits", "entries", Object.entries(ENTRIES), type?.entries);
  const teamSize = { min: 1, max: 100 };
  /** @type {HTMLDialogElement} */
  const sheet = formDialog(
    {
      title: type ? `Change ${type.name}` : "New pass type",
      button: "Save",
      submit,
      then: "The pass type is saved.",
      instead: type && button("Delete this pass type", () => (sheet.close(), remove(type)), "quiet danger"),
    },
    textField("Name", "name", type?.name, { required: true }),
    field("What it includes", h("textarea", { name: "description", rows: 2, maxlength: 1000 }, type?.description)),
    pair(
      cost.element,
      numberField(
        "How many",
        "capacity",
        type?.capacity,
        { placeholder: "No limit", "data-codes": "capacity_below_sold" },
        "People, with those already sold.",
      ),
    ),
    cost.warning,
    pair(
      numberField("At most for one buyer", "maxPerUser", type?.maxPerUser, { min: 1, placeholder: "No limit" }),
      admits,
    ),
    h(
      "div",
      {},
      section(
        "When it is sold and valid",
        WINDOWS.some((name) => type?.[name]),
        pair(when("Sale starts", "salesStartAt"), when("Sale ends", "salesEndAt")),
        pair(from, until),
        zoneNote(timeZone),
      ),
      !type &&
        section(
          "For teams",
          false,
          h(
            "small",
            { class: "muted" },
            "One pass then admits a whole team, and the price is for each member. This cannot be changed later.",
          ),
          pair(
            numberField("Smallest team", "team.min", null, teamSize),
            numberField("Largest team", "team.max", null, teamSize),
          ),
        ),
    ),
    type && notifyTick(admits, from, until),
  );
}

/** @param {PassType} type */
function remove({ id, name }) {
  const text =
    "Its promo codes and waiting list go with it. One that has been ordered cannot be deleted: end its sale instead.";
  confirmChange(
    { title: `Delete ${name}?`, text, button: "Delete it" },
    () => api.delete("pass-types/{id}", { path: { id } }),
    `${name} is deleted.`,
  );
}
