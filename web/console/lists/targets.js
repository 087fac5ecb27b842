// What the people on a list can be given, and the lists that can be taken out.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { upload } from "../parts/upload.js";

/** @import { Event, Role } from "../../lib/schemas.js" */
/** @import { Target } from "./importer.js" */

/** @type {(event: Event) => Promise<Target[]>} */
export async function passTargets(event) {
  const path = { id: event.id };
  const passTypes = await api.all("events/{id}/pass-types", { path });
  return passTypes
    .filter(({ team }) => !team)
    .map(({ id, name }) => ({
      label: `A pass: ${name}`,
      noun: "guest",
      send: (body, query, onProgress) =>
        upload("post", "events/{id}/guests/import", { path, query: { passTypeId: id, ...query }, body }, onProgress),
    }));
}

/** @type {(organizationId: string, roles: Role[]) => Target[]} */
export const inviteTargets = (id, roles) =>
  roles.map((role) => ({
    label: `An invite to join as ${role}`,
    noun: "invite",
    unwanted: ["phone", "quantity"],
    send: (body, query, onProgress) =>
      upload(
        "post",
        "organizations/{id}/members/import",
        { path: { id }, query: { role, ...query }, body },
        onProgress,
      ),
  }));

/** @param {Event} event */
export function exportLinks(event) {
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
