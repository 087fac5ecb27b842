// A verdict in words.

import { answerText, money } from "../lib/format.js";
import { referenceOf } from "./reference.js";
import { isOneDay, windowOf } from "./rules.js";

/** @import { Tone } from "./sound.js" */
/** @import { DoorEvent, Entry, Pass, Sale, Verdict } from "./types.js" */
/** @typedef {{ tone: Tone, headline: string, name?: string, kind?: string, reference?: string, lines: (string | null | undefined)[] }} Words */

/** @type {Record<string, [Tone, string, ...string[]]>} The tone, the headline, and what to say under it. */
const RESULTS = {
  admitted: ["good", "Admit"],
  exited: ["leave", "Exit"],
  team: ["ask", "Team"],
  undone: ["leave", "Undone", "That scan no longer counts"],
  already_used: ["bad", "Already used"],
  revoked: ["bad", "Not valid"],
  expired: ["bad", "Expired"],
  not_yet_valid: ["bad", "Too early"],
  wrong_gate: ["bad", "Wrong gate"],
  wrong_event: ["bad", "Wrong event", "This pass is for another event"],
  invalid_code: ["bad", "Not a pass", "This code was not issued here"],
  not_allowed: ["ask", "Not scanned"],
  cannot_verify: ["ask", "Cannot verify", "Not in this phone's list", "It may be new. Try again, or search by name."],
};

/** @type {Record<string, string>} */
const REVOCATIONS = {
  cancelled: "Cancelled",
  refunded: "Refunded",
  charged_back: "The payment was reversed",
  event_cancelled: "The event is cancelled",
  transferred: "Transferred to someone else",
  reissued: "Replaced by a newer code",
};

/** Of a question or its answer, so that one cannot push the rest off the screen. */
const LONGEST_PART = 80;

const METHODS = { cash: "in cash", upi: "by UPI", card: "by card" };

/**
 * @param {Verdict} verdict
 * @param {DoorEvent} event
 * @param {number} now
 * @returns {Words}
 */
export function describe(verdict, event, now) {
  if (verdict.sale) return describeSale(verdict, verdict.sale);
  if (verdict.party) return describeParty(verdict.result, verdict.party, event, now);
  const { result, pass, member } = verdict;
  const [tone, headline, ...standard] = RESULTS[result];
  return {
    tone,
    headline,
    name: nameIn(verdict),
    kind: pass && [member && pass.team?.name, typeOf(event, pass)?.name].filter(Boolean).join(" · "),
    reference: pass && referenceOf(pass.id),
    lines: (standard.length ? standard : explain(verdict, event, now)).filter(Boolean),
  };
}

/** @param {Pick<Verdict, "pass" | "member">} person */
export function nameIn({ pass, member }) {
  return member?.name ?? pass?.team?.name ?? pass?.holderName;
}

/** Those that the organizers have marked for the door, a line each. @param {Pass} [pass] */
export function answersOf(pass) {
  const short = (/** @type {string} */ text) =>
    [...text].length > LONGEST_PART ? `${[...text].slice(0, LONGEST_PART).join("")}…` : text;
  return (pass?.answers ?? []).map(({ label, answer }) => `${short(label)}: ${short(answerText(answer))}`);
}

/** In one line. @type {(verdict: Verdict, event: DoorEvent, now: number) => string} */
export function refusalOf(verdict, event, now) {
  const { headline, lines } = describe(verdict, event, now);
  return [headline, lines[0]].filter(Boolean).join(": ");
}

/** @type {(result: string, party: Verdict[], event: DoorEvent, now: number) => Words} */
function describeParty(result, party, event, now) {
  const [tone, headline, ...standard] = RESULTS[result];
  const [moved, refused] = [party.filter(({ move }) => move), party.filter(({ move }) => !move)];
  const name = [...new Set((moved.length ? moved : party).map(nameIn))].join(", ");
  if (result === "undone")
    return { tone, headline, name, lines: moved.length > 1 ? ["Those scans no longer count"] : standard };
  const answering = result === "admitted" ? moved.filter(({ pass, member }) => pass?.answers && !member) : [];
  const answers = answering.map((verdict) => [nameIn(verdict), ...answersOf(verdict.pass)].join(" · "));
  if (!refused.length) return { tone, headline: `${headline} ${moved.length}`, name, lines: answers };
  const lines = refused.map((verdict) => `${nameIn(verdict)} · ${refusalOf(verdict, event, now)}`);
  if (!moved.length) return { tone: "bad", headline: "All refused", name, lines };
  return {
    tone: "ask",
    headline: `${headline} ${moved.length} of ${party.length}`,
    name,
    lines: [...lines, ...answers],
  };
}

/** What to do about the money stands where a holder's name would. @type {(verdict: Verdict, sale: Sale) => Words} */
function describeSale({ result, reason, reference }, sale) {
  const { quantity, name, amount } = sale.body;
  const kind = goodsOf(sale);
  if (result !== "sold") {
    const lines = [reason, amount > 0 ? "Give back anything that they have paid." : null].filter(Boolean);
    return { tone: "bad", headline: "Not sold", name: "Take no money", kind, lines };
  }
  return {
    tone: "good",
    headline: quantity > 1 ? `Admit ${quantity}` : "Admit",
    name: amount > 0 ? `Take ${paymentOf(sale)}` : "Nothing to pay",
    kind,
    lines: [`Order ${reference}`, name ? `Sold to ${name}` : "Sold"],
  };
}

/** @param {Sale} sale */
export function goodsOf({ body, typeName }) {
  return `${body.quantity} × ${typeName}`;
}

/** @param {Sale} sale */
export function paymentOf({ body, currency }) {
  return body.amount > 0 ? `${money(body.amount, currency)} ${METHODS[body.method]}` : "Free";
}

/** @type {(verdict: Verdict, event: DoorEvent, now: number) => (string | null | undefined)[]} */
function explain({ result, pass, reason, earlier }, event, now) {
  const type = pass && typeOf(event, pass);
  if (result === "admitted") return answersOf(pass);
  if (earlier) return [whenAndWhere(earlier, event, now), agoAndBy(earlier, now)];
  const { from, until } = windowOf(event, type);
  if (result === "not_yet_valid" && from)
    return [`${from === event.doorsOpenAt ? "Doors open at" : "Valid from"} ${when(from, event, now)}`];
  if (result === "expired" && until && Date.parse(until) <= now)
    return [`${until === event.doorsCloseAt ? "Doors closed at" : "Valid until"} ${when(until, event, now)}`];
  if (result === "wrong_gate" && type) {
    const open = event.gates.filter(({ passTypeIds }) => passTypeIds?.includes(type.id) ?? true);
    return open.length ? [`Send to ${open.map(({ name }) => name).join(" or ")}`] : [];
  }
  return [reason && revocation(reason)];
}

/** @param {string} reason */
export function revocation(reason) {
  return REVOCATIONS[reason] ?? reason;
}

/** @type {(event: DoorEvent, pass: Pass) => import("./types.js").PassType | undefined} */
export function typeOf(event, pass) {
  return event.passTypes.find(({ id }) => id === pass.passTypeId);
}

/** What tells two namesakes apart. @type {(event: DoorEvent, pass: Pass) => string} */
export function kindAndReference(event, pass) {
  return [typeOf(event, pass)?.name, referenceOf(pass.id)].filter(Boolean).join(" · ");
}

/** @type {(entry: Entry, event: DoorEvent, now: number) => string} */
export function whenAndWhere(entry, event, now) {
  return [when(entry.scannedAt, event, now), entry.gateName].filter(Boolean).join(" at ");
}

/**
 * In the event's zone, with the day unless it is today. That is the calendar's day, whenever a daily pass turns:
 * a bare "2:00" must not mean tomorrow.
 * @type {(time: string, event: DoorEvent, now: number) => string}
 */
export function when(time, { timeZone }, now) {
  const at = Date.parse(time);
  /** @type {Intl.DateTimeFormatOptions} */
  const day = isOneDay({ timeZone }, at, now) ? {} : { weekday: "short", day: "numeric", month: "short" };
  return new Date(at).toLocaleString(undefined, { timeZone, hour: "numeric", minute: "2-digit", ...day });
}

/** @type {(entry: Entry, now: number) => string} */
function agoAndBy({ scannedAt, scannerName }, now) {
  const minutes = Math.floor((now - Date.parse(scannedAt)) / 60_000);
  const ago = minutes < 1 ? "Just now" : minutes < 90 ? `${minutes} min ago` : "Scanned";
  return scannerName ? `${ago} by ${scannerName}` : minutes < 90 ? ago : "";
}

/** @type {(count: number, one: string, many?: string) => string} */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}
