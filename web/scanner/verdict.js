// The full-screen verdict, and the strip that keeps the last one within reach.

import { fill, h } from "../lib/dom.js";
import { icon } from "./icons.js";
import { signal } from "./sound.js";
import { describe } from "./wording.js";

/** @import { Door } from "./door.js" */
/** @import { Verdict } from "./types.js" */

/** The camera goes on reading underneath, so the next pass never has to wait for this. */
const SHOWN_MS = { good: 2500, leave: 2500, ask: 8000, bad: 8000 };
const DOUBLE_TAP_MS = 800;

export class VerdictView {
  element = h("section", { class: "verdict", role: "alert", hidden: true });
  strip = h("button", { class: "last", hidden: true });
  #door;
  #onSell;
  #timer = 0;
  /** A sale whose money may not have been taken yet. @type {Verdict | null} */
  #sale = null;

  /**
   * @param {Door} door
   * @param {() => void} onSell
   */
  constructor(door, onSell) {
    this.#door = door;
    this.#onSell = onSell;
  }

  /** @param {Verdict} verdict */
  show(verdict) {
    const tone = this.note(verdict);
    this.#open(verdict);
    if (!verdict.sale) this.#timer = setTimeout(() => this.#moveOn(), SHOWN_MS[tone]);
  }

  /**
   * Sounds a verdict and puts it on the strip, without covering the screen.
   * @param {Verdict} verdict
   */
  note(verdict) {
    const { tone, headline, name } = this.#describe(verdict);
    signal(tone);
    const words = h(
      "span",
      {},
      h("small", {}, `Last ${verdict.sale ? "sale" : "scan"} · ${headline}`),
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

  /** @param {Verdict} verdict */
  #open(verdict) {
    clearTimeout(this.#timer);
    const { tone, headline, name, kind, lines } = this.#describe(verdict);
    const { move } = verdict;
    const { unsent } = this.#door.replica;
    const undo = async () => {
      if (move) await this.#door.undo(move);
      this.show({ ...verdict, result: "undone", move: undefined });
    };
    this.element.className = `verdict ${tone}${verdict.sale ? " of-sale" : ""}`;
    if (verdict.sale) this.#sale = verdict;
    this.element.onclick = ({ target }) => {
      if (verdict.sale && !(target instanceof HTMLButtonElement)) return;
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
        lines.length > 0 && h("div", { class: "why" }, ...lines.map((line) => h("p", {}, line))),
      ),
      h(
        "div",
        { class: "choices" },
        move && h("button", { onclick: undo }, "Undo"),
        verdict.sale && h("button", { onclick: this.#onSell }, "Sell another"),
        h("button", { class: "main" }, "Next"),
      ),
    ).hidden = false;
    if (verdict.sale) this.#outlastDoubleTap();
  }

  /** These buttons lie where those for the ways to pay were. */
  #outlastDoubleTap() {
    const buttons = [...this.element.getElementsByTagName("button")];
    buttons.forEach((button) => (button.disabled = true));
    setTimeout(() => buttons.forEach((button) => (button.disabled = false)), DOUBLE_TAP_MS);
  }

  /** @param {Verdict} verdict */
  #describe(verdict) {
    return describe(verdict, this.#door.ledger.event, this.#door.replica.now());
  }
}
