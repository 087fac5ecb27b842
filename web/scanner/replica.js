// Keeps the phone's ledger in step with the server and with the phone's disk: it uploads what is unsent, then asks
// for what has changed. It sends a `change` event whenever there is something new to show.

import { api, Problem } from "../lib/api.js";
import { isUnsent, Ledger } from "./ledger.js";
import * as store from "./store.js";
import { isDenial, uploadAll } from "./upload.js";

/** @import { DoorEvent, ListState, Move } from "./types.js" */

const INTERVAL_MS = 4000;
/** An answer that took longer says too little about the server's clock. */
const PROMPT_MS = 2000;
/** Raise it when passes gain a field: only those that change are sent again. */
const LIST_FORMAT = 1;

export class Replica extends EventTarget {
  /** Whether the server answered in time when it was last asked. */
  online = navigator.onLine;
  /** @type {Problem | null} The server's reason for no longer letting this phone scan. */
  denial = null;
  /** Whether the whole list is on the phone. */
  complete = false;
  /** Whether the last write to the phone's disk failed. */
  diskFailed = false;
  /** How many of this phone's uploads have turned out to be conflicts. */
  conflicts = 0;

  /** @type {Map<string, Move>} By scan, and of every event, so that an earlier event's still get uploaded. */
  #moves = new Map();
  #lastOrder = 0;
  #clockOffset = 0;
  /** @type {string | null} */
  #cursor = null;
  /** @type {Set<string>} Passes that are not on disk yet. */
  #unsaved = new Set();
  /** Set from the first page of a whole list until it is saved. */
  #replacing = false;
  #isPaging = false;
  #savedEvent = "";
  /** @type {Promise<void> | undefined} */
  #syncing;

  /** @param {DoorEvent} event */
  constructor(event) {
    super();
    this.ledger = new Ledger(event);
  }

  /**
   * From the phone's disk if it is there, and otherwise by asking the server.
   * @param {string} eventId
   */
  static async open(eventId) {
    const { state, passes } = await store.loadList(eventId).catch(() => ({ state: undefined, passes: [] }));
    const glance = () => api.get("events/{id}/door-list", { path: { id: eventId }, query: { limit: 1 } });
    const replica = new Replica(state?.event ?? (await glance()).event);
    for (const pass of passes) replica.ledger.passes.set(pass.id, pass);
    // An older list stays in use until the whole of a new one has come.
    replica.#cursor = state?.format === LIST_FORMAT ? state.cursor : null;
    replica.#clockOffset = state?.clockOffset ?? 0;
    replica.complete = Boolean(state?.cursor);
    await replica.loadMoves();
    return replica;
  }

  /** The server's time, in milliseconds. */
  now() {
    return Date.now() + this.#clockOffset;
  }

  get unsent() {
    return [...this.#moves.values()].filter(isUnsent).length;
  }

  /** Takes in the moves on disk, which another tab may have added to. */
  async loadMoves() {
    for (const move of await store.loadMoves().catch(() => [])) this.#hold(move);
  }

  /**
   * Resolves once the move is on disk.
   * @param {Move} move New, or changed.
   */
  async record(move) {
    move.order ||= this.#lastOrder + 1;
    this.#hold(move);
    await this.#write(store.saveMoves([move]));
    this.#announce();
  }

  /** @param {boolean} online */
  setOnline(online) {
    this.online = online;
    this.#announce();
  }

  keepInStep() {
    const again = () => this.sync().then(() => setTimeout(again, INTERVAL_MS));
    again();
    addEventListener("online", () => this.sync());
    addEventListener("offline", () => this.setOnline(false));
    document.addEventListener("visibilitychange", () => document.hidden || this.loadMoves().then(() => this.sync()));
  }

  /** Never fails: the outcome is in `online` and `denial`. */
  sync() {
    this.#syncing ??= this.#exchange().finally(() => {
      this.#syncing = undefined;
      this.#announce();
    });
    return this.#syncing;
  }

  async #exchange() {
    try {
      await uploadAll([...this.#moves.values()], (moves, conflicts) => {
        this.conflicts += conflicts;
        this.setOnline(true);
        return this.#write(store.saveMoves(moves));
      });
      // The server has these, so changes that are asked for from now on show them. A reading that was broken off
      // began earlier, and may not.
      const settled = this.#isPaging ? [] : [...this.#moves.values()].filter((move) => !isUnsent(move));
      const isSaved = await this.#download();
      if (isSaved) await this.#drop(settled.filter((move) => !isUnsent(move)));
      this.denial = null;
    } catch (error) {
      this.online = isDenial(error);
      if (isDenial(error)) await this.#standDown(error);
      else if (!(error instanceof Problem)) reportError(error);
    }
  }

  async #download() {
    const { ledger } = this;
    do {
      const asked = Date.now();
      const query = { limit: 2000, cursor: this.#cursor ?? "" };
      const page = await api.get("events/{id}/door-list", { path: { id: ledger.event.id }, query });
      if (!page?.event) throw new Problem(0, { code: "offline" });
      const offset = Date.parse(page.serverTime) - Date.now();
      if (Date.now() - asked < PROMPT_MS) this.#clockOffset = offset;

      // The old passes stay in use until the new list is whole.
      if (page.reset) [this.#replacing, this.#unsaved] = [true, new Set()];
      for (const pass of page.items) {
        ledger.passes.set(pass.id, pass);
        this.#unsaved.add(pass.id);
      }
      ledger.event = page.event;
      this.#cursor = page.nextCursor ?? page.changesCursor;
      this.#isPaging = page.nextCursor !== null;
      this.setOnline(true);
    } while (this.#isPaging);
    return this.#saveList();
  }

  async #saveList() {
    const { event, passes } = this.ledger;
    if (this.#replacing) {
      const moved = new Set(Array.from(this.#moves.values(), (move) => move.pass.id));
      for (const id of passes.keys()) if (!this.#unsaved.has(id) && !moved.has(id)) passes.delete(id);
    }
    const summary = JSON.stringify([event, Math.round(this.#clockOffset / 10_000)]);
    if (this.#replacing || this.#unsaved.size || summary !== this.#savedEvent) {
      /** @type {ListState} */
      const state = { event, cursor: this.#cursor, clockOffset: this.#clockOffset, format: LIST_FORMAT };
      await this.#write(store.saveList(state, passes, this.#replacing ? "all" : this.#unsaved));
      if (!this.diskFailed) [this.#replacing, this.#unsaved, this.#savedEvent] = [false, new Set(), summary];
    }
    this.complete = true;
    return !this.#unsaved.size;
  }

  /**
   * The names leave the phone. Unsent scans stay, for whoever signs in next.
   * @param {Problem} denial
   */
  async #standDown(denial) {
    [this.denial, this.complete, this.#cursor] = [denial, false, null];
    this.ledger.passes.clear();
    await this.#drop([...this.#moves.values()].filter((move) => !isUnsent(move)));
    await this.#write(store.deleteLists(({ event }) => denial.status === 401 || event.id === this.ledger.event.id));
  }

  /** @param {Move} move */
  #hold(move) {
    if (this.#moves.has(move.scan.scanId)) return;
    this.#moves.set(move.scan.scanId, move);
    this.#lastOrder = Math.max(this.#lastOrder, move.order);
    if (move.eventId === this.ledger.event.id) this.ledger.remember(move);
  }

  /** @param {Move[]} moves */
  async #drop(moves) {
    // Another event's list has not been brought up to date, so it still needs its moves.
    const own = moves.filter((move) => move.eventId === this.ledger.event.id);
    for (const move of own) {
      this.#moves.delete(move.scan.scanId);
      this.ledger.forget(move);
    }
    if (own.length) await this.#write(store.deleteMoves(own));
  }

  /**
   * A full disk must not close the door.
   * @param {Promise<unknown>} writing
   */
  async #write(writing) {
    this.diskFailed = await writing.then(
      () => false,
      () => true,
    );
  }

  #announce() {
    this.dispatchEvent(new Event("change"));
  }
}
