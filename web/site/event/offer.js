// One pass type on an event's page: its price, and a way to choose it or to wait for it.

import { api } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count, dayAndTime, price } from "../../lib/format.js";
import { signInLink } from "../../lib/links.js";
import { action, badge, dialog, field, form, notice } from "../../lib/ui.js";
import { askedFor } from "../parts/answers.js";
import { holderFields } from "./holder-fields.js";
import { teamFields } from "./team-fields.js";

/**
 * @typedef {import("../../lib/schemas.js").PassType} PassType
 * @typedef {object} Sale
 * @property {import("../../lib/schemas.js").Event} event
 * @property {import("../../lib/schemas.js").Question[]} questions
 * @property {import("../../lib/schemas.js").WaitlistEntry[]} waitlist The buyer's places in line.
 * @property {import("../../lib/schemas.js").SessionUser | null} buyer
 * @property {boolean} hasUnpaid Whether they have an unpaid order for the event.
 * @property {() => Promise<void>} refresh
 * @property {(agreed: string) => Promise<void>} signedIn Draws the page for a buyer who has just signed in to order this.
 */

const MOST_PASSES = 20;
const FEW_LEFT = 10;

/**
 * @param {Sale} sale
 * @param {PassType} type
 * @param {{ quantity: number, team?: import("./draft.js").TypedTeam, holders?: import("./draft.js").TypedHolder[] }} chosen At first.
 * @param {() => void} changed
 */
export function offer(sale, type, { quantity, team: typed, holders: named = [] }, changed) {
  const element = h("section", { class: "card offer", "aria-label": type.name });
  const place = sale.waitlist.find((entry) => entry.passTypeId === type.id);
  const when = (/** @type {string} */ time) => dayAndTime(time, sale.event.timeZone);
  // Seats held for this buyer do not count as available.
  const room = () => (type.available ?? Infinity) + (place?.offeredUntil ? place.people : 0);
  const fewest = type.team?.min ?? 1;
  const team =
    type.team && teamFields(type.team, typed ?? { name: "", members: [{ name: sale.buyer?.name ?? "" }] }, changed);
  const holders = holderFields(askedFor(sale.questions, type.id), named, Boolean(team));

  function draw() {
    const closed = whyClosed(type, when) ?? (type.price > 0 && !sale.event.takesPayments ? "Not on sale yet." : null);
    const isSoldOut = !closed && room() < fewest;
    const most =
      closed || isSoldOut ? 0 : type.team ? 1 : Math.min(room(), type.maxPerUser ?? MOST_PASSES, MOST_PASSES);
    const extra = h("div", { class: "stack" });
    const choose = (/** @type {number} */ wanted) => {
      quantity = Math.max(0, Math.min(Math.trunc(wanted), most));
      element.classList.toggle("chosen", quantity > 0);
      fill(extra, quantity > 0 && [team?.element, holders.show(quantity)]).hidden = quantity === 0;
    };
    choose(quantity);
    const pick = (/** @type {number} */ wanted) => (choose(wanted), changed());
    fill(
      element,
      h(
        "div",
        { class: "row loose" },
        h(
          "div",
          { class: "stack tight" },
          h("h3", {}, type.name),
          h(
            "p",
            { class: "price" },
            price(type.price, type.currency),
            type.team && type.price > 0 && h("small", {}, " a member"),
          ),
          terms(type, when).map((term) => h("small", { class: "muted" }, term)),
          most > 0 && room() <= FEW_LEFT && !place?.offeredUntil && badge("warn", `${room()} left`),
        ),
        isSoldOut ? badge("bad", "Sold out") : most > 0 && stepper(type.name, quantity, most, pick),
      ),
      type.description && h("p", { class: "muted lines" }, type.description),
      closed && h("small", { class: "muted" }, closed),
      !closed && (isSoldOut || place) && waitingList(sale, type, place),
      extra,
    );
  }

  draw();
  return {
    element,
    quantity: () => quantity,
    amount: () => quantity * type.price * (team?.size() ?? fewest),
    item: () => ({ passTypeId: type.id, quantity, team: team?.value(), holders: holders.value() }),
    /** @param {string} item The place of this item in the request. */
    nameFields(item) {
      team?.nameFields(`${item}.team`);
      holders.nameFields(`${item}.holders`);
    },
    /** @param {PassType[]} current */
    restock(current) {
      type = current.find(({ id }) => id === type.id) ?? type;
      draw();
    },
  };
}

/** @type {(type: PassType, when: (time: string) => string) => string | null} */
function whyClosed({ salesStartAt, salesEndAt }, when) {
  if (salesStartAt && Date.parse(salesStartAt) > Date.now()) return `On sale from ${when(salesStartAt)}.`;
  return salesEndAt && Date.parse(salesEndAt) <= Date.now() ? "No longer on sale." : null;
}

/** @type {(type: PassType, when: (time: string) => string) => string[]} */
function terms({ team, entries, validFrom, validUntil, maxPerUser }, when) {
  return [
    team && `Teams of ${team.min === team.max ? team.min : `${team.min} to ${team.max}`}`,
    entries === "daily" && "One entry each day",
    entries === "unlimited" && "Come and go freely",
    validFrom && `From ${when(validFrom)}`,
    validUntil && `Until ${when(validUntil)}`,
    maxPerUser && `At most ${maxPerUser} each`,
  ].filter((term) => typeof term === "string");
}

/** @type {(name: string, value: number, most: number, pick: (value: number) => void) => HTMLElement} */
function stepper(name, value, most, pick) {
  const shown = h("output", { "aria-label": `Number of ${name}` });
  const button = (/** @type {string} */ label, /** @type {string} */ sign, /** @type {number} */ step) =>
    h(
      "button",
      { type: "button", "aria-label": `${label} ${name}`, onclick: () => (show(value + step), pick(value)) },
      sign,
    );
  const [less, more] = [button("Remove", "−", -1), button("Add", "+", 1)];
  // `disabled` would drop the keyboard's focus.
  function show(/** @type {number} */ wanted) {
    value = Math.max(0, Math.min(wanted, most));
    shown.value = String(value);
    less.setAttribute("aria-disabled", String(value === 0));
    more.setAttribute("aria-disabled", String(value === most));
  }
  show(value);
  return h("div", { class: "stepper" }, less, shown, more);
}

/** @type {(sale: Sale, type: PassType, place?: import("../../lib/schemas.js").WaitlistEntry) => import("../../lib/dom.js").Leaf[]} */
function waitingList(sale, type, place) {
  const path = { id: type.id };
  if (!sale.buyer)
    return [h("a", { class: "button secondary", href: signInLink() }, "Sign in to join the waiting list")];
  if (place) {
    const seats = count(place.people, "seat");
    return [
      place.offeredUntil
        ? notice(
            "good",
            `We are holding ${seats} for you until ${dayAndTime(place.offeredUntil, sale.event.timeZone)}.`,
          )
        : notice("info", `You are waiting for ${seats}. We will e-mail you if there is room.`),
      action("Leave the waiting list", () => api.delete("pass-types/{id}/waitlist", { path }).then(sale.refresh), {
        class: "quiet small",
      }),
    ];
  }
  const { min, max } = type.team ?? { min: 1, max: Math.min(type.maxPerUser ?? MOST_PASSES, MOST_PASSES) };
  const join = () =>
    dialog(`Wait for ${type.name}`, (close) =>
      form(
        async ({ people }) => {
          await api.post("pass-types/{id}/waitlist", { path, body: { people: Number(people) } });
          close();
          await sale.refresh();
        },
        field(
          "How many people?",
          { name: "people", type: "number", min, max, value: min, required: true },
          "If seats come free we hold them for you and send an e-mail.",
        ),
        h("button", { class: "primary" }, "Join"),
      ),
    );
  return [h("button", { type: "button", class: "secondary", onclick: join }, "Join the waiting list")];
}
