// The full-screen verdict, and the strip that keeps the last one within reach.

import { fill, h } from "../lib/dom.js";
import { icon } from "./icons.js";
import { signal } from "./sound.js";
import { describe, kindAndReference } from "./wording.js";

/** @import { Door } from "./door.js" */
/** @import { Pass, Verdict } from "./types.js" */

/** The camera goes on reading underneath, so the next pass never has to wait for this. */
const SHOWN_MS = { good: 2500, leave: 2500, ask: 8000, bad: 8000 };
/** Long enough to ask who else is with them, or to read their answers. */
const OFFER_SHOWN_MS = 8000;
/** Whoever is further down a long order is found by search, or comes up as the others go in. */
const MOST_OFFERED = 30;
const DOUBLE_TAP_MS = 800;

export class VerdictView {
  element = h("section", { class: "verdict", role: "alert", hidden: true });
  strip = h("button", { class: "last", hidden: true });
  #door;
  #actions;
  #timer = 0;
  /** When a pass was last picked from an offer. A second tap must not wipe its verdict away. */
  #pickedAt = -Infinity;
  /** A sale whose money may not have been taken yet. @type {Verdict | null} */
  #sale = null;

  /**
   * @param {Door} door
   * @param {{ onSell: () => void, onAdmit: (passes: Pass[]) => void }} actions
   */
  constructor(door, actions) {
    this.#door = door;
    this.#actions = actions;
  }

  /** @param {Verdict} verdict */
  show(verdict) {
    const tone = this.note(verdict);
    const hasOffer = this.#open(verdict);
    const hasAnswers = (verdict.party ?? [verdict]).some(({ pass }) => pass?.answers);
    if (!verdict.sale)
      this.#timer = setTimeout(() => this.#moveOn(), hasOffer || hasAnswers ? OFFER_SHOWN_MS : SHOWN_MS[tone]);
  }

  /**
   * Sounds a verdict and puts it on the strip, without covering the screen.
   * @param {Verdict} verdict
   */
  note(verdict) {
    const { tone, headline, name } = this.#describe(verdict);
    signal(tone);
    const more = this.#door.restOfOrder(verdict).length;
    const words = h(
      "span",
      {},
      h(
        "small",
        {},
        `Last ${verdict.sale ? "sale" : "scan"} · ${headline}`,
        more > 0 && ` · ${more} more on this order`,
      ),
      h("strong", {}, name ?? "Unknown code"),
    );
    fill(this.strip, h("span", { class: `dot ${tone}` }, icon(tone)), words).hidden = false;
    this.strip.onclick = () => this.#open(verdict);
    return tone;
  }

  hide() {
    clearTimeout(this.#timer);
    this.element.hidden = true;
  }

  /** A sale's verdict stays for as long as paying takes, so it comes back after a scan has covered it. */
  #moveOn() {
    if (this.#sale) this.#open(this.#sale);
    else this.hide();
  }

  /**
   * Returns whether it offers the rest of an order.
   * @param {Verdict} verdict
   */
  #open(verdict) {
    clearTimeout(this.#timer);
    const { tone, headline, name, kind, reference, lines } = this.#describe(verdict);
    const moves = (verdict.party ?? [verdict]).flatMap(({ move }) => move ?? []);
    const offer = this.#offer(this.#door.restOfOrder(verdict));
    const { unsent } = this.#door.replica;
    const undo = async () => {
      await Promise.all(moves.map((move) => this.#door.undo(move)));
      this.show({ ...verdict, result: "undone", move: undefined });
    };
    this.element.className = `verdict ${tone}${verdict.sale ? " of-sale" : ""}${offer ? " with-offer" : ""}`;
    if (verdict.sale) this.#sale = verdict;
    this.element.onclick = ({ target }) => {
      if (target instanceof Node && offer?.contains(target)) return;
      const stays = verdict.sale || performance.now() - this.#pickedAt < DOUBLE_TAP_MS;
      if (stays && !(target instanceof HTMLButtonElement)) return;
      if (verdict.sale) this.#sale = null;
      this.#moveOn();
    };
    fill(
      this.element,
      h(
        "p",
        { class: "origin" },
        verdict.offline && h("span", {}, "Decided offline", unsent > 0 && ` · ${unsent} unsent`),
      ),
      h(
        "div",
        { class: "words" },
        h("div", { class: "mark" }, icon(tone)),
        h("h2", {}, headline),
        name && h("p", { class: name.length > 32 ? "name long" : "name" }, name),
        kind && h("p", { class: "kind" }, kind),
        reference && h("p", { class: "reference" }, reference),
        lines.length > 0 && h("div", { class: "why" }, ...lines.map((line) => h("p", {}, line))),
      ),
      offer,
      h(
        "div",
        { class: "choices" },
        moves.length > 0 && verdict.result !== "undone" && h("button", { onclick: undo }, "Undo"),
        verdict.sale && h("button", { onclick: this.#actions.onSell }, "Sell another"),
        h("button", { class: "main" }, "Next"),
      ),
    ).hidden = false;
    if (verdict.sale || verdict.party) this.#outlastDoubleTap(this.element);
    else if (offer) this.#outlastDoubleTap(offer);
    return Boolean(offer);
  }

  /**
   * It is no sheet, so the camera reads on, and the next scan takes its place.
   * @param {Pass[]} passes The rest of an order.
   */
  #offer(passes) {
    if (!passes.length) return null;
    const admit = (/** @type {Pass[]} */ chosen) => () => {
      if (this.element.hidden) return;
      this.#pickedAt = performance.now();
      this.#actions.onAdmit(chosen);
    };
    const row = (/** @type {Pass} */ pass) =>
      h(
        "li",
        {},
        h("div", {}, h("strong", {}, pass.holderName), h("small", {}, kindAndReference(this.#door.ledger.event, pass))),
        h("button", { class: "main", "aria-label": `Admit ${pass.holderName}`, onclick: admit([pass]) }, "Admit"),
      );
    return h(
      "div",
      // Whoever touches the list is choosing from it.
      { class: "offer", onpointerdown: () => clearTimeout(this.#timer) },
      h("h3", {}, `${passes.length} more on this order`),
      h("ul", { class: "people" }, passes.slice(0, MOST_OFFERED).map(row)),
      passes.length > 1 &&
        h("button", { class: "wide all good", onclick: admit(passes) }, `Admit all ${passes.length}`),
    );
  }

  /**
   * These buttons may lie where the one that was just pressed was.
   * @param {HTMLElement} part
   */
  #outlastDoubleTap(part) {
    const buttons = [...part.getElementsByTagName("button")];
    buttons.forEach((button) => (button.disabled = true));
    setTimeout(() => buttons.forEach((button) => (button.disabled = false)), DOUBLE_TAP_MS);
  }

  /** @param {Verdict} verdict */
  #describe(verdict) {
    return describe(verdict, this.#door.ledger.event, this.#door.replica.now());
  }
}
