// Who waits for a seat.

import { api } from "../../lib/api.js";
import { dayAndTime } from "../../lib/format.js";
import { badge, empty } from "../../lib/ui.js";
import { eventLink } from "../address.js";
import { lines, linkButton, screen } from "../parts/blocks.js";
import { pagedTable } from "../parts/table.js";
import { nameOr } from "../parts/wording.js";

/** @import { EventScope } from "../scope.js" */

/** @param {EventScope} scope */
export async function view({ event }) {
  const path = { id: event.id };
  const names = new Map((await api.all("events/{id}/pass-types", { path })).map(({ id, name }) => [id, name]));
  return screen(
    {
      title: "Waiting list",
      lead: "First in line first. Seats that come free are held for them, and they are mailed. If they want several, seats gather for a while before anyone else can buy them.",
      actions: linkButton("Add seats", eventLink(event, "passes")),
    },
    await pagedTable(({ cursor }) => api.get("events/{id}/waitlist", { path, query: { cursor } }), {
      label: "Waiting list",
      columns: [
        ["Who", (entry) => lines(nameOr(entry.name))],
        ["For", (entry) => names.get(entry.passTypeId)],
        ["Seats", (entry) => entry.people, "figure"],
        [
          "Status",
          ({ offeredUntil }) =>
            offeredUntil
              ? badge("good", `Offered until ${dayAndTime(offeredUntil, event.timeZone)}`)
              : badge("warn", "Waiting"),
        ],
      ],
      empty: empty("Nobody is waiting", "People can join the list once a pass type is sold out."),
    }),
  );
}
