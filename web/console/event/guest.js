// One pass, and what a manager can do with it.

import { api, Problem } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime, money, price, time } from "../../lib/format.js";
import { action, badge, toast } from "../../lib/ui.js";
import { answerCorrection, answered, askedFor } from "../../site/parts/answers.js";
import { rosterFields, saveRoster } from "../../site/parts/team.js";
import { eventLink, go } from "../address.js";
import { backLink, button, card, dotted, factList, lines, screen } from "../parts/blocks.js";
import { changes, textField } from "../parts/fields.js";
import { confirmChange, formDialog } from "../parts/forms.js";
import { orderCode, passState } from "../parts/wording.js";

/** @import { Child } from "../../lib/dom.js" */
/** @import { Event, Pass, Question, Team } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { EventScope } from "../scope.js" */

/** @param {EventScope} scope */
export async function view({ event, id, can }) {
  const pass = await api.get("passes/{id}", { path: { id } });
  if (pass.eventId !== event.id) throw new Problem(404, { detail: `${event.title} has no such pass.` });
  const team = pass.teamId ? await api.get("teams/{id}", { path: { id: pass.teamId } }) : null;
  const questions = can("manager") ? await api.all("events/{id}/questions", { path: { id: event.id } }) : [];
  const mayChange = can("manager") && pass.status === "valid";
  const mayTakeBack = can("manager") && pass.revokedReason === "transferred" && event.status !== "cancelled";
  const order =
    pass.orderId && can("manager") && h("a", { href: eventLink(event, "orders", pass.orderId) }, "Open the order");
  const facts = factList(
    ["Status", passState(pass)],
    ["Pass", pass.passTypeName],
    ["Reference", orderCode(pass.reference)],
    ["E-mail", pass.holderEmail ?? "None"],
    ["Paid", pass.orderId ? price(pass.price, event.currency) : "Given"],
    ["First came in", pass.enteredAt && dayAndTime(pass.enteredAt, event.timeZone)],
    ["Order", order],
  );
  const code =
    mayChange &&
    h("img", {
      class: "qr",
      src: api.url("passes/{id}/qr.svg", { path: { id } }),
      alt: `QR code of ${pass.holderName}'s pass`,
    });
  return screen(
    {
      title: pass.holderName,
      back: backLink("Guests", eventLink(event, "guests")),
      actions: mayChange ? passTools(event, pass) : mayTakeBack && button("Take back…", () => askToTakeBack(pass)),
    },
    h(
      "div",
      { class: "split" },
      h(
        "div",
        { class: "stack" },
        h("div", { class: "card" }, facts),
        team && teamCard(event, team, mayChange && !pass.enteredAt),
        answersCard(pass, questions, mayChange),
      ),
      code &&
        card(
          "Their code",
          code,
          h("small", { class: "muted" }, "It admits whoever shows it, so show it only to them."),
        ),
    ),
  );
}

/** A pass that has been replaced has another id. @param {string} message */
const open = (message) => (/** @type {Pass} */ next) => (
  toast(message),
  go(eventLink({ id: next.eventId }, "guests", next.id))
);

/** @param {Pass} pass */
function askToCorrect(pass) {
  /** @param {Values} values */
  const submit = ({ holderName, holderEmail }) =>
    api.patch("passes/{id}", {
      path: { id: pass.id },
      body: changes(pass, { holderName, holderEmail: holderEmail || undefined }),
    });
  formDialog(
    { title: "Correct this pass", button: "Save", submit, then: open("The pass is corrected.") },
    textField("Name", "holderName", pass.holderName, { required: true }, "A new name leaves the code as it is."),
    textField(
      "E-mail",
      "holderEmail",
      pass.holderEmail,
      { type: "email", required: !!pass.holderEmail },
      "A new address is mailed a new code, and the present one stops working.",
    ),
  );
}

/** @param {Pass} pass The one that was transferred. */
function askToTakeBack({ id, holderName }) {
  formDialog(
    {
      title: "Take this transfer back?",
      button: "Take it back",
      submit: () => api.delete("passes/{id}/transfer", { path: { id } }),
      then: open("The transfer is taken back."),
    },
    h("p", {}, `${holderName} gets the pass back with a new code, and the person it was sent to is told.`),
    h("p", { class: "muted" }, "That works until they have accepted it, changed it or come in with it."),
  );
}

/** @type {(event: Event, pass: Pass) => Child} */
function passTools(event, pass) {
  const path = { id: pass.id };
  const resend = () =>
    api.post("passes/{id}/resend", { path }).then(() => toast(`The pass is on its way to ${pass.holderEmail}.`));
  const reissue = () =>
    formDialog(
      {
        title: "Reissue this pass?",
        button: "Reissue it",
        submit: () => api.post("passes/{id}/reissue", { path }),
        then: open("The pass is reissued."),
      },
      h(
        "p",
        {},
        `The present code stops working${pass.holderEmail ? `, and a new one is mailed to ${pass.holderEmail}` : ""}. Entries already made still count.`,
      ),
    );
  const transfer = () =>
    formDialog(
      {
        title: "Transfer this pass",
        button: "Transfer it",
        submit: ({ name, email }) => api.post("passes/{id}/transfer", { path, body: { name, email } }),
        then: open("The pass is transferred."),
      },
      h(
        "p",
        {},
        `${pass.holderName}'s code stops working, and the new holder is mailed theirs. To mend a wrong name or address, correct the pass instead.`,
      ),
      textField("Name", "name", null, { required: true }),
      textField("E-mail", "email", null, { type: "email", required: true }),
    );
  const kept =
    pass.price > 0
      ? ` The ${money(pass.price, event.currency)} paid is kept: to give it back, refund the order instead.`
      : "";
  const question = {
    title: "Cancel this pass?",
    text: `It stops admitting, and its seat is free again.${pass.holderEmail ? ` ${pass.holderName} is mailed.` : ""}${kept}`,
    button: "Cancel the pass",
  };
  const cancel = () =>
    confirmChange(question, () => api.post("passes/{id}/cancel", { path }), "The pass is cancelled.");
  return [
    button("Correct pass…", () => askToCorrect(pass)),
    pass.holderEmail && action("Send again", resend),
    button("Reissue…", reissue),
    !pass.enteredAt && button("Transfer…", transfer),
    button("Cancel pass…", cancel, "danger"),
  ];
}

/** @type {(event: Event, team: Team, mayCorrect: boolean) => HTMLElement} */
function teamCard({ timeZone }, team, mayCorrect) {
  const rows = team.members.map(({ name, email, phone, checkedInAt }) =>
    h(
      "li",
      { class: "row" },
      lines(name, dotted(email, phone)),
      checkedInAt && badge("info", `Came in ${time(checkedInAt, timeZone)}`),
    ),
  );
  return card(
    [team.name, mayCorrect && button("Correct…", () => correct(team), "small")],
    h("ul", { class: "list" }, rows),
  );
}

/** @param {Team} team */
function correct(team) {
  const submit = (/** @type {Values} */ values) => saveRoster(team, values);
  formDialog({ title: "Correct the team", button: "Save", submit, then: "The team is saved." }, rosterFields(team));
}

/** @type {(pass: Pass, ofEvent: Question[], mayCorrect: boolean) => Child} */
function answersCard(pass, ofEvent, mayCorrect) {
  const [questions, given] = [askedFor(ofEvent, pass.passTypeId), answered(ofEvent, pass.answers)];
  if (questions.length + given.length === 0) return null;
  function correct() {
    // A manager may know only some of them.
    const asFarAsKnown = questions.map((question) => ({
      ...question,
      required: question.required && question.id in (pass.answers ?? {}),
    }));
    const { elements, save } = answerCorrection(pass, asFarAsKnown);
    formDialog(
      { title: "Correct the answers", button: "Save", submit: save, then: "The answers are saved." },
      elements,
    );
  }
  return card(
    ["Answers", mayCorrect && questions.length > 0 && button("Correct…", correct, "small", "Correct the answers")],
    given.length > 0 ? factList(...given) : h("p", { class: "muted" }, "None have been given."),
  );
}
