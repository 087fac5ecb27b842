// What the phone knows: the door list, and on top of it the moves that the list may not show yet.

import { PassList } from "./pass-list.js";
import { decide, isOneDay, looksLikeToken, readToken, rulesOut } from "./rules.js";

/** @import { DoorEvent, Entry, Member, Move, Pass, Scan, Subject, Verdict } from "./types.js" */

export class Ledger {
  passes = new PassList();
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
    if ("qrData" in subject && !looksLikeToken(subject.qrData)) return { result: "invalid_code" };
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
    return { pass, member, expiry: expiryOf(pass) };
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
   * Whether a person is in, and so not among those still to be admitted. Few are scanned out at night, so an entry of
   * an earlier day counts only for a pass that admits once.
   * @param {Pass} pass
   * @param {Member | undefined} member
   * @param {number} now
   */
  hasCome(pass, member, now) {
    const entry = this.entryOf(pass, member);
    if (!entry) return false;
    return rulesOut(this.event, pass, entry, now) || isOneDay(this.event, Date.parse(entry.scannedAt), now);
  }

  /**
   * The other passes of this one's order that have yet to come, and that such a scan would admit.
   * @param {Pass} pass
   * @param {Scan} scan
   */
  restOfOrder(pass, scan) {
    const { orderId } = this.passes.get(pass.id) ?? pass;
    const admits = (/** @type {Pass} */ other) =>
      !this.hasCome(other, undefined, Date.parse(scan.scannedAt)) &&
      decide(this.event, scan, { pass: other, expiry: expiryOf(other), entry: null }).result === "admitted";
    return orderId ? this.passes.ofOrder(orderId).filter((other) => other.id !== pass.id && admits(other)) : [];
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

/** That of its current code. @param {Pass} pass */
function expiryOf(pass) {
  return pass.codes?.[0]?.expiry ?? Infinity;
}

/** @param {Move} move */
function personOf(move) {
  return move.scan.memberId ?? move.pass.id;
}
