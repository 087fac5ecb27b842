// What has been written to an event's holders, and what is still to go out.

import { api } from "../../lib/api.js";
import { dayAndTime } from "../../lib/format.js";
import { empty, icon } from "../../lib/ui.js";
import { eventLink } from "../address.js";
import { lines, linkButton, screen } from "../parts/blocks.js";
import { pagedTable, rowLink } from "../parts/table.js";
import { watched } from "../parts/watch.js";
import { addressees, isGoingOut, messageState } from "./message/wording.js";
import { remindersCard } from "./reminders.js";

/** @import { EventScope } from "../scope.js" */

/** @param {EventScope} scope */
export async function view({ event, signal }) {
  const path = { id: event.id };
  const passTypes = await api.all("events/{id}/pass-types", { path });
  const isOpen = event.status !== "cancelled";
  const load = (/** @type {{ cursor: string | null }} */ { cursor }) =>
    watched(
      () => api.get("events/{id}/messages", { path, query: { cursor } }),
      ({ items }) => items.some(isGoingOut),
      signal,
    );
  return screen(
    {
      title: "Messages",
      lead: "Mail to those who have a pass. A new date or place is mailed by itself.",
      actions: linkButton([icon("plus"), "Write a message"], eventLink(event, "messages", "new"), "primary"),
    },
    await pagedTable(load, {
      label: "Messages",
      columns: [
        [
          "Message",
          (message) =>
            lines(rowLink(message.subject, eventLink(event, "messages", message.id)), addressees(message, passTypes)),
        ],
        ["Status", messageState],
        ["When", ({ sendAt }) => dayAndTime(sendAt, event.timeZone)],
        ["People", ({ recipients }) => recipients > 0 && recipients.toLocaleString(), "figure"],
      ],
      empty: empty("No messages", isOpen && "Tell your guests how to get there, or thank them afterwards."),
    }),
    isOpen && remindersCard(event),
  );
}
