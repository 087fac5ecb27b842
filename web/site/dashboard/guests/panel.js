// The dashboard's panel for managers: lists in, spreadsheets out.

import { api } from "../../../lib/api.js";
import { fill, h } from "../../../lib/dom.js";
import { messageOf, notice } from "../../../lib/ui.js";
import { importer } from "./importer.js";

/** @typedef {import("../../../lib/types.js").Event} Event */

/** @type {(container: HTMLElement, event: Event) => Promise<void>} */
export async function mount(container, event) {
  const form = await targetsOf(event).then(importer, (error) => notice("bad", messageOf(error)));
  fill(container, h("h2", {}, "Import a list"), form, h("h2", {}, "Export as CSV"), exportLinks(event));
}

/** @type {(event: Event) => Promise<import("./importer.js").Target[]>} */
async function targetsOf(event) {
  /** @type {import("../../../lib/types.js").PassType[]} */
  const passTypes = await api.all(`events/${event.id}/pass-types`);
  const passes = passTypes
    .filter(({ team }) => !team)
    .map(({ id, name }) => ({
      label: `A pass: ${name}`,
      path: `events/${event.id}/guests/import`,
      query: { passTypeId: id },
      noun: "guest",
    }));
  const invites = ["member", "organizer"].map((role) => ({
    label: `An invite to join as ${role}`,
    path: `organizations/${event.organizationId}/members/import`,
    query: { role },
    noun: "invite",
  }));
  return [...passes, ...invites];
}

/** @param {Event} event */
function exportLinks(event) {
  const files = {
    Attendees: `events/${event.id}/attendees.csv`,
    Orders: `events/${event.id}/orders.csv`,
    Scans: `events/${event.id}/scans.csv`,
    Bookings: `organizations/${event.organizationId}/bookings.csv`,
  };
  const links = Object.entries(files).map(([label, path]) =>
    h("a", { class: "button small", href: `/api/${path}`, download: true }, label),
  );
  return h("div", { class: "actions" }, links);
}
