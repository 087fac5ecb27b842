// An event's text and picture, and the changes that reach everyone who has a pass.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { period } from "../../lib/format.js";
import { action, notice } from "../../lib/ui.js";
import { button, card, lines, screen, tools } from "../parts/blocks.js";
import { editor } from "../parts/editor.js";
import { changes, numberField, pair, readNumber, selectField, textField, zoneNote } from "../parts/fields.js";
import { done, pageForm } from "../parts/forms.js";
import { notifyTick, readNotify } from "../parts/notify.js";
import { pictureField } from "../parts/picture.js";
import { upload } from "../parts/upload.js";
import { AUDIENCES } from "../parts/wording.js";
import { askToCancel, askToCopy, askToDelete, askToMove, askToUnpublish } from "./big-changes.js";
import { doorsCard } from "./doors.js";
import { refundsCard } from "./refund-terms.js";
import { remindersCard } from "./reminders.js";

/** @import { Event, Visibility } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { EventScope } from "../scope.js" */

/** @param {EventScope} scope */
export function view(scope) {
  const { event } = scope;
  const isCancelled = event.status === "cancelled";
  /** @type {(title: string, text: string, control: HTMLElement) => HTMLElement} */
  const option = (title, text, control) => h("li", { class: "row" }, lines(title, text), control);
  const small = { class: "small" };
  const options = [
    option(
      "Copy",
      "A new draft with the same details, passes and gates.",
      button("Copy…", () => askToCopy(scope), "small"),
    ),
    event.status === "published" &&
      option(
        "Unpublish",
        "Hide it and stop the sale. Passes stay valid.",
        button("Unpublish…", () => askToUnpublish(scope), "small"),
      ),
    !isCancelled &&
      option(
        "Cancel",
        "Revoke every pass and refund everyone.",
        action("Cancel event…", () => askToCancel(scope), { class: "danger small" }),
      ),
    option(
      "Delete",
      "Only while it has had no orders or passes.",
      button("Delete…", () => askToDelete(scope), "quiet danger small"),
    ),
  ];
  const when = h("p", {}, period(event.startsAt, event.endsAt, event.timeZone));
  return screen(
    { title: "Details", width: "narrow" },
    isCancelled
      ? notice("info", "A cancelled event cannot be changed. Copy it to run it another time.")
      : [
          aboutCard(event),
          card(["When", action("Postpone or change…", () => askToMove(scope), small)], when, zoneNote(event.timeZone)),
          doorsCard(event),
          remindersCard(event),
          refundsCard(event),
          card("Picture", cover(event)),
        ],
    card("More", h("ul", { class: "list" }, options)),
  );
}

/** @param {Event} event */
function aboutCard(event) {
  const description = editor("Description", "description", event.description);
  /** @param {Values} values */
  async function save(values) {
    const typed = {
      title: values.title,
      location: values.location || null,
      description: description.value(),
      visibility: /** @type {Visibility} */ (values.visibility),
      capacity: readNumber(values.capacity),
    };
    await api.patch("events/{id}", {
      path: { id: event.id },
      body: { ...changes(event, typed), ...readNotify(values) },
    });
    done("The details are saved.");
  }
  const place = textField("Place", "location", event.location);
  const capacity = { placeholder: "No limit", "data-codes": "capacity_below_sold" };
  return card(
    "About",
    pageForm(
      save,
      textField("Title", "title", event.title, { required: true }),
      place,
      notifyTick(place),
      description.element,
      pair(
        selectField("Who can come", "visibility", Object.entries(AUDIENCES), event.visibility),
        numberField("Capacity", "capacity", event.capacity, capacity, "People, over all pass types."),
      ),
      tools(h("button", { class: "primary" }, "Save")),
    ),
  );
}

/** @param {Event} event */
function cover({ id, imageUrl }) {
  const path = { id };
  return pictureField({
    label: "Cover picture",
    hint: "About twice as wide as it is high fits best.",
    shape: "cover",
    url: imageUrl,
    send: async (body, onProgress) => (await upload("put", "events/{id}/image", { path, body }, onProgress)).imageUrl,
    remove: () => api.delete("events/{id}/image", { path }),
  });
}
