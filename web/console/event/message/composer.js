// Writing a message. Nothing goes out before it has been shown as it will be read, with the number of its readers.

import { api, idempotentPost, Problem } from "../../../lib/api.js";
import { fill, h } from "../../../lib/dom.js";
import { count, dayAndTime } from "../../../lib/format.js";
import { complaint, dialog, field, form, messageOf, notice, toast } from "../../../lib/ui.js";
import { eventLink, go, organizationLink } from "../../address.js";
import { card, factList, tools } from "../../parts/blocks.js";
import { changes, requireTime, selectField, textField, timeField } from "../../parts/fields.js";
import { formDialog } from "../../parts/forms.js";
import { someOrAll } from "../../parts/some-or-all.js";
import { addressees, EVERYONE } from "./wording.js";

/** @import { Message, MessagePreview, NewMessage, PassType } from "../../../lib/schemas.js" */
/** @import { Values } from "../../parts/fields.js" */
/** @import { EventScope } from "../../scope.js" */

/** @param {number} number */
const people = (number) => count(number, "person", "people");

/** @type {(scope: EventScope, passTypes: PassType[], message?: Message) => HTMLElement} */
export function composer(scope, passTypes, message) {
  const { event } = scope;
  const [path, post] = [{ id: event.id }, idempotentPost()];
  const audience = someOrAll(
    { label: "To", name: "passTypeIds", all: EVERYONE, some: "Only some pass types" },
    passTypes.map(({ id, name }) => [id, name]),
    message?.passTypeIds,
  );

  /** @param {Values} values */
  async function review(values) {
    const text = { subject: values.subject, body: values.body };
    if (values.test) {
      await api.post("events/{id}/messages/test", { path, body: text });
      return toast("A test is on its way to you.");
    }
    const sendAt = values.when === "later" ? requireTime(values, "sendAt", event.timeZone, message?.sendAt) : null;
    if (sendAt && Date.parse(sendAt) <= Date.now()) throw complaint("sendAt", "is in the past");
    const body = { ...text, passTypeIds: audience.read(), sendAt };
    const preview = await api.post("events/{id}/messages/preview", { path, body });
    const shown = [letter(preview, addressees(body, passTypes)), reach(preview, !!sendAt)];
    if (!sendAt && (preview.recipients === 0 || isOverAllowance(preview)))
      return dialog("It cannot be sent now", () => h("div", { class: "stack" }, shown));
    formDialog(
      {
        title: sendAt ? `Send this on ${dayAndTime(sendAt, event.timeZone)}?` : "Send this now?",
        button: sendAt ? "Schedule it" : `Send to ${people(preview.recipients)}`,
        submit: () => send(body),
        then: () => {
          delete element.dataset.edited;
          toast(sendAt ? "The message is scheduled." : "The message is on its way.");
          go(eventLink(event, "messages"));
        },
      },
      shown,
    );
  }

  /** @param {NewMessage} body */
  function send(body) {
    if (!message) return post("events/{id}/messages", { path, body });
    const changed = changes(message, { ...body, sendAt: body.sendAt ?? new Date().toISOString() });
    return api.patch("messages/{id}", { path: { id: message.id }, body: changed });
  }

  const timing = timingFields(event.timeZone, message?.sendAt);
  const readers = h("div", { class: "stack tight", "aria-live": "polite" });
  let latest = 0;
  async function countReaders() {
    const [mine, passTypeIds] = [++latest, audience.value()];
    if (passTypeIds?.length === 0)
      return fill(readers, h("p", { class: "muted" }, "Tick the pass types that it is for."));
    // The count does not depend on the words, which may not have been written yet.
    const body = { subject: "-", body: "-", passTypeIds };
    const counted = await api.post("events/{id}/messages/preview", { path, body }).then(
      (preview) => reach(preview, timing.isLater()),
      (error) => (error instanceof Problem || reportError(error), notice("bad", messageOf(error))),
    );
    if (mine === latest) fill(readers, counted);
  }
  audience.element.addEventListener("change", countReaders);
  timing.choice.addEventListener("change", countReaders);
  void countReaders();

  const text = h("textarea", { name: "body", rows: 9, required: true, maxlength: 10_000 }, message?.body);
  const element = form(
    review,
    card(
      "What it says",
      textField("Subject", "subject", message?.subject, { required: true }),
      field("Message", text, "Plain text. An empty line begins a new paragraph."),
      replies(scope),
    ),
    card("Who gets it, and when", audience.element, readers, timing.choice, timing.time),
    tools(
      h("button", { class: "primary" }, "Preview and send…"),
      h("button", { name: "test", value: "yes" }, "Send me a test"),
    ),
  );
  // Not a `pageForm`, since a preview or a test leaves it unsaved.
  element.addEventListener("input", () => (element.dataset.edited = ""));
  return element;
}

/** @type {(timeZone: string, sendAt?: string) => { choice: HTMLElement, time: HTMLElement, isLater: () => boolean }} */
function timingFields(timeZone, sendAt) {
  const whens = Object.entries({ now: "Now", later: "At a set time" });
  const choice = selectField("Send it", "when", whens, sendAt ? "later" : "now");
  const hint = `In ${timeZone.replaceAll("_", " ")}. It keeps this time if the event moves.`;
  const time = h("fieldset", {}, timeField("Send at", "sendAt", timeZone, sendAt, {}, hint));
  const isLater = () => choice.querySelector("select")?.value === "later";
  const showTime = () => (time.hidden = time.disabled = !isLater());
  choice.addEventListener("change", showTime);
  showTime();
  return { choice, time, isLater };
}

/** @param {EventScope} scope */
function replies({ organization, can }) {
  if (organization.contactEmail) return h("small", { class: "muted" }, `Replies go to ${organization.contactEmail}.`);
  return notice(
    "warn",
    `${organization.name} has no contact e-mail, so replies will not reach you. `,
    can("admin")
      ? h("a", { href: organizationLink(organization, "settings") }, "Add one under Settings")
      : "Ask an admin to add one",
    ".",
  );
}

/** @param {MessagePreview} preview */
const isOverAllowance = ({ recipients, allowanceLeft }) => recipients > (allowanceLeft ?? Infinity);

/** @type {(preview: MessagePreview, isLater: boolean) => HTMLElement} */
function reach(preview, isLater) {
  const { recipients, unsubscribed, allowanceLeft, from } = preview;
  const isOver = isOverAllowance(preview);
  const sentences = [
    isLater && " It goes to those who have a pass when it is sent.",
    unsubscribed > 0 && ` ${people(unsubscribed)} unsubscribed and will not get it.`,
    typeof allowanceLeft === "number" &&
      ` Until it is approved, ${from} can send ${count(allowanceLeft, "more mail")} today.`,
    isOver && (isLater ? " What does not fit waits a day." : " Choose a set time: what does not fit then waits a day."),
  ];
  const number = `${recipients === 0 ? "Nobody" : people(recipients)} ${isLater ? "so far" : "will get it"}.`;
  return h(
    "p",
    { class: `notice ${isOver || recipients === 0 ? "warn" : "info"}` },
    h("strong", {}, number),
    sentences,
  );
}

/** @type {(preview: MessagePreview, to: string) => HTMLElement} */
const letter = ({ from, replyTo, subject, text }, to) =>
  h(
    "div",
    { class: "letter stack" },
    factList(["From", from], ["To", to], ["Replies go to", replyTo]),
    h("strong", {}, subject),
    h("p", { class: "as-typed" }, text),
    h("small", {}, "A link to unsubscribe is added."),
  );
