// Money and times, in the reader's locale. A time is shown in the zone given, which is the event's.

/**
 * Currencies whose ISO 4217 minor unit, which the API counts in, is not a hundredth. Browsers cannot be asked:
 * they round several others, such as IDR, to whole units.
 */
const DIGITS = /** @type {const} */ ([
  [0, "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF"],
  [3, "BHD IQD JOD KWD LYD OMR TND"],
  [4, "CLF UYW"],
]);

/** How many decimals a currency has. @param {string} currency */
export const minorDigits = (currency) => DIGITS.find(([, codes]) => codes.includes(currency))?.[0] ?? 2;

/**
 * @param {number} amount In the currency's minor unit.
 * @param {string} currency
 */
export function money(amount, currency) {
  const digits = minorDigits(currency);
  const value = amount / 10 ** digits;
  const shown = Number.isInteger(value) ? 0 : digits;
  const options = { currency, minimumFractionDigits: shown, maximumFractionDigits: shown };
  return value.toLocaleString(undefined, { style: "currency", ...options });
}

/** @type {(amount: number, currency: string) => string} */
export const price = (amount, currency) => (amount === 0 ? "Free" : money(amount, currency));

/** @typedef {string | number | Date} When */
/** @typedef {(when: When, timeZone?: string) => string} TimeFormat */

const CLOCK = /** @type {const} */ ({ hour: "numeric", minute: "2-digit" });

/** @param {When} when */
function dayOptions(when) {
  const isThisYear = new Date(when).getFullYear() === new Date().getFullYear();
  return /** @type {const} */ ({
    weekday: "short",
    day: "numeric",
    month: "short",
    year: isThisYear ? undefined : "numeric",
  });
}

/** @type {TimeFormat} */
export const time = (when, timeZone) => new Date(when).toLocaleTimeString(undefined, { ...CLOCK, timeZone });

/** @type {TimeFormat} */
export const day = (when, timeZone) => new Date(when).toLocaleDateString(undefined, { ...dayOptions(when), timeZone });

/** @type {TimeFormat} */
export const dayAndTime = (when, timeZone) => `${day(when, timeZone)}, ${time(when, timeZone)}`;

/**
 * From one time to another. It names the zone if the reader's clock shows another time.
 * @type {(start: When, end: When, timeZone?: string) => string}
 */
export function period(start, end, timeZone) {
  const until = day(start, timeZone) === day(end, timeZone) ? time(end, timeZone) : dayAndTime(end, timeZone);
  const parts = new Intl.DateTimeFormat(undefined, { timeZone, timeZoneName: "short" }).formatToParts(new Date(start));
  const zone = parts.find((part) => part.type === "timeZoneName")?.value;
  const isLocal = dayAndTime(start, timeZone) === dayAndTime(start);
  // A line then breaks between the two times, not inside one.
  const ends = [dayAndTime(start, timeZone), until].map((text) => text.replaceAll(" ", "\u00a0"));
  return `${ends.join(" – ")}${isLocal ? "" : ` (${zone})`}`;
}

/** @type {(number: number, one: string, many?: string) => string} */
export const count = (number, one, many = `${one}s`) => `${number.toLocaleString()} ${number === 1 ? one : many}`;

/** @param {import("./schemas.js").Answer} answer */
export const answerText = (answer) =>
  typeof answer === "boolean" ? (answer ? "Yes" : "No") : [answer].flat().join(", ");
