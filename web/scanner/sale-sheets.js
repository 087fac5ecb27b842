// The sheets of a sale: choosing it, and what to do when its answer is lost.

import { Problem } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { icon } from "./icons.js";
import { saleForm } from "./sale-form.js";
import { closeSheet, openSheet } from "./sheets.js";
import { signal } from "./sound.js";
import { goodsOf, paymentOf } from "./wording.js";

/** @import { Door } from "./door.js" */
/** @import { Till } from "./till.js" */
/** @import { OpenSale, Sale, Verdict } from "./types.js" */
/** @typedef {{ door: Door, till: Till, onVerdict: (verdict: Verdict) => void, onChange: () => void }} Counter */

const OFFLINE = "Offline. Selling needs the network, so sell nothing and take no money for now. Scanning still works.";

/** No new sale begins while one is open. @param {Counter} counter */
export function openSelling(counter) {
  if (counter.till.isBusy) return;
  if (counter.till.open) openDoubt(counter, counter.till.open);
  else openChoice(counter);
}

/** @param {Counter} counter */
function openChoice(counter) {
  const { door, till } = counter;
  const { replica } = door;
  const note = h("p", { class: "warning", role: "alert" });
  const progress = h("p", { class: "note", role: "status" });
  const sheet = openSheet("Sell a pass", note, progress);
  /** @type {HTMLFieldSetElement | undefined} */
  let form;
  let isLoading = false;

  async function load() {
    isLoading = true;
    fill(progress, "Asking what is on sale…");
    try {
      const offer = await till.offer();
      form = saleForm(door, offer, sell);
      fill(note, offer.passTypes.length === 0 && "Nothing is on sale at the door now.");
      if (offer.passTypes.length > 0) sheet.append(form);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      if (error.status === 0) replica.setOnline(false);
      else fill(note, error.message);
    } finally {
      isLoading = false;
      fill(progress);
    }
  }

  /** @param {Sale} sale */
  async function sell(sale) {
    if (till.open) return;
    fill(note);
    fill(progress, "Selling…");
    const selling = till.sell(sale);
    follow();
    const problem = await settle(counter, selling);
    if (!problem) return;
    if (till.open) return openDoubt(counter, till.open);
    const complaints = problem.errors.map(({ field, message }) => `The ${field} ${message}.`).join(" ");
    if (!sheet.open) return counter.onVerdict({ result: "not_sold", sale, reason: complaints });
    signal("bad");
    fill(progress);
    follow();
    fill(note, `Not sold. ${complaints}`);
  }

  function follow() {
    if (!sheet.open) return replica.removeEventListener("change", follow);
    if (form) form.disabled = !replica.online || till.isBusy;
    // A screen reader speaks each change.
    const isOffline = !replica.online && !till.isBusy;
    if (isOffline !== (note.textContent === OFFLINE)) fill(note, isOffline && OFFLINE);
    if (replica.online && !form && !isLoading) load();
  }
  replica.addEventListener("change", follow);
  follow();
}

/** @type {(counter: Counter, open: OpenSale) => void} */
function openDoubt(counter, open) {
  const note = h("p", { class: "note trouble", role: "status" });
  const retry = h("button", { class: "wide main", autofocus: true, onclick: askAgain }, "Ask again");

  async function askAgain() {
    if (counter.till.isBusy) return;
    fill(note, "Asking…");
    const problem = await settle(counter, counter.till.retry(open));
    if (problem) fill(note, problem.status === 0 ? "Still no answer. Check the network." : problem.message);
  }

  function giveUp() {
    const warning = "Take no money and let nobody in. The sale may still be on record, so tell a manager. Give up?";
    if (counter.till.isBusy || !confirm(warning)) return;
    counter.till.giveUp();
    counter.onChange();
    closeSheet();
  }

  signal("ask");
  openSheet(
    "No answer",
    h(
      "div",
      { class: "doubt ask", role: "alert" },
      icon("ask"),
      h("strong", {}, "Do not take the money yet"),
      h("p", {}, "This sale may or may not have been made. Asking again is safe: it is never sold twice."),
      h("p", { class: "kind" }, [goodsOf(open), paymentOf(open), open.body.name].filter(Boolean).join(" · ")),
    ),
    retry,
    note,
    h("button", { class: "wide done", onclick: giveUp }, "They have left: give up"),
  );
}

/** Shows the verdict, or gives the reason why there is none. @type {(counter: Counter, asking: Promise<Verdict>) => Promise<Problem | undefined>} */
async function settle({ onVerdict, onChange }, asking) {
  onChange();
  try {
    onVerdict(await asking);
    return undefined;
  } catch (error) {
    if (error instanceof Problem) return error;
    throw error;
  } finally {
    onChange();
  }
}
