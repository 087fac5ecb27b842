// What a buyer has chosen and typed for an event, until an order for it is paid.

import { recall, remember } from "../parts/tab-memory.js";

/**
 * @typedef {{ name: string, members: { name: string }[] }} TypedTeam
 * @typedef {{ name?: string, email?: string, answers?: import("../../lib/schemas.js").Answers }} TypedHolder
 * @typedef {object} Draft
 * @property {string} [owner] The user who typed it, if they were signed in.
 * @property {{ passTypeId: string, quantity: number, team?: TypedTeam, holders?: TypedHolder[] }[]} [items]
 * @property {string} [promoCode]
 * @property {string} [name]
 * @property {string} [email]
 */

/** Another tab may have signed its owner out, and someone else in. @type {(event: string, user?: string) => Draft} */
export function readDraft(event, user) {
  const draft = recall(`draft.${event}`) ?? {};
  return !draft.owner || draft.owner === user ? draft : {};
}

/** @type {(event: string, draft: Draft) => void} */
export const saveDraft = (event, draft) => remember(`draft.${event}`, draft);

/** @param {string} event */
export const forgetDraft = (event) => remember(`draft.${event}`, null);
