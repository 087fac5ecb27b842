// Background work whose last attempt failed.

import { api } from "../../lib/api.js";
import { count, dayAndTime } from "../../lib/format.js";
import { action, badge, empty } from "../../lib/ui.js";
import { button, lines, screen, tools } from "../parts/blocks.js";
import { confirmChange, done } from "../parts/forms.js";
import { pagedTable } from "../parts/table.js";

/** @import { FailedJob } from "../../lib/schemas.js" */

/** @type {Record<string, string>} */
const KINDS = {
  send_mail: "Send a mail",
  mail_pass: "Mail a pass",
  send_refund: "Send a refund",
  reconcile_order: "Ask the provider about an order",
  rank_payments: "Ask which of two payments came first",
  clear_blackout: "Cancel the bookings under a blackout",
  close_order: "Close an order at the provider",
  expire_order: "End an unpaid order",
  remind_to_pay: "Remind a buyer of a transfer",
  wind_up_event: "Wind up a cancelled event",
  event_rescheduled: "Renew a postponed event's codes",
  event_brought_forward: "Shorten the holds of an event that starts sooner",
  seats_freed: "Serve a waiting list",
  settle_bookings: "Refund cancelled bookings",
  lapse_booking_request: "End an unanswered request",
  event_edited: "Begin to tell holders of a change",
  reminder_due: "Begin a reminder",
  send_mailing: "Work out who gets a message",
  mail_holder: "Mail a message, a reminder or a change",
  tell_of_revocation: "Tell a holder that a pass has ended",
  tell_of_booking_move: "Tell a member that a booking has moved",
  audience_narrowed: "Check who may stay on a waiting list",
  waiting_list_deleted: "Tell a waiting list that its passes are gone",
  follow_profile: "Put a new name on someone's passes",
  index_names: "Prepare names for the door's search",
  deliver_webhooks: "Deliver webhooks",
};
/** Money or seats depend on every other kind. */
const DISCARDABLE = ["send_mail", "mail_pass", "mail_holder"];

export async function view() {
  const retryAll = async () =>
    done(`${count((await api.post("admin/failed-jobs/retry")).retried, "job")} will be tried again.`);
  const list = await pagedTable(({ cursor }) => api.get("admin/failed-jobs", { query: { cursor } }), {
    label: "Failed jobs",
    columns: [
      ["Job", (job) => lines(KINDS[job.kind] ?? job.kind, job.lastError)],
      ["Attempts", (job) => job.attempts, "figure"],
      [
        "Status",
        ({ nextAttemptAt }) => (nextAttemptAt ? `Next try ${dayAndTime(nextAttemptAt)}` : badge("bad", "Given up")),
      ],
      ["Actions", (job) => job.failedAt && jobTools(job), "tools"],
    ],
    empty: empty(
      "Nothing has failed",
      "A mail that could not be sent, or a call to the provider that failed, will show here.",
    ),
  });
  const lead = "Each is tried again by itself for about two days. Mend the cause, then retry those that were given up.";
  return screen(
    {
      title: "Failed jobs",
      lead,
      actions: list.querySelector("table") && action("Retry all that were given up", retryAll),
    },
    list,
  );
}

/** @param {FailedJob} job */
function jobTools({ id, kind }) {
  const path = { id };
  const question = { title: "Discard this mail?", text: "It will never be sent.", button: "Discard it" };
  const discard = () =>
    confirmChange(question, () => api.delete("admin/failed-jobs/{id}", { path }), "It is discarded.");
  const retry = () => api.post("admin/failed-jobs/{id}/retry", { path }).then(() => done("It will be tried again."));
  return tools(
    action("Retry", retry, { class: "quiet small" }),
    DISCARDABLE.includes(kind) && button("Discard", discard, "quiet danger small"),
  );
}
