// Search by name in the phone's own list. It folds text as the SQL function `fold` does.

import { isReplaced } from "./rules.js";

/** @import { Pass } from "./types.js" */

const MOST_FOUND = 20;

/** @type {Record<string, string>} Letters that Unicode does not take apart. */
const PLAIN = { ø: "o", ł: "l", đ: "d", ð: "d", ħ: "h", ŧ: "t", ı: "i", ς: "σ", ß: "ss", æ: "ae", œ: "oe", þ: "th" };

/** @param {string} text */
function fold(text) {
  const bare = text.normalize("NFKD").replace(/[\u0300-\u036f]|['\u2019]/g, "");
  const plain = bare.toLowerCase().replace(/[øłđðħŧıςßæœþ]/g, (letter) => PLAIN[letter]);
  return plain.replace(/[^a-z0-9\u00c0-\uffff]+/g, " ").trim();
}

/** @type {WeakMap<Pass, string[]>} */
const folded = new WeakMap();

/** @param {Pass} pass */
function namesOn(pass) {
  let names = folded.get(pass);
  if (!names) {
    const team = pass.team ? [pass.team.name, ...pass.team.members.map(({ name }) => name)] : [];
    names = [pass.holderName, ...team].map((name) => ` ${fold(name)}`);
    folded.set(pass, names);
  }
  return names;
}

/**
 * The first passes with a name in which each typed word begins a word.
 * @type {(passes: Iterable<Pass>, typed: string) => Pass[]}
 */
export function searchNames(passes, typed) {
  const starts = (fold(typed).match(/[^ ]+/g) ?? []).map((word) => ` ${word}`);
  const found = [];
  for (const pass of starts.length ? passes : []) {
    if (isReplaced(pass)) continue;
    if (namesOn(pass).some((name) => starts.every((start) => name.includes(start)))) found.push(pass);
    if (found.length === MOST_FOUND) break;
  }
  return found;
}
