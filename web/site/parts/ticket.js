// A pass as its holder sees it.

import { api, idempotentPost } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count, dayAndTime, money, period } from "../../lib/format.js";
import { action, badge, confirmThen, dialog, field, form, messageOf, notice, toast } from "../../lib/ui.js";
import { dropPass, keptPicture } from "../../lib/wallet.js";
import { breakable } from "./events.js";

/** @typedef {import("../../lib/schemas.js").Pass} Pass */
/** @typedef {import("../../lib/schemas.js").Order} Order */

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
  const numbered = (/** @type {Pass} */ pass) => {
    const alike = passes.filter(({ eventId, status }) => eventId === pass.eventId && status === "valid");
    const number = alike.length > 1 && alike.includes(pass) && ` · ${alike.indexOf(pass) + 1} of ${alike.length}`;
    const order = orders.find(({ id }) => id === pass.orderId);
    return ownTicket({ ...pass, passTypeName: pass.passTypeName + (number || "") }, changed, order);
  };
  return h("div", { class: "tickets" }, passes.map(numbered));
}

/** @type {(pass: Pass, changed: () => unknown, order?: Order) => HTMLElement} */
function ownTicket(pass, changed, order) {
  const isValid = pass.status === "valid";
  const path = { id: pass.id };
  const isUnused = isValid && !pass.enteredAt;
  const isReturnable = order && Date.parse(order.refundUntil ?? "") > Date.now();
  const button = (/** @type {string} */ label, /** @type {typeof transfer} */ open) =>
    h("button", { class: "small", onclick: () => open(pass, changed) }, label);
  return ticket(
    pass,
    keptPicture(pass) ?? pictureOf(pass),
    isValid && pass.teamId && roster(pass.teamId),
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

/** @param {string} teamId */
function roster(teamId) {
  const section = h("section", { class: "roster" });
  api.get("teams/{id}", { path: { id: teamId } }).then(
    (team) =>
      fill(
        section,
        h(
          "div",
          { class: "row" },
          h("h3", {}, team.name),
          h("small", { class: "muted" }, count(team.members.length, "member")),
        ),
        h(
          "ul",
          { class: "list" },
          team.members.map((member, index) =>
            h(
              "li",
              { class: "row" },
              h("span", {}, member.name, index === 0 && h("small", { class: "muted" }, " · leader")),
              member.checkedInAt && badge("info", "Checked in"),
            ),
          ),
        ),
      ),
    (error) => fill(section, notice("warn", `The team did not load. ${messageOf(error)}`)),
  );
  return section;
}

/** @param {Pass} pass */
async function resend(pass) {
  await api.post("passes/{id}/resend", { path: { id: pass.id } });
  toast("The pass is on its way to your inbox.");
}

/** @type {(pass: Pass, changed: () => unknown) => void} */
function correct(pass, changed) {
  dialog("Correct the name", (close) =>
    form(
      async ({ holderName }) => {
        await api.patch("passes/{id}", { path: { id: pass.id }, body: { holderName } });
        close();
        toast("The name is saved.");
        await changed();
      },
      field(
        "Name on this pass",
        { name: "holderName", required: true, autocomplete: "off", value: pass.holderName },
        "The door sees it. The QR code stays the same, and so does your profile.",
      ),
      h("button", { class: "primary" }, "Save the name"),
    ),
  );
}

/** @type {(pass: Pass, changed: () => unknown) => void} */
function transfer(pass, changed) {
  dialog("Transfer this pass", (close) =>
    form(
      async ({ email, name }) => {
        await api.post("passes/{id}/transfer", { path: { id: pass.id }, body: { email, name: name || undefined } });
        dropPass(pass);
        close();
        toast(`The pass is on its way to ${email}.`);
        await changed();
      },
      h(
        "p",
        { class: "muted" },
        "They get a new pass by e-mail and need no account. Your QR code stops working. You can take it back until they make it theirs or use it.",
      ),
      field("Their e-mail address", { name: "email", type: "email", required: true, autocomplete: "off" }),
      field(
        "Their name",
        { name: "name", autocomplete: "off" },
        "The door sees it, until they put their own on the pass.",
      ),
      h("button", { class: "primary" }, "Send the pass"),
    ),
  );
}

/** @type {(pass: Pass, changed: () => unknown) => void} */
function accept(pass, changed) {
  const text =
    "That makes it yours for good: whoever sent it can no longer take it back. It admits you either way. So far the organizers see only what its sender typed; afterwards they see your name, address and phone.";
  confirmThen({ title: "Put your name on this pass?", text, button: "Use my name" }, async () => {
    await api.post("passes/{id}/accept", { path: { id: pass.id } });
    await changed();
  });
}

/** @type {(pass: Pass, changed: () => unknown) => void} */
function giveBack(pass, changed) {
  const text = "Your QR code stops working, and someone else can have your place.";
  confirmThen({ title: "Give this pass back?", text, button: "Give it back" }, async () => {
    await api.post("passes/{id}/cancel", { path: { id: pass.id } });
    dropPass(pass);
    await changed();
  });
}

/** @type {(pass: Pass, order: Order, changed: () => unknown) => void} */
function sendBack(pass, { id, currency, provider }, changed) {
  const sum = money(pass.price, currency);
  const how = provider === "manual" ? `The organizers send you ${sum}.` : `${sum} goes back the way you paid.`;
  const post = idempotentPost();
  const question = { title: "Return this pass?", text: `Its QR code stops working. ${how}`, button: "Return it" };
  confirmThen(question, async () => {
    await post("orders/{id}/refunds", { path: { id }, body: { passIds: [pass.id] } });
    dropPass(pass);
    await changed();
    toast("The pass is returned.");
  });
}
