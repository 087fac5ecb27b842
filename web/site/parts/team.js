// A team that has been ordered, as fields.

import { api } from "../../lib/api.js";
import { field } from "../../lib/ui.js";

/** @import { Team } from "../../lib/schemas.js" */

/** @param {number} index */
const fieldOf = (index) => `members[${index}].name`;

/** @type {(label: string, name: string, value: string) => HTMLElement} */
const nameField = (label, name, value) => field(label, { name, value, required: true, autocomplete: "off" });

/** @param {Team} team */
export const rosterFields = ({ name, members }) => [
  nameField("Team's name", "name", name),
  ...members.map((member, index) =>
    nameField(index === 0 ? "Leader" : `Member ${index + 1}`, fieldOf(index), member.name),
  ),
];

/** @type {(team: Team, values: Record<string, string>) => Promise<Team>} */
export function saveRoster({ id, members }, values) {
  const corrected = members.map(({ email, phone }, index) => ({ name: values[fieldOf(index)], email, phone }));
  return api.patch("teams/{id}", { path: { id }, body: { name: values.name, members: corrected } });
}
