// The dashboard's panel for managers: lists in, spreadsheets out.

import { api } from "../../../lib/api.js";
import { fill, h } from "../../../lib/dom.js";
import { messageOf, notice } from "../../../lib/ui.js";
import { importer } from "./importer.js";
import { upload } from "./upload.js";

/** @import { Event, PassType, Role } from "../../../lib/schemas.js" */
/** @import { Target } from "./importer.js" */

/** @type {(container: HTMLElement, event: Event) => Promise<void>} */
export async function mount(container, event) {
  const form = await targetsOf(event).then(importer, (error) => notice("bad", messageOf(error)));
  fill(container, h("h2", {}, "Import a list"), form, h("h2", {}, "Export as CSV"), exportLinks(event));
}

/** @type {(event: Event) => Promise<Target[]>} */
async function targetsOf(event) {
  const passTypes = await api.all("events/{id}/pass-types", { path: { id: event.id } });
  /** @type {(type: PassType) => Target} */
  const pass = ({ id, name }) => ({
    label: `A pass: ${name}`,
    noun: "guest",
    send: (body, query, onProgress) =>
      upload(
        "events/{id}/guests/import",
        { path: { id: event.id }, query: { passTypeId: id, ...query }, body },
        onProgress,
      ),
  });
  /** @type {(role: Role) => Target} */
  const invite = (role) => ({
    label: `An invite to join as ${role}`,
    noun: "invite",
    send: (body, query, onProgress) =>
      upload(
        "organizations/{id}/members/import",
        { path: { id: event.organizationId }, query: { role, ...query }, body },
        onProgress,
      ),
  });
  return [...passTypes.filter(({ team }) => !team).map(pass), invite("member"), invite("organizer")];
}

/** @param {Event} event */
function exportLinks(event) {
  const path = { id: event.id };
  const files = {
    Attendees: api.url("events/{id}/attendees.csv", { path }),
    Orders: api.url("events/{id}/orders.csv", { path }),
    Scans: api.url("events/{id}/scans.csv", { path }),
    Bookings: api.url("organizations/{id}/bookings.csv", { path: { id: event.organizationId } }),
  };
  const links = Object.entries(files).map(([label, href]) =>
    h("a", { class: "button small", href, download: true }, label),
  );
  return h("div", { class: "actions" }, links);
}
