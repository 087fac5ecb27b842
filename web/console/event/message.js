// One message: a form while it is new or scheduled, and a record afterwards.

import { api, Problem } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count, dayAndTime } from "../../lib/format.js";
import { toast } from "../../lib/ui.js";
import { eventLink, go } from "../address.js";
import { backLink, button, card, factList, screen } from "../parts/blocks.js";
import { formDialog } from "../parts/forms.js";
import { watched } from "../parts/watch.js";
import { composer } from "./message/composer.js";
import { addressees, isGoingOut, messageState } from "./message/wording.js";

/** @import { Message } from "../../lib/schemas.js" */
/** @import { EventScope } from "../scope.js" */

/** @param {EventScope} scope */
export async function view(scope) {
  const { event, id, signal } = scope;
  const [passTypes, message] = await Promise.all([
    api.all("events/{id}/pass-types", { path: { id: event.id } }),
    id ? watched(() => api.get("messages/{id}", { path: { id } }), isGoingOut, signal) : undefined,
  ]);
  if (message && message.eventId !== event.id)
    throw new Problem(404, { detail: `${event.title} has no such message.` });
  const head = /** @type {const} */ ({ back: backLink("Messages", eventLink(event, "messages")), width: "narrow" });
  const isOpen = event.status !== "cancelled";
  if (!message) return screen({ ...head, title: "New message" }, composer(scope, passTypes));

  const isWaiting = message.status === "scheduled" && !isGoingOut(message);
  const actions =
    (isWaiting || isGoingOut(message)) &&
    button(isWaiting ? "Cancel message…" : "Stop sending…", () => askToCancel(message), "danger");
  if (isWaiting && isOpen)
    return screen({ ...head, title: "Scheduled message", actions }, composer(scope, passTypes, message));
  const facts = factList(
    ["Status", messageState(message)],
    ["To", addressees(message, passTypes)],
    ["When", dayAndTime(message.sendAt, event.timeZone)],
    [isGoingOut(message) ? "Sent so far to" : "Sent to", count(message.recipients, "person", "people")],
  );
  return screen(
    { ...head, title: message.subject, actions },
    h("div", { class: "card" }, facts),
    card("Text", h("p", { class: "as-typed" }, message.body)),
  );
}

/** @param {Message} message */
function askToCancel(message) {
  const text = isGoingOut(message)
    ? "Those who have not been mailed yet will not get it."
    : "Nobody will get it. This cannot be undone.";
  formDialog(
    {
      title: "Cancel this message?",
      button: "Cancel the message",
      tone: "danger",
      submit: () => api.delete("messages/{id}", { path: { id: message.id } }),
      then: () => (toast("The message is cancelled."), go(eventLink({ id: message.eventId }, "messages"))),
    },
    h("p", {}, text),
  );
}
