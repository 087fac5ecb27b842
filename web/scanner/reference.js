// The short name of a pass or an order, by the recipe of `src/domain/reference.rs`. It is worked out from the id,
// which every list and every answer has.

const SIGNS = "34679ACDEFGHJKMNPRTVWXY";
const LENGTH = 8;
/** How many hexadecimal digits from the end of the id it spells. */
const HEX_DIGITS = 9;

/** @param {string} id */
export function referenceOf(id) {
  const digits = parseInt(id.slice(-HEX_DIGITS), 16).toString(SIGNS.length).padStart(LENGTH, "0");
  return Array.from(digits, (digit) => SIGNS[parseInt(digit, SIGNS.length)]).join("");
}

/**
 * How the ids with this reference end, if it is one. Case, spaces and hyphens do not matter.
 * @param {string} typed
 */
export function endOfId(typed) {
  const digits = Array.from(typed.replace(/[\s-]/g, "").toUpperCase(), (sign) => SIGNS.indexOf(sign));
  if (digits.length !== LENGTH || digits.includes(-1)) return null;
  const hex = digits.reduce((number, digit) => number * SIGNS.length + digit).toString(16);
  return hex.length > HEX_DIGITS ? null : hex.padStart(HEX_DIGITS, "0");
}
