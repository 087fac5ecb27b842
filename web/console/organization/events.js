// An organization's events.

import { api } from "../../lib/api.js";
import { dayAndTime } from "../../lib/format.js";
import { empty, icon } from "../../lib/ui.js";
import { eventLink, organizationLink, parameter, withParameters } from "../address.js";
import { awaitedNotice } from "../money/awaited.js";
import { lines, linkButton, screen, switcher } from "../parts/blocks.js";
import { pagedTable, rowLink } from "../parts/table.js";
import { AUDIENCES, eventState } from "../parts/wording.js";

/** @import { OrganizationScope } from "../scope.js" */

/** @param {OrganizationScope} scope */
export async function view(scope) {
  const { organization, can } = scope;
  const includePast = parameter("show") === "all";
  const create = () =>
    can("manager") && linkButton([icon("plus"), "New event"], organizationLink(organization, "new-event"), "primary");
  const show = (/** @type {string | null} */ show) => withParameters({ show, cursor: null });
  const hint = can("manager") ? "One short form puts an event on sale." : "Those that a manager makes will show here.";
  return screen(
    { title: "Events", actions: create() },
    await awaitedNotice(scope),
    switcher("Which events", ["Coming", show(null), !includePast], ["All", show("all"), includePast]),
    await pagedTable(
      ({ cursor }) =>
        api.get("organizations/{id}/events", { path: { id: organization.id }, query: { includePast, cursor } }),
      {
        label: "Events",
        columns: [
          ["Event", (event) => lines(rowLink(event.title, eventLink(event)), event.location)],
          ["When", (event) => dayAndTime(event.startsAt, event.timeZone)],
          ["For", (event) => AUDIENCES[event.visibility]],
          ["Status", eventState],
        ],
        empty: empty(includePast ? "No events yet" : "No coming events", hint),
      },
    ),
  );
}
