// A message's state and audience, as people read them.

import { badge } from "../../../lib/ui.js";

/** @import { Message, MessageStatus, PassType } from "../../../lib/schemas.js" */

export const EVERYONE = "Everyone who has a pass";

/** @type {Record<MessageStatus, Parameters<typeof badge>>} */
const STATES = {
  scheduled: ["info", "Scheduled"],
  sending: ["warn", "Going out"],
  sent: ["good", "Sent"],
  cancelled: ["plain", "Cancelled"],
};

/** @param {Message} message */
export const isGoingOut = ({ status, sendAt }) =>
  status === "sending" || (status === "scheduled" && Date.parse(sendAt) <= Date.now());

/** @param {Message} message */
export const messageState = (message) => badge(...STATES[isGoingOut(message) ? "sending" : message.status]);

/** @type {(message: { passTypeIds?: string[] | null }, passTypes: PassType[]) => string} */
export function addressees({ passTypeIds }, passTypes) {
  const nameOf = (/** @type {string} */ id) => passTypes.find((type) => type.id === id)?.name ?? "a deleted pass type";
  return passTypeIds ? `Those with ${passTypeIds.map(nameOf).join(" or ")}` : EVERYONE;
}
