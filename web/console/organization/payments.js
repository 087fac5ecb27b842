// An organization's payments, beginning with those that wait for a decision.

import { api } from "../../lib/api.js";
import { empty } from "../../lib/ui.js";
import { organizationLink, parameter, withParameters } from "../address.js";
import { screen, switcher } from "../parts/blocks.js";
import { pagedTable } from "../parts/table.js";
import { paymentColumns } from "../money/payments.js";

/** @import { OrganizationScope } from "../scope.js" */

/** @param {OrganizationScope} scope */
export async function view({ organization }) {
  const needsAttention = parameter("show") !== "all";
  const show = (/** @type {string | null} */ show) => withParameters({ show, cursor: null });
  const path = { id: organization.id };
  return screen(
    { title: "Payments" },
    switcher("Which payments", ["Need attention", show(null), needsAttention], ["All", show("all"), !needsAttention]),
    await pagedTable(
      ({ cursor }) => api.get("organizations/{id}/payments", { path, query: { needsAttention, cursor } }),
      {
        label: "Payments",
        columns: paymentColumns({
          timeZone: organization.timeZone,
          mayDecide: true,
          linkTo: (order) => organizationLink(organization, "orders", order),
        }),
        empty: needsAttention
          ? empty(
              "Nothing needs attention",
              "A payment shows here if it bought nothing, is disputed, or has a refund that failed or must be returned by hand.",
            )
          : empty("No payments yet", "Give a pass or a court a price, and its payments will show here."),
      },
    ),
  );
}
