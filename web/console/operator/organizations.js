// Every organization, and whether it may charge.

import { api } from "../../lib/api.js";
import { consoleLink } from "../../lib/links.js";
import { badge, empty, icon } from "../../lib/ui.js";
import { organizationLink } from "../address.js";
import { button, dotted, lines, linkButton, screen } from "../parts/blocks.js";
import { confirmChange } from "../parts/forms.js";
import { pagedTable, rowLink } from "../parts/table.js";

/** @import { Organization } from "../../lib/schemas.js" */

export const view = async () =>
  screen(
    {
      title: "Organizations",
      lead: "Buyers trust your site with their money, so an organization charges only once you approve it.",
      actions: linkButton([icon("plus"), "New organization"], consoleLink("new-organization"), "primary"),
    },
    await pagedTable(({ cursor }) => api.get("organizations", { query: { cursor } }), {
      label: "Organizations",
      columns: [
        [
          "Organization",
          (organization) =>
            lines(rowLink(organization.name, organizationLink(organization)), organization.contactEmail),
        ],
        ["Zone and currency", ({ timeZone, currency }) => dotted(timeZone, currency)],
        ["Charging", ({ mayCharge }) => (mayCharge ? badge("good", "Approved") : badge("warn", "Free only"))],
        ["Actions", decision, "tools"],
      ],
      empty: empty("No organizations yet", "Start the first one."),
    }),
  );

/** @param {Organization} organization */
function decision({ id, name, mayCharge }) {
  const path = { id };
  const approve = () =>
    confirmChange(
      {
        title: `Approve ${name}?`,
        text: "It can then set prices. Its buyers pay into your account, unless it takes transfers or has an account of its own.",
        button: "Approve it",
        tone: "primary",
      },
      () => api.post("organizations/{id}/approval", { path }),
      `${name} may charge.`,
    );
  const withdraw = () =>
    confirmChange(
      {
        title: `Stop ${name} from charging?`,
        text: "It can take no more paid orders. What it has sold stays valid.",
        button: "Withdraw approval",
      },
      () => api.delete("organizations/{id}/approval", { path }),
      `${name} may no longer charge.`,
    );
  return mayCharge
    ? button("Withdraw", withdraw, "quiet danger small", `Withdraw approval of ${name}`)
    : button("Approve", approve, "secondary small", `Approve ${name}`);
}
