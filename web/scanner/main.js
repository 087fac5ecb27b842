// Starts the scanner: installs it for offline use, finds the event, and opens its door.

import { api, Problem } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { link, signInLink } from "../lib/links.js";
import { Door } from "./door.js";
import { isUnsent } from "./ledger.js";
import { Replica } from "./replica.js";
import { Screen } from "./screen.js";
import { deleteLists, loadMoves, saveMoves } from "./store.js";
import { isDenial, uploadAll } from "./upload.js";
import { counted, when } from "./wording.js";

/** @import { Child } from "../lib/dom.js" */
/** @import { DoorEvent, ListState } from "./types.js" */

const SHIFT_MS = 8 * 3_600_000;
const LAST_EVENT = "gatepass.scanner.event";
const RETRY_MS = 5000;
const KEPT_AFTER_END_MS = 3 * 86_400_000;
const main = document.querySelector("main") ?? document.body;

function install() {
  const ignore = () => undefined;
  navigator.serviceWorker?.register("/assets/scanner/sw.js", { scope: link("scan"), type: "module" }).catch(ignore);
  // Otherwise a browser may clear the list, and the unsent scans with it.
  navigator.storage?.persist?.().catch(ignore);
  const stayAwake = () => document.hidden || navigator.wakeLock?.request("screen").catch(ignore);
  stayAwake();
  document.addEventListener("visibilitychange", stayAwake);
}

/** @type {(title: string, ...content: Child[]) => void} */
function say(title, ...content) {
  fill(
    main,
    h("img", { src: "/assets/icons/logo.svg", alt: "", width: 56, height: 56 }),
    h("h1", {}, title),
    ...content,
  );
}

/** @returns {Promise<string>} */
async function chooseEvent() {
  const events = await api.all("me/doors");
  if (events.length === 1) return events[0].id;
  return new Promise((resolve) => {
    const choice = (/** @type {DoorEvent} */ event) => {
      const words = [h("strong", {}, event.title), h("small", {}, when(event.startsAt, event, Date.now()))];
      return h("button", { class: "wide event", onclick: () => resolve(event.id) }, words);
    };
    if (events.length) say("Which event?", events.map(choice));
    else say("Nothing to scan", h("p", {}, "You are an organizer of no current event. Ask a manager for a gate link."));
  });
}

/** @param {string} eventId */
async function openDoor(eventId) {
  const replica = await Replica.open(eventId);
  localStorage.setItem(LAST_EVENT, eventId);
  // The address that the service worker answers, without any locale prefix.
  history.replaceState(null, "", link("scan", { event: eventId }));

  const door = new Door(replica);
  const lastGate = `gatepass.scanner.gate.${eventId}`;
  door.chosenGateId = localStorage.getItem(lastGate);
  const onGate = (/** @type {string | null} */ gateId) =>
    localStorage.setItem(lastGate, (door.chosenGateId = gateId) ?? "");
  const onOtherEvent = () => location.assign(link("scan", { event: "choose" }));
  // Whoever scanned exits last night begins the next day with entries.
  const exitsSince = `gatepass.scanner.exits.${eventId}`;
  if (Date.now() - Number(localStorage.getItem(exitsSince)) < SHIFT_MS) door.direction = "out";
  const onDirection = (/** @type {Door["direction"]} */ way) => {
    door.direction = way;
    localStorage.setItem(exitsSince, String(way === "out" ? Date.now() : 0));
  };
  new Screen(door, { onGate, onDirection, onOtherEvent }).start(main);
  replica.keepInStep();
}

/**
 * No door could be opened. Scans from earlier are still uploaded.
 * @param {Problem} problem
 */
async function explain(problem) {
  const moves = await loadMoves().catch(() => []);
  await uploadAll(moves, saveMoves).catch(() => undefined);
  const unsent = moves.filter(isUnsent).length;
  if (problem.status === 401) await deleteLists(() => true).catch(() => undefined);
  if (problem.status === 401 && !unsent) return location.replace(signInLink());

  const kept = unsent > 0 && h("p", {}, `${counted(unsent, "unsent scan")} will be kept on this phone.`);
  const [wayOut, href] =
    problem.status === 401 ? ["Sign in", signInLink()] : ["Choose an event", link("scan", { event: "choose" })];
  const title = isDenial(problem) ? "This phone cannot scan" : "Waiting for the server";
  const help = isDenial(problem) ? problem.message : "The scanner needs the network once for each event.";
  say(title, h("p", {}, help), kept, isDenial(problem) && h("a", { class: "button wide", href }, wayOut));
  if (!isDenial(problem) || unsent) setTimeout(start, RETRY_MS);
}

/** @returns {Promise<void>} */
async function start() {
  const asked = new URLSearchParams(location.search).get("event");
  const wanted = asked ?? localStorage.getItem(LAST_EVENT) ?? "";
  try {
    await openDoor(/^[\da-f-]{36}$/.test(wanted) ? wanted : await chooseEvent());
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    if (asked || !wanted || !isDenial(error)) return explain(error);
    // The event of last time was someone else's.
    localStorage.removeItem(LAST_EVENT);
    await start();
  }
}

/** @param {ListState} state */
function isOver({ event, clockOffset }) {
  const end = event.link ? Date.parse(event.link.expiresAt) : Date.parse(event.endsAt) + KEPT_AFTER_END_MS;
  return end <= Date.now() + clockOffset;
}

install();
await deleteLists(isOver).catch(() => undefined);
await start();
