// How much one person can book, over all of a club's courts and rooms.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { button, card, factList } from "../parts/blocks.js";
import { changes, numberField, readNumber } from "../parts/fields.js";
import { formDialog } from "../parts/forms.js";

/** @import { Organization } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { OrganizationScope } from "../scope.js" */

const [ACTIVE, SIMULTANEOUS] = ["Upcoming bookings", "Bookings at the same time"];

/** @param {OrganizationScope} scope */
export function limitsCard({ organization, can }) {
  const most = (/** @type {number | null | undefined} */ limit) => (limit ? `At most ${limit}` : "No limit");
  const change = can("admin") && button("Change…", () => askToChange(organization), "small", "Change the limits");
  return card(
    ["Limits for one person", change],
    factList(
      [ACTIVE, most(organization.maxActiveBookings)],
      [SIMULTANEOUS, most(organization.maxSimultaneousBookings)],
    ),
    h("small", { class: "muted" }, "Over all courts and rooms.", !can("admin") && " An admin can change them."),
  );
}

/** @param {Organization} organization */
function askToChange(organization) {
  /** @param {Values} values */
  function submit(values) {
    const typed = {
      maxActiveBookings: readNumber(values.maxActiveBookings),
      maxSimultaneousBookings: readNumber(values.maxSimultaneousBookings),
    };
    return api.patch("organizations/{id}", { path: { id: organization.id }, body: changes(organization, typed) });
  }
  /** @type {(label: string, name: "maxActiveBookings" | "maxSimultaneousBookings", hint: string) => HTMLElement} */
  const limit = (label, name, hint) =>
    numberField(label, name, organization[name], { min: 1, placeholder: "No limit" }, hint);
  formDialog(
    { title: "Limits for one person", button: "Save", submit, then: "The limits are saved." },
    h("p", {}, "Bookings already made stay, and a manager can still book more for someone."),
    limit(ACTIVE, "maxActiveBookings", "All that are not over yet, unpaid ones too."),
    limit(SIMULTANEOUS, "maxSimultaneousBookings", "With 1, nobody can take two courts for the same hour."),
  );
}
