// How a buyer will pay: a choice where there are two ways, and otherwise a word on the only one, or on none.

import { api } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { count, dayAndTime } from "../../lib/format.js";
import { notice } from "../../lib/ui.js";

/** @import { WaysToPay, WayToPay } from "../../lib/schemas.js" */

const HOUR_MS = 3_600_000;

/** @param {string} organizationId */
export const waysToPay = (organizationId) =>
  api.get("organizations/{id}/payment-methods", { path: { id: organizationId } });

/**
 * @param {WaysToPay} ways
 * @param {{ startsAt: string, timeZone: string, currency: string }} goods
 * @param {string} tooLate What to say if only a transfer is taken, and the goods have begun.
 */
export function paymentChoice({ methods, holdHours }, { startsAt, timeZone, currency }, tooLate) {
  const element = h("div");
  const transfer = currency === "INR" ? "UPI or bank transfer" : "bank transfer";
  /** @type {WayToPay[]} */
  let possible = [];
  /** @type {WayToPay | undefined} */
  let chosen;

  /** @type {(method: WayToPay, label: string, hint: string) => HTMLElement} */
  const option = (method, label, hint) =>
    h(
      "label",
      { class: "choice way" },
      h("input", { type: "radio", name: "way", checked: method === chosen, onchange: () => (chosen = method) }),
      h("span", {}, h("strong", {}, label), h("small", { class: "muted" }, hint)),
    );

  function content() {
    const hours = holdHours ?? 0;
    const time = hours > 24 && hours % 24 === 0 ? count(hours / 24, "day") : count(hours, "hour");
    const isCutShort = Date.parse(startsAt) < Date.now() + hours * HOUR_MS;
    const hold = `You have ${isCutShort ? `until ${dayAndTime(startsAt, timeZone)}` : time} to send the money.`;
    if (possible.length > 1)
      return h(
        "fieldset",
        { class: "ways" },
        h("legend", {}, "How will you pay?"),
        option("online", "Online", "Pay now, through the payment provider."),
        option("transfer", `By ${transfer}`, `${hold} The organizers then confirm it.`),
      );
    if (possible.includes("transfer")) return notice("info", `You pay by ${transfer}. ${hold}`);
    if (possible.length > 0) return null;
    return notice("warn", methods.length > 0 ? tooLate : "The organizers cannot take payments here yet.");
  }

  /** @param {boolean} hasBegun */
  function draw(hasBegun) {
    possible = methods.filter((method) => method !== "transfer" || !hasBegun);
    chosen = possible[0] ?? methods[0];
    fill(element, content()).hidden = !element.firstChild;
  }

  draw(Date.parse(startsAt) <= Date.now());
  return {
    element,
    isPossible: () => possible.length > 0,
    method: () => chosen,
    /** That it cannot be paid for is said before anything is chosen. @param {boolean} hasPrice */
    showIf: (hasPrice) => (element.hidden = !element.firstChild || (!hasPrice && possible.length > 0)),
    /** The server has said that it is too late for a transfer. */
    dropTransfer: () => draw(true),
  };
}
