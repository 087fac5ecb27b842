// What slides over the camera: search and the settings, and what every sheet shares.

import { api } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { link } from "../lib/links.js";
import { forgetEverything } from "../lib/wallet.js";
import { icon } from "./icons.js";
import { loadOpenSale } from "./open-sale.js";
import { rulesOut } from "./rules.js";
import { deleteAll } from "./store.js";
import { counted, kindAndReference, nameIn, revocation, whenAndWhere } from "./wording.js";

/** @import { Child } from "../lib/dom.js" */
/** @import { Door } from "./door.js" */
/** @import { Pass, Person, Subject } from "./types.js" */

const TYPING_MS = 200;

/** @type {HTMLDialogElement | undefined} */
let current;

export function isSheetOpen() {
  return current?.open ?? false;
}

export function closeSheet() {
  current?.close();
  current?.remove();
}

/** @type {(title: string, ...content: Child[]) => HTMLDialogElement} */
export function openSheet(title, ...content) {
  closeSheet();
  const close = h("button", { class: "round", "aria-label": "Close", onclick: closeSheet }, icon("bad"));
  current = h("dialog", { "aria-label": title }, h("header", {}, h("h2", {}, title), close), ...content);
  document.body.append(current);
  current.showModal();
  return current;
}

/**
 * A person, where they stand, and what can be done with them.
 * @param {Door} door
 * @param {Person} person
 * @param {{ act: () => unknown, details?: (string | null | undefined)[], refusal?: string, state?: "waiting" | "done" }} options
 */
export function personRow(door, { pass, member }, { act, details = [], refusal, state }) {
  const [event, now] = [door.ledger.event, door.replica.now()];
  const entry = door.ledger.entryOf(pass, member);
  const isRoster = pass.team && !member;
  const name = nameIn({ pass, member });
  const verb = isRoster ? "Open" : door.direction === "in" ? "Admit" : "Exit";
  const isUsed = entry && door.direction === "in" && rulesOut(event, pass, entry, now);
  const trouble = refusal ?? (pass.revokedReason && revocation(pass.revokedReason));
  const press = (/** @type {{ currentTarget: HTMLButtonElement }} */ { currentTarget }) => {
    currentTarget.disabled = true;
    act();
  };
  const words = h(
    "div",
    {},
    h("strong", {}, name),
    details.map((detail) => detail && h("small", {}, detail)),
    entry && !(isUsed && refusal) && h("small", { class: "inside" }, `In since ${whenAndWhere(entry, event, now)}`),
    trouble && h("small", { class: "trouble" }, trouble),
  );
  /** @type {(tone: "good" | "leave" | "bad") => HTMLElement} */
  const settled = (tone) => h("li", {}, words, h("span", { class: `dot ${tone}` }, icon(tone)));
  if (state === "done") return settled(door.direction === "in" ? "good" : "leave");
  if (isUsed && refusal) return settled("bad");
  if (isUsed && member) return settled("good");
  const look = isUsed || trouble ? null : "main";
  const button = { class: look, "aria-label": `${verb} ${name}`, disabled: state === "waiting", onclick: press };
  return h("li", {}, words, h("button", button, verb));
}

/**
 * @param {Door} door
 * @param {(subject: Subject) => void} onPick
 */
export function openSearch(door, onPick) {
  const placeholder = "Name, reference, e-mail or phone";
  const input = h("input", { type: "search", placeholder, "aria-label": placeholder, maxlength: 254, autofocus: true });
  Object.assign(input, { autocomplete: "off", autocapitalize: "off", spellcheck: false });
  const note = h("p", { class: "note", role: "status" });
  const list = h("ul", { class: "people" });

  const search = async () => {
    const typed = input.value.trim();
    const { passes, offline } = typed ? await door.search(typed) : { passes: [], offline: false };
    if (typed !== input.value.trim()) return;
    fill(
      note,
      typed && !passes.length && "Nobody found. ",
      offline && "Offline, only names and references can be searched.",
    );
    const row = (/** @type {Pass} */ pass) => {
      const members = pass.team?.members.map(({ name }) => name).join(", ");
      const details = [kindAndReference(door.ledger.event, pass), members ?? pass.holderEmail];
      return personRow(door, { pass }, { details, act: () => onPick({ pass }) });
    };
    fill(list, passes.map(row));
  };
  let timer = 0;
  input.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(search, TYPING_MS);
  };
  openSheet("Find a pass", input, note, list);
}

/**
 * @param {Door} door
 * @param {{ onGate: (gateId: string | null) => void, onOtherEvent: () => void }} actions
 */
export function openSettings(door, { onGate, onOtherEvent }) {
  const { replica, ledger } = door;
  const { id: eventId, gates, link: ownLink } = ledger.event;
  const note = h("p", { class: "note trouble", role: "alert" });

  const choice = (/** @type {{ id: string | null, name: string, passTypeIds?: string[] | null }} */ gate) => {
    const admits = ledger.event.passTypes.filter(({ id }) => gate.passTypeIds?.includes(id)).map(({ name }) => name);
    const checked = gate.id === (door.gate?.id ?? null);
    const radio = h("input", { type: "radio", name: "gate", checked, onchange: () => onGate(gate.id) });
    const words = h("div", {}, h("strong", {}, gate.name), h("small", {}, admits.join(", ") || "Every pass type"));
    return h("label", {}, words, radio);
  };
  const signOut = async () => {
    await replica.sync();
    if (replica.unsent) return fill(note, `Not yet: ${counted(replica.unsent, "scan")} would be lost.`);
    if (loadOpenSale()) return fill(note, "Not yet: a sale has had no answer. Check it first.");
    if (ownLink && !confirm("To scan again, this phone will need a new gate link. Sign out?")) return;
    try {
      await api.delete("auth/session");
      forgetEverything();
    } catch (error) {
      return fill(note, error instanceof Error && error.message);
    }
    await deleteAll();
    location.assign(link("events"));
  };

  const choices = [...gates, { id: null, name: "No particular gate" }].map(choice);
  openSheet(
    "This phone",
    ownLink && h("p", { class: "note" }, `Scanning as ${ownLink.name}`),
    gates.length > 0 && !ownLink?.gateId && h("fieldset", { class: "people" }, h("legend", {}, "Gate"), choices),
    replica.conflicts > 0 &&
      h(
        "p",
        { class: "note" },
        `${counted(replica.conflicts, "offline scan")} clashed. The dashboard has the details.`,
      ),
    !ownLink && h("button", { class: "wide", onclick: onOtherEvent }, "Scan another event"),
    !ownLink && h("a", { class: "button wide", href: link("dashboard", { id: eventId }) }, "Dashboard"),
    h("button", { class: "wide", onclick: signOut }, "Sign out and clear this phone"),
    note,
  );
}
