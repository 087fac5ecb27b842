// What the phone knows: the door list, and on top of it the moves that the list may not show yet.

import { decide, readToken } from "./rules.js";

/** @import { DoorEvent, Entry, Member, Move, Pass, Scan, Subject, Verdict } from "./types.js" */

export class Ledger {
  /** @type {Map<string, Pass>} */
  passes = new Map();
  /** @type {Map<string, Move[]>} By member or pass, the oldest first. */
  #moves = new Map();

  /** @param {DoorEvent} event */
  constructor(event) {
    this.event = event;
  }

  /**
   * Decides without the server, and changes nothing.
   * @param {Subject} subject
   * @param {Scan} scan
   * @returns {Promise<Verdict>}
   */
  async judge(subject, scan) {
    const known = await this.#identify(subject);
    // Not `invalid_code`: it may have been issued since the list was last brought up to date.
    if (!known) return { result: "cannot_verify" };
    const { pass, member, expiry } = known;
    return { ...decide(this.event, scan, { pass, expiry, entry: this.entryOf(pass, member) }), pass, member };
  }

  /**
   * @param {Subject} subject
   * @returns {Promise<{ pass: Pass, member?: Member, expiry: number } | undefined>}
   */
  async #identify(subject) {
    if ("qrData" in subject) {
      const { passId, hash } = await readToken(subject.qrData);
      const pass = this.passes.get(passId);
      const code = pass?.codes?.find((code) => hash && code.hash === hash);
      return pass && code && { pass, expiry: code.expiry };
    }
    const pass = this.passes.get(subject.pass.id) ?? subject.pass;
    const member = pass.team?.members.find(({ id }) => id === subject.member?.id);
    return { pass, member, expiry: pass.codes?.[0]?.expiry ?? Infinity };
  }

  /**
   * The entry by which a holder, or a member of their team, is inside.
   * @param {Pass} pass
   * @param {Member} [member]
   * @returns {Entry | null}
   */
  entryOf(pass, member) {
    const listed = (member ?? pass).lastEntry ?? null;
    const moves = this.#moves.get((member ?? pass).id) ?? [];
    const last = moves.findLast((move) => !move.undone) ?? moves[0];
    if (!last) return listed;
    const isFromElsewhere = listed && !moves.some(({ scan }) => scan.scanId === listed.scanId);
    if (isFromElsewhere && Date.parse(listed.scannedAt) > Date.parse(last.scan.scannedAt)) return listed;
    return last.undone ? last.before : last.after;
  }

  /**
   * Whether the server has yet to hear of one of this person's moves.
   * @param {{ id: string }} person
   */
  hasUnsent(person) {
    return this.#moves.get(person.id)?.some(isUnsent) ?? false;
  }

  /** @param {Move} move */
  remember(move) {
    // It was issued after the list was last brought up to date.
    if (!this.passes.has(move.pass.id)) this.passes.set(move.pass.id, move.pass);
    this.#moves.set(personOf(move), [...(this.#moves.get(personOf(move)) ?? []), move]);
  }

  /** @param {Move} move */
  forget(move) {
    const rest = this.#moves.get(personOf(move))?.filter((other) => other !== move) ?? [];
    if (rest.length) this.#moves.set(personOf(move), rest);
    else this.#moves.delete(personOf(move));
  }
}

/** @param {Move} move */
export function isUnsent(move) {
  return move.scanUnsent || move.undoUnsent;
}

/** @param {Move} move */
function personOf(move) {
  return move.scan.memberId ?? move.pass.id;
}
