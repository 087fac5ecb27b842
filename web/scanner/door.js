// Decides a scan: by the server if it answers in time, and otherwise by the phone.

import { api, Problem } from "../lib/api.js";
import { readToken } from "./rules.js";
import { searchNames, toppedUp } from "./search.js";
import { isDenial } from "./upload.js";

/** @import { Replica } from "./replica.js" */
/** @import { Direction, Entry, Move, Pass, Refusal, Scan, Subject, Verdict } from "./types.js" */

/** Leaves time to decide, store and show within a second. */
const PATIENCE_MS = 750;
/** For how long showing the same pass again counts as asking again, after a scan that got no answer. */
const RETRY_MS = 120_000;
/** Any QR code may be held up to the camera. None of ours is this long. */
const LONGEST_CODE = 500;

const REFUSALS = ["invalid_code", "wrong_event", "revoked", "expired", "not_yet_valid", "wrong_gate", "already_used"];

export class Door {
  /** @type {Direction} */
  direction = "in";
  /** @type {string | null} The choice of someone whose link names no gate. Empty for "none". */
  chosenGateId = null;

  /** @type {Map<string, Scan>} The server may have admitted these, so their ids are used again. */
  #unanswered = new Map();
  /** @type {Promise<unknown>} */
  #turn = Promise.resolve();

  /** @param {Replica} replica */
  constructor(replica) {
    this.replica = replica;
    this.ledger = replica.ledger;
  }

  get gate() {
    const { gates, link } = this.ledger.event;
    return gates.find(({ id }) => id === (link?.gateId ?? this.chosenGateId));
  }

  /** Why this phone may not scan, if it may not. */
  get closure() {
    const { link } = this.ledger.event;
    if (link && Date.parse(link.expiresAt) <= this.replica.now())
      return "This phone's gate link has expired. Ask a manager for a new one.";
    if (this.replica.denial?.status === 401) return "This phone is signed out, or its gate link was revoked.";
    return this.replica.denial?.message;
  }

  /**
   * One at a time, so that each scan knows of the one before.
   * @param {Subject} subject
   * @param {Direction} [direction]
   * @returns {Promise<Verdict>}
   */
  scan(subject, direction = this.direction) {
    const verdict = this.#turn.then(() => this.#decide(subject, direction));
    this.#turn = verdict.catch(() => undefined);
    return verdict;
  }

  /**
   * Who else of an admitted pass's order could come in here and now.
   * @param {Verdict} verdict
   */
  restOfOrder({ result, pass, member }) {
    if (result !== "admitted" || !pass || member || this.direction !== "in") return [];
    const scannedAt = new Date(this.replica.now()).toISOString();
    return this.ledger.restOfOrder(pass, { scanId: "", scannedAt, direction: "in", gateId: this.gate?.id });
  }

  /** @param {Move} move */
  async undo(move) {
    await this.replica.record(Object.assign(move, { undone: true, undoUnsent: true }));
    this.replica.sync();
  }

  /**
   * Only the server can search by address or number, and in a large event only the phone by any part of a name.
   * @param {string} typed
   * @returns {Promise<{ passes: Pass[], offline: boolean }>}
   */
  async search(typed) {
    const options = {
      path: { id: this.ledger.event.id },
      query: { q: typed },
      signal: AbortSignal.timeout(PATIENCE_MS),
    };
    const found = this.replica.online ? await api.get("events/{id}/search", options).catch(() => null) : null;
    const own = () => searchNames(this.ledger.passes.values(), typed);
    return { passes: found ? toppedUp(found.items, own) : own(), offline: !found };
  }

  /** @type {(subject: Subject, direction: Direction) => Promise<Verdict>} */
  async #decide(subject, direction) {
    if (this.closure) return { result: "not_allowed", reason: this.closure };
    const what =
      "qrData" in subject
        ? { qrData: subject.qrData.replaceAll("\0", " ").slice(0, LONGEST_CODE) }
        : { passId: subject.pass.id, memberId: subject.member?.id };
    const key = JSON.stringify([what, direction]);
    /** @type {Scan} */
    const scan = {
      ...what,
      scanId: this.#unanswered.get(key)?.scanId ?? randomUuid(),
      scannedAt: new Date(this.replica.now()).toISOString(),
      direction,
      gateId: this.gate?.id ?? null,
    };

    const own = await this.ledger.judge(subject, scan);
    const person = own.member ?? own.pass;
    // Until the server has heard of this person's last move, the phone knows better.
    const isAhead = person !== undefined && this.ledger.hasUnsent(person);
    const asks = !isAhead && (this.replica.online || own.result === "cannot_verify");
    const before = own.pass ? this.ledger.entryOf(own.pass, own.member) : null;
    const answer = asks ? await this.#ask(scan, own) : undefined;
    const verdict = answer ?? { ...own, offline: true };

    await this.#record(scan, verdict, before);
    if (answer || verdict.move) this.#unanswered.delete(key);
    else if (asks && !this.#unanswered.has(key)) {
      this.#unanswered.set(key, scan);
      setTimeout(() => this.#unanswered.get(key) === scan && this.#unanswered.delete(key), RETRY_MS);
    }
    return verdict;
  }

  /**
   * The server's verdict, or nothing if it gave none in time.
   * @type {(scan: Scan, own: Verdict) => Promise<Verdict | undefined>}
   */
  async #ask(scan, own) {
    const { scanId, gateId, direction, qrData, passId, memberId } = scan;
    const [eventId, teamId] = [this.ledger.event.id, own.pass?.team?.id ?? ""];
    const [common, signal] = [{ scanId, gateId, direction }, AbortSignal.timeout(PATIENCE_MS)];
    const asking = memberId
      ? api.post("passes/scan-member", { body: { teamId, memberId, ...common }, signal })
      : api.post("passes/scan", { body: { eventId, qrData, passId, ...common }, signal });
    const answer = await asking.catch((/** @type {Problem} */ problem) => problem);
    if (isDenial(answer)) {
      this.replica.sync();
      return { result: "not_allowed", reason: answer.message };
    }
    /** @type {(Refusal & { result: string }) | null} */
    const body = answer instanceof Problem ? refusalIn(answer) : answer;
    this.replica.setOnline(Boolean(body?.result));
    if (!body?.result) return undefined;

    /** @type {Pass | undefined} */
    const pass = body.pass && { ...own.pass, answers: undefined, ...body.pass, team: body.team };
    if (pass && qrData && !own.pass) pass.codes = [await readToken(qrData)];
    // A roster is followed by its members' scans, and the connection may not last until then.
    if (pass && body.result === "team" && !this.ledger.passes.has(pass.id)) this.ledger.passes.set(pass.id, pass);
    const { result, reason, usedAt, gateName, scannerName } = body;
    const earlier = usedAt ? { scannedAt: usedAt, gateName, scannerName } : undefined;
    return { result, reason, earlier, pass, member: pass?.team?.members.find(({ id }) => id === memberId) };
  }

  /**
   * Keeps what a verdict has done or revealed, before it is shown.
   * @type {(scan: Scan, verdict: Verdict, before: Entry | null) => Promise<void>}
   */
  async #record(scan, verdict, before) {
    const { result, pass, earlier, offline = false } = verdict;
    const hasMoved = result === "admitted" || result === "exited";
    if (!pass || !(hasMoved || (earlier && !offline))) return;
    const entry = {
      scanId: scan.scanId,
      scannedAt: scan.scannedAt,
      gateName: this.gate?.name,
      scannerName: "this phone",
    };
    /** @type {Move} */
    const move = {
      eventId: this.ledger.event.id,
      scan: offline ? scan : { ...scan, qrData: undefined },
      pass,
      after: result === "exited" ? null : (earlier ?? entry),
      before,
      undone: false,
      scanUnsent: offline,
      undoUnsent: false,
      order: 0,
    };
    await this.replica.record(move);
    if (hasMoved) verdict.move = move;
  }
}

/**
 * The verdict, if the problem is one.
 * @param {Problem} problem
 */
function refusalIn({ code, body }) {
  return REFUSALS.includes(code) ? { .../** @type {Refusal} */ (body), result: code } : null;
}

/** `crypto.randomUUID` is missing without HTTPS. */
function randomUuid() {
  const digits = Array.from(crypto.getRandomValues(new Uint8Array(30)), (byte) => (byte % 16).toString(16));
  return "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx".replace(/x/g, () => digits.pop() ?? "0");
}
