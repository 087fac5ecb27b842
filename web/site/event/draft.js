// What a buyer has chosen and typed for an event, until an order for it is paid.

import { recall, remember } from "../parts/tab-memory.js";

/**
 * @typedef {{ name: string, members: { name: string }[] }} TypedTeam
 * @typedef {object} Draft
 * @property {{ passTypeId: string, quantity: number, team?: TypedTeam }[]} [items]
 * @property {string} [promoCode]
 * @property {string} [name]
 * @property {string} [email]
 */

/** @type {(event: string) => Draft} */
export const readDraft = (event) => recall(`draft.${event}`) ?? {};

/** @type {(event: string, draft: Draft) => void} */
export const saveDraft = (event, draft) => remember(`draft.${event}`, draft);

/** @param {string} event */
export const forgetDraft = (event) => remember(`draft.${event}`, null);
