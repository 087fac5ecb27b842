// The parts of a holder's ticket that load after it: its team, and its answers.

import { api } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { badge, dialog, form, messageOf, notice, toast } from "../../lib/ui.js";
import { answerCorrection, answered, askedFor, lacksAnswer } from "./answers.js";
import { rosterFields, saveRoster } from "./team.js";

/** @import { Pass, Question, Team } from "../../lib/schemas.js" */

/** @type {(label: string, onclick: () => unknown) => HTMLElement} */
const tool = (label, onclick) => h("div", { class: "actions" }, h("button", { class: "small", onclick }, label));

/** @type {(teamId: string, mayEdit: boolean) => HTMLElement} */
export function roster(teamId, mayEdit) {
  const section = h("section", { class: "roster" });

  /** @param {Team} team */
  function draw(team) {
    const rows = team.members.map((member, index) =>
      h(
        "li",
        { class: "row" },
        h("span", {}, member.name, index === 0 && h("small", { class: "muted" }, " · leader")),
        member.checkedInAt && badge("info", "Checked in"),
      ),
    );
    fill(
      section,
      h("div", { class: "row" }, h("h3", {}, team.name), h("small", { class: "muted" }, count(rows.length, "member"))),
      h("ul", { class: "list" }, rows),
      mayEdit && tool("Edit the team", () => edit(team)),
    );
  }

  /** @param {Team} team */
  function edit(team) {
    dialog("Edit the team", (close) =>
      form(
        async (values) => {
          draw(await saveRoster(team, values));
          close();
          section.querySelector("button")?.focus();
          toast("The team is saved.");
        },
        h("p", { class: "muted" }, "Names can change until a member has come in. The QR code stays the same."),
        rosterFields(team),
        h("button", { class: "primary" }, "Save the team"),
      ),
    );
  }

  api
    .get("teams/{id}", { path: { id: teamId } })
    .then(draw, (error) => fill(section, notice("warn", `The team did not load. ${messageOf(error)}`)));
  return section;
}

/** @type {(pass: Pass, ofEvent: Promise<Question[]>, changed: () => unknown) => HTMLElement} */
export function ownAnswers(pass, ofEvent, changed) {
  const section = h("section", { class: "roster answers", hidden: true });

  /** @param {Question[]} all */
  function draw(all) {
    const [questions, given] = [askedFor(all, pass.passTypeId), answered(all, pass.answers)];
    const mayEdit = questions.length > 0 && !pass.enteredAt;
    const isWanted = mayEdit && lacksAnswer(pass, all);
    const pair = (/** @type {string[]} */ [label, text]) =>
      h("div", { dir: "auto" }, h("dt", {}, label), h("dd", {}, text));
    fill(
      section,
      given.length > 0 && h("dl", {}, given.map(pair)),
      isWanted && h("p", {}, "The organizers need an answer from you. The pass admits either way."),
      mayEdit && tool(given.length > 0 ? "Change the answers" : "Answer the organizers", () => edit(questions)),
    ).hidden = !mayEdit && given.length === 0;
  }

  /** @param {Question[]} questions */
  function edit(questions) {
    const { elements, save } = answerCorrection(pass, questions);
    dialog("Your answers", (close) =>
      form(
        async () => {
          await save();
          close();
          toast("The answers are saved.");
          await changed();
        },
        elements,
        h("button", { class: "primary" }, "Save the answers"),
      ),
    );
  }

  // The ticket admits without them, and a weak signal at the gate is no news.
  ofEvent.then(draw, () => undefined);
  return section;
}
