// Search in the phone's own list. It finds every name that the SQL function `search` does, and folds text as `fold`
// and `squash` do.

import { endOfId } from "./reference.js";
import { isReplaced } from "./rules.js";

/** @import { Pass } from "./types.js" */

/**
 * A name or what was typed, folded with a space on each side of each word, and folded with none.
 * @typedef {{ spaced: string, joined: string }} Name
 * @typedef {Name & { starts: string[], parts: string[] }} Query Each word after a space, and the first few, squashed.
 */

const MOST_FOUND = 20;
/** The server looks no further into what was typed. */
const [MOST_PARTS, LONGEST_PART] = [4, 40];

/** How well a pass matches, the best first. */
const [REFERENCE, WHOLE_NAME, WHOLE_WORDS, START, STARTS, INSIDE, SCATTERED, NONE] = [0, 1, 2, 3, 4, 5, 6, 7];

/** @type {Record<string, string>} Letters that Unicode does not take apart. */
const PLAIN = { ø: "o", ł: "l", đ: "d", ð: "d", ħ: "h", ŧ: "t", ı: "i", ς: "σ", ß: "ss", æ: "ae", œ: "oe", þ: "th" };
/** From katakana to hiragana. */
const KANA_STEP = 0x60;

/** @param {string} text */
function fold(text) {
  if (/^[a-z]+(?: [a-z]+)*$/i.test(text)) return text.toLowerCase();
  const bare = text.normalize("NFKD").replace(/[\u0300-\u036f]|['\u2019]/g, "");
  const plain = bare.toLowerCase().replace(/[øłđðħŧıςßæœþ]/g, (letter) => PLAIN[letter]);
  return plain.replace(/[^a-z0-9\u00c0-\uffff]+/g, " ").trim();
}

/**
 * Without spaces or the vowel marks that few type, and with hiragana for katakana.
 * @param {string} folded
 */
function squash(folded) {
  const bare = folded.replace(/[ \u0640\u30fb\u200b-\u200f]|[\u0591-\u05c7]|[\u064b-\u065f]|\u0670/g, "");
  return bare.replace(/[\u30a1-\u30f6]/g, (letter) => String.fromCharCode(letter.charCodeAt(0) - KANA_STEP));
}

/** @type {(written: string) => Name} */
function nameOf(written) {
  const folded = fold(written);
  return { spaced: ` ${folded} `, joined: squash(folded) };
}

/** @type {WeakMap<Pass, Name[]>} */
const known = new WeakMap();

/** @param {Pass} pass */
function namesOn(pass) {
  let names = known.get(pass);
  if (!names) {
    const team = pass.team ? [pass.team.name, ...pass.team.members.map(({ name }) => name)] : [];
    names = [pass.holderName, ...team].map(nameOf);
    known.set(pass, names);
  }
  return names;
}

/**
 * The server measures in UTF-8, so that one letter of a dense script counts as three Latin ones.
 * @param {string} text
 */
function bytesOf(text) {
  let bytes = 0;
  for (const letter of text) bytes += letter < "\x80" ? 1 : letter < "\u0800" ? 2 : 3;
  return bytes;
}

/**
 * Whether the name has this anywhere, or at the start of a word if it is very short as `typed`, vowel marks included.
 * It may run on into the next words.
 * @type {(name: Name, part: string, typed: string) => boolean}
 */
function hasPart({ spaced, joined }, part, typed) {
  if (!part || !joined.includes(part)) return false;
  return bytesOf(typed.replaceAll(" ", "")) >= 3 || spaced.split(" ").some((word) => squash(word).startsWith(part));
}

/** @type {(name: Name, query: Query, bar: number) => number} A rank that is no better than `bar` need not be found. */
function rankOf(name, { spaced, joined, starts, parts }, bar) {
  // This is all that most names cost.
  if (!name.joined.includes(parts[0])) return NONE;
  if (name.spaced === spaced || name.joined === joined) return WHOLE_NAME;
  if (name.spaced.includes(spaced)) return WHOLE_WORDS;
  if (name.spaced.includes(spaced.trimEnd())) return START;
  if (starts.every((start) => name.spaced.includes(start))) return STARTS;
  if (bar <= INSIDE) return NONE;
  if (hasPart(name, joined.slice(0, LONGEST_PART), spaced)) return INSIDE;
  return parts.length > 1 && parts.every((part, n) => hasPart(name, part, starts[n])) ? SCATTERED : NONE;
}

/**
 * The passes that match best, by a name on them, their reference or their order's. Among equals, valid ones lead.
 * @type {(passes: Iterable<Pass>, typed: string) => Pass[]}
 */
export function searchNames(passes, typed) {
  const asked = nameOf(typed);
  if (!asked.joined) return [];
  const words = asked.spaced.split(" ").filter(squash);
  const parts = words.slice(0, MOST_PARTS).map((word) => squash(word).slice(0, LONGEST_PART));
  const query = { ...asked, starts: words.map((word) => ` ${word}`), parts };
  const ending = endOfId(typed);

  /** @type {Pass[][]} */
  const places = Array.from({ length: 2 * NONE }, () => []);
  // The best rank that has filled the results.
  let bar = NONE;
  for (const pass of passes) {
    let rank = NONE;
    // The list does not say what a reissued pass became, so its reference leads to the news that it was.
    if (ending && pass.revokedReason !== "transferred" && pass.id.endsWith(ending)) rank = REFERENCE;
    else if (isReplaced(pass)) continue;
    else if (ending && pass.orderId?.endsWith(ending)) rank = REFERENCE;
    else for (const name of namesOn(pass)) rank = Math.min(rank, rankOf(name, query, bar));
    const place = rank < NONE && places[2 * rank + (pass.revokedReason ? 1 : 0)];
    if (place && place.length < MOST_FOUND) place.push(pass);
    else if (place && !pass.revokedReason) bar = Math.min(bar, rank);
  }
  return places.flat().slice(0, MOST_FOUND);
}

/**
 * The server's results and, if they leave room, the phone's own that are not among them.
 * @type {(found: Pass[], search: () => Pass[]) => Pass[]}
 */
export function toppedUp(found, search) {
  if (found.length >= MOST_FOUND) return found;
  const isNew = (/** @type {Pass} */ pass) => !isReplaced(pass) && !found.some(({ id }) => id === pass.id);
  return [...found, ...search().filter(isNew)].slice(0, MOST_FOUND);
}
