// Adding or changing a court or a room.

import { api, Problem } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { confirmThen, toast } from "../../lib/ui.js";
import { go, organizationLink } from "../address.js";
import { backLink, button, card, screen, tools } from "../parts/blocks.js";
import {
  changes,
  numberField,
  pair,
  readAmount,
  readNumber,
  section,
  selectField,
  textField,
  tick,
  zoneField,
} from "../parts/fields.js";
import { pageForm } from "../parts/forms.js";
import { priceField } from "../parts/price-field.js";
import { AUDIENCES } from "../parts/wording.js";
import { hoursEditor } from "./hours.js";

/** @import { Child } from "../../lib/dom.js" */
/** @import { Resource, ResourceVisibility } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { OrganizationScope } from "../scope.js" */

/** Each is left empty if it does not apply. */
const RULES = /** @type {const} */ ([
  ["minMinutes", "Shortest booking, in minutes", 5],
  ["maxMinutes", "Longest booking, in minutes", 5],
  ["noticeMinutes", "Book at least this many minutes ahead", 0],
  ["horizonDays", "Book at most this many days ahead", 1],
  ["cancellationMinutes", "Cancel at least this many minutes ahead", 0],
  ["bufferMinutes", "Minutes kept free after a booking", 0],
  ["maxPerDay", "One person's bookings a day", 1],
  ["maxPerWeek", "One person's bookings a week", 1],
  ["maxActive", "One person's upcoming bookings", 1],
]);

/** @param {OrganizationScope} scope */
export async function view(scope) {
  const { organization, id } = scope;
  const resource = id ? await api.get("resources/{id}", { path: { id } }) : undefined;
  if (resource && resource.organizationId !== organization.id)
    throw new Problem(404, { detail: `${organization.name} has no such court or room.` });
  const list = organizationLink(organization, "resources");
  const [hours, cost] = [hoursEditor(resource?.openingHours), priceField(scope, "Price of a slot", resource?.price)];

  /** @param {Values} values */
  async function save(values) {
    const typed = {
      ...Object.fromEntries(RULES.map(([name]) => [name, readNumber(values[name])])),
      bufferMinutes: Number(values.bufferMinutes),
      name: values.name,
      timeZone: values.timeZone,
      visibility: /** @type {ResourceVisibility} */ (values.visibility),
      slotMinutes: Number(values.slotMinutes),
      price: readAmount(values, "price", organization.currency) ?? 0,
      requiresApproval: "requiresApproval" in values,
      openingHours: hours.value(),
    };
    if (resource) await api.patch("resources/{id}", { path: { id }, body: changes(resource, typed) });
    else await api.post("organizations/{id}/resources", { path: { id: organization.id }, body: typed });
    toast(`${typed.name} is saved.`);
    go(list);
  }

  const rules = RULES.map(([name, label, min]) => numberField(label, name, resource?.[name] || null, { min }));
  return screen(
    {
      title: resource?.name ?? "New court or room",
      lead: resource && "Existing bookings keep their times and prices.",
      back: backLink("Courts and rooms", list),
      width: "narrow",
    },
    pageForm(
      save,
      card(
        "Basics",
        textField("Name", "name", resource?.name, { required: true }),
        pair(
          numberField(
            "Minutes in a slot",
            "slotMinutes",
            resource?.slotMinutes ?? 60,
            { required: true, min: 5, max: 1440 },
            "A booking is one slot or several.",
          ),
          cost.element,
        ),
        cost.warning,
        pair(
          selectField(
            "Who can book",
            "visibility",
            [
              ["members", AUDIENCES.members],
              ["public", "Anyone who signs in"],
            ],
            resource?.visibility,
          ),
          zoneField("timeZone", resource?.timeZone ?? organization.timeZone),
        ),
        tick("A manager approves each booking", "requiresApproval", resource?.requiresApproval),
      ),
      card("Opening hours", hours.element),
      h(
        "div",
        { class: "card" },
        section(
          "Rules and limits",
          RULES.some(([name]) => resource?.[name]),
          h("small", { class: "muted" }, "One that is left empty does not apply."),
          pair(rules),
        ),
      ),
      tools(h("button", { class: "primary" }, "Save"), resource && retire(resource, list)),
    ),
  );
}

/** @type {(resource: Resource, list: string) => Child} */
function retire({ id, name, archived }, list) {
  const path = { id };
  const toggle = () => api.patch("resources/{id}", { path, body: { archived: !archived } });
  const archiving = archived
    ? /** @type {const} */ ({
        title: `Bring ${name} back?`,
        text: "It can be booked again.",
        button: "Bring it back",
        tone: "primary",
      })
    : { title: `Archive ${name}?`, text: "It takes no new bookings. Those that it has stand.", button: "Archive it" };
  const deleting = {
    title: `Delete ${name}?`,
    text: "One that has had bookings cannot be deleted: archive it instead.",
    button: "Delete it",
  };
  return [
    button(archived ? "Bring back…" : "Archive…", () => confirmThen(archiving, () => toggle().then(() => go(list)))),
    button(
      "Delete…",
      () => confirmThen(deleting, () => api.delete("resources/{id}", { path }).then(() => go(list))),
      "quiet danger",
    ),
  ];
}
