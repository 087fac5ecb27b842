// Who each pass of an order is for, and their answers.

import { fill, h } from "../../lib/dom.js";
import { field } from "../../lib/ui.js";
import { answerFields } from "../parts/answers.js";

/** @import { Question } from "../../lib/schemas.js" */
/** @import { TypedHolder } from "./draft.js" */

/**
 * What was typed for a pass is kept while the number goes down and up again.
 * @param {Question[]} questions
 * @param {TypedHolder[]} typed
 * @param {boolean} isTeam Its pass stays its leader's.
 */
export function holderFields(questions, typed, isTeam) {
  const element = h("div", { class: "stack holders" });
  const isAsked = questions.length > 0;
  /** @type {ReturnType<typeof holder>[]} */
  const all = [];
  let shown = all.slice();
  const allNames = h("details", { open: typed.some(({ name, email }) => name || email) });

  /** @param {number} index */
  function holder(index) {
    const { name: typedName, email: typedEmail, answers: given } = typed[index] ?? {};
    const name = h("input", { autocomplete: "off", maxlength: 200, value: typedName });
    const email = h("input", { type: "email", autocomplete: "off", value: typedEmail });
    const answers = answerFields(questions, given);
    const who = h(
      "div",
      { class: "stack" },
      field("Name on the pass", name),
      field("Send it to", email, "An e-mail address. They then get the code, and you do not."),
    );
    const summary = h("summary", {}, "Is it for someone else?");
    const other = !isTeam && (isAsked ? h("details", { open: Boolean(typedName || typedEmail) }, summary, who) : who);
    const legend = h("legend", {}, `Pass ${index + 1}`);
    return {
      legend,
      element: h("fieldset", { class: "holder" }, legend, h("div", { class: "stack" }, answers.elements, other)),
      /** @returns {TypedHolder} */
      value: () => ({
        name: name.value.trim() || undefined,
        email: email.value.trim() || undefined,
        answers: isAsked ? answers.value() : undefined,
      }),
      /** @param {string} prefix */
      nameFields(prefix) {
        [name.name, email.name] = [`${prefix}.name`, `${prefix}.email`];
        answers.nameFields(`${prefix}.answers`);
      },
    };
  }

  return {
    /** @param {number} quantity */
    show(quantity) {
      while (all.length < quantity) all.push(holder(all.length));
      shown = all.slice(0, quantity);
      shown.forEach(({ legend }) => legend.classList.toggle("visually-hidden", quantity === 1));
      const sets = shown.map(({ element }) => element);
      if (isAsked) return fill(element, sets);
      const summary = h("summary", {}, quantity === 1 ? "Is it for someone else?" : "Are some for other people?");
      return !isTeam && fill(element, fill(allNames, summary, h("div", { class: "stack" }, sets)));
    },
    value() {
      const values = shown.map(({ value }) => value());
      return values.some(({ name, email, answers }) => name || email || answers) ? values : undefined;
    },
    /** Names the inputs as the API will in an error. @param {string} holders */
    nameFields: (holders) => shown.forEach(({ nameFields }, index) => nameFields(`${holders}[${index}]`)),
  };
}
