// The addresses that are told when something happens in an organization.

import { api } from "../../lib/api.js";
import { day } from "../../lib/format.js";
import { empty, icon } from "../../lib/ui.js";
import { go, organizationLink } from "../address.js";
import { button, lines, screen } from "../parts/blocks.js";
import { formDialog } from "../parts/forms.js";
import { pagedTable, rowLink } from "../parts/table.js";
import { endpointFields, endpointState, showSecret, toldOf } from "./webhooks/endpoint.js";

/** @import { OrganizationScope } from "../scope.js" */

/** @param {OrganizationScope} scope */
export async function view({ organization }) {
  const path = { id: organization.id };
  const linkTo = (/** @type {{ id: string }} */ { id }) => organizationLink(organization, "webhooks", id);
  function add() {
    const { elements, read } = endpointFields();
    formDialog(
      {
        title: "New webhook",
        button: "Add the webhook",
        submit: (values) => api.post("organizations/{id}/webhook-endpoints", { path, body: read(values) }),
        then: (endpoint) => showSecret(endpoint, () => go(linkTo(endpoint))),
      },
      elements,
    );
  }
  return screen(
    {
      title: "Webhooks",
      lead: "A webhook tells your own website or program when something happens here, such as a paid order.",
      actions: button([icon("plus"), "New webhook"], add, "primary"),
    },
    await pagedTable(({ cursor }) => api.get("organizations/{id}/webhook-endpoints", { path, query: { cursor } }), {
      label: "Webhooks",
      columns: [
        ["Address", (endpoint) => lines(rowLink(endpoint.url, linkTo(endpoint)), toldOf(endpoint))],
        ["Status", endpointState],
        ["Added", (endpoint) => day(endpoint.createdAt, organization.timeZone), "figure"],
      ],
      empty: empty("No webhooks", "Add one only when a program needs it. The console needs none."),
    }),
  );
}
