// A pass as its holder sees it.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime, period } from "../../lib/format.js";
import { link } from "../../lib/links.js";
import { action, badge } from "../../lib/ui.js";
import { keptPicture } from "../../lib/wallet.js";
import { breakable } from "./events.js";
import { accept, correct, giveBack, resend, sendBack, transfer } from "./pass-actions.js";
import { ownAnswers, roster } from "./pass-details.js";

/** @typedef {import("../../lib/schemas.js").Pass} Pass */
/** @typedef {import("../../lib/schemas.js").Order} Order */
/** @typedef {import("../../lib/schemas.js").Question} Question */

/** @type {Record<string, string>} */
const REVOKED = {
  cancelled: "This pass was cancelled.",
  refunded: "This pass was taken back for a refund.",
  charged_back: "The payment for this pass was reversed.",
  event_cancelled: "The event was cancelled.",
  transferred: "This pass was given to someone else, or taken back by whoever sent it.",
  reissued: "This pass was replaced by a new one, which was sent by e-mail.",
};

/**
 * Its own part of the event's time, as `Admission::period` has it. A window outside the event, such as a crew's set-up
 * day, is its own.
 * @param {Pass} pass
 */
function timeOf({ eventStartsAt, eventEndsAt, validFrom, validUntil, timeZone }) {
  const [start, end] = [Date.parse(eventStartsAt), Date.parse(eventEndsAt)];
  const [from, until] = [Date.parse(validFrom ?? eventStartsAt), Date.parse(validUntil ?? eventEndsAt)];
  const candidates = [
    [Math.max(from, start), Math.min(until, end)],
    [from, until],
  ];
  const [first, last] = candidates.find(([from, until]) => from < until) ?? [start, end];
  return period(first, last, timeZone);
}

/** @type {(a: Pass, b: Pass) => number} */
export const bySoonest = (a, b) => Date.parse(a.eventStartsAt) - Date.parse(b.eventStartsAt);

/** @param {Pass} pass */
export const pictureOf = ({ id }) => api.url("passes/{id}/qr.svg", { path: { id } });

/** Each valid ticket of the page gets a sheet. */
export const printButton = () => h("button", { class: "small", onclick: () => print() }, "Print or save as PDF");

/**
 * @param {Pass} pass
 * @param {string} qrAddress
 * @param {...import("../../lib/dom.js").Child} more
 */
export function ticket(pass, qrAddress, ...more) {
  const isValid = pass.status === "valid";
  return h(
    "article",
    { class: isValid ? "ticket" : "ticket void", "data-pass": pass.id },
    h("header", { class: "stack tight" }, h("h2", {}, pass.eventTitle), h("small", {}, breakable(timeOf(pass)))),
    isValid &&
      h("img", { class: "qr", src: qrAddress, alt: `QR code of ${pass.holderName}'s pass`, width: 300, height: 300 }),
    h(
      "div",
      { class: "stub stack" },
      h(
        "div",
        { class: "row loose" },
        h("div", {}, h("h3", {}, pass.holderName), h("p", { class: "muted" }, pass.passTypeName)),
        !isValid ? badge("bad", "Not valid") : pass.enteredAt ? badge("info", "Checked in") : badge("good", "Valid"),
      ),
      h("p", { class: "muted" }, "Reference ", h("strong", { class: "pass-reference" }, pass.reference)),
      !isValid && h("p", {}, REVOKED[pass.revokedReason ?? ""] ?? "This pass is no longer valid."),
      pass.enteredAt && h("small", { class: "muted" }, `First entry: ${dayAndTime(pass.enteredAt, pass.timeZone)}`),
      ...more,
    ),
  );
}

/**
 * The holder's passes, each with its roster and what may be done with it. Several for one event are numbered, since
 * they look alike at the door.
 * @param {Pass[]} passes
 * @param {() => unknown} changed
 * @param {Order[]} [orders] The reader's own, which say whether a pass can be returned.
 */
export function ownTickets(passes, changed, orders = []) {
  /** @type {Map<string, Promise<Question[]>>} */
  const asked = new Map();
  function questionsOf(/** @type {string} */ id) {
    if (!asked.has(id)) asked.set(id, api.all("events/{id}/questions", { path: { id } }));
    return /** @type {Promise<Question[]>} */ (asked.get(id));
  }
  const numbered = (/** @type {Pass} */ pass) => {
    if (pass.status === "valid" && !pass.qrToken) return sentOn(pass);
    const alike = passes.filter(({ eventId, qrToken }) => eventId === pass.eventId && qrToken);
    const number = alike.length > 1 && alike.includes(pass) && ` · ${alike.indexOf(pass) + 1} of ${alike.length}`;
    const order = orders.find(({ id }) => id === pass.orderId);
    return ownTicket({ ...pass, passTypeName: pass.passTypeName + (number || "") }, changed, order, questionsOf);
  };
  return h("div", { class: "tickets" }, passes.map(numbered));
}

/** One that its order sent to someone else. @param {Pass} pass */
function sentOn({ id, holderName, holderEmail, passTypeName }) {
  return h(
    "article",
    { class: "card sent-on", "data-pass": id },
    h("h2", {}, `${passTypeName} for ${holderName}`),
    h("p", {}, `Sent to ${holderEmail}.`),
    h(
      "small",
      { class: "muted" },
      "If that is wrong, take it back under ",
      h("a", { href: link("passes") }, "My passes"),
      ".",
    ),
  );
}

/** @type {(pass: Pass, changed: () => unknown, order: Order | undefined, questionsOf: (event: string) => Promise<Question[]>) => HTMLElement} */
function ownTicket(pass, changed, order, questionsOf) {
  const isValid = pass.status === "valid";
  const path = { id: pass.id };
  const isUnused = isValid && !pass.enteredAt;
  const isReturnable = order && Date.parse(order.refundUntil ?? "") > Date.now();
  const button = (/** @type {string} */ label, /** @type {typeof transfer} */ open) =>
    h("button", { class: "small", onclick: () => open(pass, changed) }, label);
  return ticket(
    pass,
    keptPicture(pass) ?? pictureOf(pass),
    isValid && pass.teamId && roster(pass.teamId, isUnused),
    isValid && ownAnswers(pass, questionsOf(pass.eventId), changed),
    isUnused &&
      pass.asTyped &&
      h("small", { class: "muted" }, "If someone gave it to you, they can take it back until you put your name on it."),
    isValid &&
      h(
        "div",
        { class: "actions" },
        h(
          "a",
          { class: "button small", href: api.url("passes/{id}/qr.png", { path }), download: "pass.png" },
          "Save picture",
        ),
        pass.holderEmail && action("Mail it again", () => resend(pass), { class: "small" }),
        isUnused && pass.asTyped && button("Put my name on it", accept),
        isUnused && button("Correct the name", correct),
        isUnused && button("Transfer", transfer),
        isUnused && pass.price === 0 && button("Give back", giveBack),
        isUnused &&
          pass.price > 0 &&
          isReturnable &&
          button("Return for a refund", () => sendBack(pass, order, changed)),
      ),
  );
}
