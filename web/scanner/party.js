// People who come together, on one sheet: the members of a team, or the rest of an order.

import { fill, h } from "../lib/dom.js";
import { referenceOf } from "./reference.js";
import { closeSheet, openSheet, personRow } from "./sheets.js";
import { answersOf, kindAndReference, refusalOf } from "./wording.js";

/** @import { Door } from "./door.js" */
/** @import { Pass, Person, Verdict } from "./types.js" */

/**
 * @param {Door} door
 * @param {Pass} pass
 * @param {(verdict: Verdict) => void} onVerdict
 */
export function openRoster(door, pass, onVerdict) {
  const kind = [kindAndReference(door.ledger.event, pass), ...answersOf(pass)].join(" · ");
  const members = (pass.team?.members ?? []).map((member) => ({ pass, member }));
  openParty(door, { title: pass.team?.name ?? "Team", kind }, members, onVerdict);
}

/**
 * Admits these passes of one order. The sheet stays only if someone is refused.
 * @param {Door} door
 * @param {Pass[]} passes
 * @param {{ note: (verdict: Verdict) => unknown, show: (verdict: Verdict) => unknown }} verdicts
 */
export function admitOrder(door, passes, verdicts) {
  const heading = { title: "Rest of the order", kind: `Order ${referenceOf(passes[0].orderId ?? "")}` };
  const people = passes.map((pass) => ({ pass }));
  const { sheet, scanAll } = openParty(door, heading, people, (verdict) => {
    if (!sheet.open || !verdict.party?.every(({ move }) => move)) return verdicts.note(verdict);
    closeSheet();
    verdicts.show(verdict);
  });
  scanAll();
}

/**
 * @param {Door} door
 * @param {{ title: string, kind: string }} heading
 * @param {Person[]} people
 * @param {(verdict: Verdict) => unknown} onVerdict
 */
function openParty(door, { title, kind }, people, onVerdict) {
  // The scans go on if the sheet is closed, and the switch is then within reach.
  const { direction, ledger } = door;
  /** @type {Map<string, Verdict | "waiting">} By member or pass. */
  const outcomes = new Map();
  const idOf = (/** @type {Person} */ { pass, member }) => (member ?? pass).id;

  const isInside = (/** @type {Person} */ { pass, member }) =>
    direction === "in" ? ledger.hasCome(pass, member, door.replica.now()) : Boolean(ledger.entryOf(pass, member));
  const remaining = () =>
    people.filter((person) => !outcomes.has(idOf(person)) && isInside(person) === (direction === "out"));

  /** @param {Person[]} chosen */
  async function scan(chosen) {
    for (const person of chosen) outcomes.set(idOf(person), "waiting");
    draw();
    const party = [];
    for (const person of chosen) {
      const verdict = await door.scan(person, direction);
      outcomes.set(idOf(person), verdict);
      party.push({ ...verdict, pass: verdict.pass ?? person.pass, member: verdict.member ?? person.member });
      // The server's roster if it gave one, and otherwise the phone's.
      const { pass } = verdict;
      if (pass?.team) people = pass.team.members.map((member) => ({ pass, member }));
      draw();
    }
    const result = direction === "in" ? "admitted" : "exited";
    if (party.length === 1) onVerdict(party[0]);
    else if (party.length) onVerdict({ result, party, offline: party.some(({ offline }) => offline) });
  }

  /** @param {Person} person */
  function row(person) {
    const outcome = outcomes.get(idOf(person));
    const verdict = outcome === "waiting" ? undefined : outcome;
    return personRow(door, person, {
      act: () => scan([person]),
      details: person.member ? [] : [kindAndReference(ledger.event, person.pass)],
      refusal: verdict && !verdict.move ? refusalOf(verdict, ledger.event, door.replica.now()) : undefined,
      state: outcome === "waiting" ? "waiting" : verdict?.move && "done",
    });
  }

  function draw() {
    fill(note, kind, people[0]?.member && ` · ${people.filter(isInside).length} of ${people.length} inside`);
    fill(list, people.map(row));
    // It keeps its place, so that a second tap lands on nothing.
    all.classList.toggle("spent", remaining().length < 2);
  }

  const scanAll = () => scan(remaining());
  const note = h("p", { class: "note", role: "status" });
  const list = h("ul", { class: "people" });
  const all = h("button", { class: `wide all ${direction === "in" ? "good" : "leave"}`, onclick: scanAll });
  fill(all, direction === "in" ? "Admit all" : "Exit all").hidden = remaining().length < 2;
  draw();
  const done = h("button", { class: "wide main done", onclick: closeSheet }, "Done");
  return { sheet: openSheet(title, note, all, list, done), scanAll };
}
