// The rules of the door, for when the server cannot be asked. They are the twin of the SQL functions `examine` and
// `scan`, and tests/door-cases.json holds both to the same answers.

/** @import { DoorEvent, Entry, Pass, PassType, Scan, Verdict } from "./types.js" */

const HASH_BYTES = 16;
const DAY_MINUTES = 24 * 60;
/** @type {Intl.DateTimeFormatOptions} */
const TO_THE_MINUTE = {
  year: "numeric",
  month: "numeric",
  day: "numeric",
  hour: "numeric",
  minute: "numeric",
  hourCycle: "h23",
};

/**
 * @param {DoorEvent} event
 * @param {Scan} scan
 * @param {{ pass: Pass, expiry: number, entry: Entry | null }} known The code's expiry, and the person's entry.
 * @returns {Verdict}
 */
export function decide(event, scan, { pass, expiry, entry }) {
  const reason = pass.revokedReason ?? (event.status === "cancelled" ? "event_cancelled" : undefined);
  // Someone whose pass was taken back while they were inside still has to be counted out.
  if (scan.direction === "out" && entry && !isReplaced(pass)) return { result: "exited" };
  if (reason) return { result: "revoked", reason };

  const isRoster = Boolean(pass.team) && !scan.memberId;
  if (scan.direction === "out") return { result: isRoster ? "team" : "exited" };

  const type = event.passTypes.find(({ id }) => id === pass.passTypeId);
  if (!type) return { result: "cannot_verify" };
  const at = Date.parse(scan.scannedAt);
  const { from, until } = windowOf(event, type);
  if (at >= expiry * 1000 || (until && at >= Date.parse(until))) return { result: "expired" };
  if (from && at < Date.parse(from)) return { result: "not_yet_valid" };
  const admits = event.gates.find(({ id }) => id === scan.gateId)?.passTypeIds;
  if (admits && !admits.includes(type.id)) return { result: "wrong_gate" };

  if (isRoster) return { result: "team" };
  if (entry && rulesOut(event, pass, entry, at)) return { result: "already_used", earlier: entry };
  return { result: "admitted" };
}

/**
 * When a pass type admits: within its own times, and while the doors are open.
 * @param {DoorEvent} event
 * @param {PassType} [type]
 */
export function windowOf({ doorsOpenAt, doorsCloseAt }, type) {
  const inOrder = (/** @type {(string | null | undefined)[]} */ ...times) =>
    times.flatMap((time) => time ?? []).sort((one, other) => Date.parse(one) - Date.parse(other));
  return { from: inOrder(type?.validFrom, doorsOpenAt).at(-1), until: inOrder(doorsCloseAt, type?.validUntil).at(0) };
}

/**
 * Whether an entry with no exit after it rules out another at this time.
 * @type {(event: DoorEvent, pass: Pass, entry: Entry, at: number) => boolean}
 */
export function rulesOut(event, pass, entry, at) {
  const entries = event.passTypes.find(({ id }) => id === pass.passTypeId)?.entries ?? "once";
  if (entries !== "daily") return entries === "once";
  const earlier = Date.parse(entry.scannedAt);
  // As on the server, no scan counts as earlier than the entry before it.
  return isOneDay(event, earlier, Math.max(at, earlier));
}

/**
 * Whether its seat has gone on to a newer pass.
 * @param {Pass} pass
 */
export function isReplaced({ revokedReason }) {
  return revokedReason === "transferred" || revokedReason === "reissued";
}

/** @type {Map<string, Intl.DateTimeFormat>} */
const clocks = new Map();

/**
 * What the clock on the wall shows, in minutes since it showed 1970.
 * @type {(timeZone: string, at: number) => number}
 */
function wallClock(timeZone, at) {
  const clock = clocks.get(timeZone) ?? new Intl.DateTimeFormat("en", { timeZone, ...TO_THE_MINUTE });
  clocks.set(timeZone, clock);
  const shown = Object.fromEntries(clock.formatToParts(at).map(({ type, value }) => [type, Number(value)]));
  return Date.UTC(shown.year, shown.month - 1, shown.day, shown.hour, shown.minute) / 60_000;
}

/**
 * A day runs from `dayStartsAt`, or else midnight, to the next, by the clock on the wall.
 * @type {(event: Pick<DoorEvent, "timeZone" | "dayStartsAt">, one: number, other: number) => boolean}
 */
export function isOneDay({ timeZone, dayStartsAt }, one, other) {
  const [hours, minutes] = (dayStartsAt ?? "00:00").split(":").map(Number);
  const dayOf = (/** @type {number} */ at) =>
    Math.floor((wallClock(timeZone, at) - hours * 60 - minutes) / DAY_MINUTES);
  return dayOf(one) === dayOf(other);
}

/**
 * What a token claims, and its hash as the door list has it. Without HTTPS a browser cannot hash.
 * @param {string} scanned A hardware scanner frames it with a line ending or other control characters.
 */
export async function readToken(scanned) {
  const token = tidy(scanned);
  const [passId, expiry] = token.split(/[:.]/, 2);
  const digest = await crypto.subtle?.digest("SHA-256", new TextEncoder().encode(token));
  const base64 = digest ? btoa(String.fromCharCode(...new Uint8Array(digest, 0, HASH_BYTES))) : "";
  return { passId, expiry: Number(expiry), hash: base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "") };
}

/** A hand-held reader adds control characters. @param {string} scanned */
const tidy = (scanned) => scanned.replace(/\p{Cc}/gu, " ").trim();

/** Whether it could be a pass's code at all, unlike a web address or a product's number. @param {string} scanned */
export const looksLikeToken = (scanned) => /^[\w:.-]{80,}$/.test(tidy(scanned));
