// What to sell: a tap on the pass type, and a tap on how it is paid. Nothing moves between the two.

import { fill, h } from "../lib/dom.js";
import { price } from "../lib/format.js";
import { when } from "./wording.js";

/** @import { DoorOffer, PassType } from "../lib/schemas.js" */
/** @import { Door } from "./door.js" */
/** @import { Sale } from "./types.js" */

const MOST_PASSES = 20;
const FEW_LEFT = 20;
const METHODS = /** @type {const} */ ([
  ["cash", "Cash"],
  ["upi", "UPI"],
  ["card", "Card"],
]);

/**
 * It is no `<form>`, since Enter in a field must not sell.
 * @param {Door} door
 * @param {DoorOffer} offer
 * @param {(sale: Sale) => void} onSell
 */
export function saleForm(door, { currency, passTypes }, onSell) {
  /** @type {PassType | undefined} */
  let chosen;
  let quantity = 1;

  const name = h("input", { type: "text", autocomplete: "off", autocapitalize: "words" });
  const email = h("input", { type: "email", autocomplete: "off" });
  const extras = h(
    "details",
    {},
    h("summary", {}, "Add a name or e-mail"),
    h("label", {}, "Name", name),
    h("label", {}, "E-mail, to be sent the pass", email),
  );
  const shown = h("output", { "aria-label": "Number of passes" });
  /** @type {(label: string, sign: string, by: number) => HTMLElement} */
  const step = (label, sign, by) =>
    h("button", { class: "round", "aria-label": label, onclick: () => draw(quantity + by) }, sign);
  const [less, more] = [step("One fewer", "−", -1), step("One more", "+", 1)];
  const total = h("p", { class: "total", role: "status" });
  const methods = h("div", { class: "methods" });

  /** @param {Sale["body"]["method"]} method */
  function sell(method) {
    if (!chosen) return;
    if (!email.validity.valid) return ((extras.open = true), email.reportValidity());
    const who = { name: name.value.trim() || undefined, email: email.value.trim() || undefined };
    const what = { passTypeId: chosen.id, quantity, amount: chosen.price * quantity };
    onSell({ typeName: chosen.name, currency, body: { ...what, ...who, method, admit: true, gateId: door.gate?.id } });
  }

  /** @param {number} wanted */
  function draw(wanted) {
    const most = Math.min(chosen?.available ?? MOST_PASSES, MOST_PASSES);
    quantity = Math.max(1, Math.min(wanted, most));
    shown.value = String(quantity);
    // `disabled` would drop the keyboard's focus.
    less.ariaDisabled = String(quantity === 1);
    more.ariaDisabled = String(quantity === most);
    fill(
      total,
      h("small", {}, chosen ? "Total" : "Choose a pass"),
      h("strong", {}, chosen ? price(chosen.price * quantity, currency) : "–"),
    );
    /** @type {(method: Sale["body"]["method"], label: string) => HTMLElement} */
    const button = (method, label) =>
      h("button", { class: "main", disabled: !chosen, onclick: () => sell(method) }, label);
    const taken = METHODS.filter(([method]) => method !== "upi" || currency === "INR");
    fill(methods, chosen?.price === 0 ? button("cash", "Admit free") : taken.map(([id, label]) => button(id, label)));
  }

  /** @param {PassType} type */
  function row(type) {
    const obstacle = obstacleTo(door, type);
    const onchange = () => ((chosen = type), draw(quantity));
    const left = type.available != null && type.available <= FEW_LEFT && h("small", {}, `${type.available} left`);
    return h(
      "label",
      {},
      h("input", { type: "radio", name: "passType", disabled: Boolean(obstacle), onchange }),
      h("div", {}, h("strong", {}, type.name), obstacle ? h("small", { class: "trouble" }, obstacle) : left),
      h("strong", { class: "price" }, price(type.price, currency)),
    );
  }

  draw(1);
  return h(
    "fieldset",
    { class: "sale", "aria-label": "Sale" },
    h(
      "div",
      { class: "goods" },
      h("fieldset", { class: "people", "aria-label": "Pass type" }, passTypes.map(row)),
      extras,
    ),
    h("div", { class: "sum" }, total, h("div", { class: "stepper" }, less, shown, more)),
    methods,
    h("small", {}, "Take the money when the screen turns green."),
  );
}

/** Why this door would refuse the sale, as far as the phone can tell. @type {(door: Door, type: PassType) => string | null} */
function obstacleTo({ gate, ledger, replica }, { id, available, validFrom }) {
  if (available === 0) return "Sold out";
  if (gate?.passTypeIds && !gate.passTypeIds.includes(id)) return "Not at this gate";
  const isEarly = validFrom && Date.parse(validFrom) > replica.now();
  return isEarly ? `Valid from ${when(validFrom, ledger.event, replica.now())}` : null;
}
