// What an event asks of each holder.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { complaint, empty, field, icon } from "../../lib/ui.js";
import { button, dotted, download, lines, screen } from "../parts/blocks.js";
import { changes, selectField, textField, tick } from "../parts/fields.js";
import { confirmChange, formDialog } from "../parts/forms.js";
import { someOrAll } from "../parts/some-or-all.js";
import { table } from "../parts/table.js";

/** @import { Event, PassType, Question } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { EventScope } from "../scope.js" */

/** @type {Record<Question["kind"], string>} */
const KINDS = { text: "A line of text", choice: "One of a list", choices: "Any of a list", checkbox: "A box to tick" };

/** @param {EventScope} scope */
export async function view({ event }) {
  const path = { id: event.id };
  const [questions, passTypes] = await Promise.all([
    api.all("events/{id}/questions", { path }),
    api.all("events/{id}/pass-types", { path }),
  ]);
  const askedFor = (/** @type {Question} */ { passTypeIds }) =>
    passTypeIds
      ? passTypes
          .filter(({ id }) => passTypeIds.includes(id))
          .map(({ name }) => name)
          .join(", ") || "No pass"
      : "Every pass";
  const change = (/** @type {Question} */ question) =>
    button("Change", () => edit(event, passTypes, question), "quiet small", `Change ${question.label}`);
  return screen(
    {
      title: "Questions",
      lead: "They are asked at the checkout, once for each pass. The answers are on each guest's page.",
      actions: [
        questions.length > 0 && download("Export the answers", api.url("events/{id}/attendees.csv", { path })),
        button([icon("plus"), "New question"], () => edit(event, passTypes), "primary"),
      ],
    },
    questions.length === 0
      ? empty("Nothing is asked", "Ask for a shirt size, a college id or consent.")
      : table("Questions", questions, [
          ["Question", (question) => lines(question.label, terms(question))],
          ["Asked for", askedFor, "figure"],
          ["Actions", change, "tools"],
        ]),
  );
}

/** @param {Question} question */
const terms = ({ kind, options, required, showAtDoor }) =>
  dotted(
    options.length > 0 ? options.join(", ") : KINDS[kind],
    required && "Required",
    showAtDoor && "Shown at the door",
  );

/** @type {(event: Event, passTypes: PassType[], question?: Question) => void} */
function edit(event, passTypes, question) {
  const kindField = selectField("Answer", "kind", Object.entries(KINDS), question?.kind);
  const [kinds] = kindField.getElementsByTagName("select");
  // Its answers would no longer fit.
  kinds.disabled = Boolean(question);
  const kind = () => /** @type {Question["kind"]} */ (kinds.value);
  const options = field(
    "Options",
    h("textarea", { name: "options", rows: 4 }, question?.options.join("\n")),
    "One on each line.",
  );
  const showOptions = () => (options.hidden = !kind().startsWith("choice"));
  kinds.addEventListener("input", showOptions);
  showOptions();
  const words = { label: "Asked for", name: "passTypeIds", all: "Every pass", some: "Some pass types" };
  const askedFor = someOrAll(
    words,
    passTypes.map(({ id, name }) => [id, name]),
    question?.passTypeIds,
  );

  /** @param {Values} values */
  function submit(values) {
    const body = {
      label: values.label,
      options: options.hidden ? [] : readOptions(values.options),
      required: "required" in values,
      showAtDoor: "showAtDoor" in values,
      passTypeIds: askedFor.read(),
    };
    return question
      ? api.patch("questions/{id}", { path: { id: question.id }, body: changes(question, body) })
      : api.post("events/{id}/questions", { path: { id: event.id }, body: { ...body, kind: kind() } });
  }

  const instead =
    question && button("Delete this question…", () => (dialog.close(), askToDelete(question)), "quiet danger");
  /** @type {HTMLDialogElement} */
  const dialog = formDialog(
    {
      title: question ? "Change the question" : "New question",
      button: "Save",
      submit,
      then: "The question is saved.",
      instead,
    },
    textField("Question", "label", question?.label, { required: true, maxlength: 200 }),
    kindField,
    options,
    askedFor.element,
    h(
      "div",
      {},
      tick("It has to be answered", "required", question?.required),
      tick("Show the answer at the door", "showAtDoor", question?.showAtDoor),
    ),
  );
}

/** @param {string} typed */
function readOptions(typed) {
  const options = typed
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  if (options.some((option) => [...option].length > 200))
    throw complaint("options", "must be at most 200 characters each");
  return options;
}

/** @param {Question} question */
function askToDelete({ id, label }) {
  const text = "Every answer to it is erased, for good. Export them first if you need them.";
  confirmChange(
    { title: `Delete “${label}”?`, text, button: "Delete it" },
    () => api.delete("questions/{id}", { path: { id } }),
    "The question is deleted.",
  );
}
