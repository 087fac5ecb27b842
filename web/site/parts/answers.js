// The organizers' questions for one pass: as fields, and as what was answered.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { answerText } from "../../lib/format.js";
import { field } from "../../lib/ui.js";

/**
 * @import { Answer, Answers, Pass, Question } from "../../lib/schemas.js"
 * @typedef {{ element: HTMLElement, named: HTMLElement & { name: string }, value: () => Answer }} Control
 */

/** @type {(questions: Question[], passTypeId: string) => Question[]} */
export const askedFor = (questions, passTypeId) =>
  questions.filter(({ passTypeIds }) => passTypeIds?.includes(passTypeId) ?? true);

/** @type {(pass: Pass, questions: Question[]) => boolean} */
export const lacksAnswer = (pass, questions) =>
  askedFor(questions, pass.passTypeId).some(({ id, required }) => required && !pass.answers?.[id]);

/** @type {(questions: Question[], answers?: Answers) => [label: string, text: string][]} */
export const answered = (questions, answers = {}) =>
  questions.filter(({ id }) => id in answers).map(({ id, label }) => [label, answerText(answers[id])]);

/** @type {(questions: Question[], given?: Answers) => { elements: HTMLElement[], value: () => Answers, nameFields: (prefix: string) => void }} */
export function answerFields(questions, given = {}) {
  const controls = questions.map((question) => ({
    id: question.id,
    ...CONTROLS[question.kind](question, given[question.id]),
  }));
  return {
    elements: controls.map(({ element }) => element),
    value: () => Object.fromEntries(controls.map(({ id, value }) => [id, value()])),
    nameFields: (prefix) => controls.forEach(({ id, named }) => (named.name = `${prefix}.${id}`)),
  };
}

/** The fields of a pass that has been issued. Saving sends only what was changed. @type {(pass: Pass, questions: Question[]) => { elements: HTMLElement[], save: () => Promise<Pass> }} */
export function answerCorrection(pass, questions) {
  const { elements, value, nameFields } = answerFields(questions, pass.answers);
  const before = value();
  nameFields("answers");
  function save() {
    const changed = Object.entries(value()).filter(
      ([id, answer]) => JSON.stringify(answer) !== JSON.stringify(before[id]),
    );
    return api.patch("passes/{id}", { path: { id: pass.id }, body: { answers: Object.fromEntries(changed) } });
  }
  return { elements, save };
}

/** @param {Question} question */
const labelOf = ({ label, required }) => (required ? label : `${label} (optional)`);

/** @type {(question: Question) => string | undefined} */
const hintOf = ({ showAtDoor }) => (showAtDoor ? "Those at the door see this." : undefined);

/** An option that has been withdrawn stays for whoever chose it. @type {(question: Question, given?: Answer) => string[]} */
const optionsOf = ({ options }, given) => [...new Set([...options, ...[given || []].flat().map(String)])];

/** @type {(label: string, attributes: import("../../lib/dom.js").Attributes) => [HTMLElement, HTMLInputElement]} */
function box(label, attributes) {
  const input = h("input", { type: "checkbox", ...attributes });
  return [h("label", { class: "choice" }, input, h("span", { dir: "auto" }, label)), input];
}

/** @type {(question: Question) => (HTMLElement | null)[]} */
const notes = (question) => [
  question.showAtDoor ? h("small", {}, hintOf(question)) : null,
  h("small", { class: "error" }),
];

/** @type {Record<Question["kind"], (question: Question, given?: Answer) => Control>} */
const CONTROLS = {
  text(question, given) {
    const input = h("input", {
      required: question.required,
      autocomplete: "off",
      maxlength: 1000,
      value: given && String(given),
    });
    return {
      element: field(labelOf(question), input, hintOf(question)),
      named: input,
      value: () => input.value.trim(),
    };
  },
  choice(question, given) {
    const options = optionsOf(question, given).map((value) => h("option", { value, selected: value === given }, value));
    const select = h("select", { required: question.required }, h("option", { value: "" }, "Choose…"), options);
    return { element: field(labelOf(question), select, hintOf(question)), named: select, value: () => select.value };
  },
  choices(question, given) {
    const boxes = optionsOf(question, given).map((value) =>
      box(value, { value, checked: [given].flat().includes(value) }),
    );
    const value = () => boxes.filter(([, input]) => input.checked).map(([, input]) => input.value);
    const check = () =>
      boxes[0][1].setCustomValidity(question.required && value().length === 0 ? "Tick at least one." : "");
    const legend = h("legend", { dir: "auto" }, labelOf(question));
    const group = h(
      "fieldset",
      { class: "field", tabindex: -1, oninput: check },
      legend,
      boxes.map(([row]) => row),
      notes(question),
    );
    check();
    return { element: group, named: group, value };
  },
  checkbox(question, given) {
    const [row, input] = box(labelOf(question), { required: question.required, checked: given === true });
    return { element: h("div", { class: "field" }, row, notes(question)), named: input, value: () => input.checked };
  },
};
