// What a club lets people book.

import { api } from "../../lib/api.js";
import { price } from "../../lib/format.js";
import { badge, empty, icon } from "../../lib/ui.js";
import { organizationLink } from "../address.js";
import { dotted, lines, linkButton, screen } from "../parts/blocks.js";
import { pagedTable, rowLink } from "../parts/table.js";
import { AUDIENCES } from "../parts/wording.js";
import { describeHours } from "./hours.js";
import { limitsCard } from "./limits.js";

/** @import { OrganizationScope } from "../scope.js" */

/** @param {OrganizationScope} scope */
export async function view(scope) {
  const { organization } = scope;
  const to = (/** @type {string} */ view) => organizationLink(organization, "resources", view);
  const path = { id: organization.id };
  return screen(
    { title: "Courts and rooms", actions: linkButton([icon("plus"), "Add one"], to("new"), "primary") },
    await pagedTable(
      ({ cursor }) => api.get("organizations/{id}/resources", { path, query: { includeArchived: true, cursor } }),
      {
        label: "Courts and rooms",
        columns: [
          ["Name", (resource) => lines(rowLink(resource.name, to(resource.id)), describeHours(resource.openingHours))],
          ["Slots", (resource) => `${resource.slotMinutes} min`, "figure"],
          [
            "Who books",
            (resource) =>
              resource.archived
                ? badge("plain", "Archived")
                : dotted(AUDIENCES[resource.visibility], resource.requiresApproval && "with approval"),
          ],
          ["A slot", (resource) => price(resource.price, resource.currency), "amount"],
        ],
        empty: empty("Nothing to book yet", "Add a court, a room or a piece of equipment, with its opening hours."),
      },
    ),
    limitsCard(scope),
  );
}
