// The passes that this browser has shown, kept so that they open with no signal. `site/sw.js` keeps the page for them.

import { pages } from "./site.js";

/**
 * @typedef {import("./schemas.js").Pass} Pass
 * @typedef {object} Kept
 * @property {Pass} pass
 * @property {string} picture Its QR code, as a `data:` address.
 * @property {string} [link] The token of the guest's link that showed it.
 * @property {number} seenAt
 * @typedef {{ user?: string, kept: Kept[] }} Wallet
 */

const KEY = "gatepass.wallet";
/** Doors can close after an event's end. */
const KEPT_AFTER_END_MS = 86_400_000;
const SCOPES = [pages.passes, pages.guest.replace(/#.*/, "")];
const { user, offline } = document.body.dataset;

/** @param {Pass} pass */
const admits = ({ qrToken, eventEndsAt, validUntil }) =>
  Boolean(qrToken) &&
  Math.max(Date.parse(eventEndsAt), Date.parse(validUntil ?? eventEndsAt)) + KEPT_AFTER_END_MS > Date.now();

/** @returns {Wallet} */
function read() {
  try {
    return JSON.parse(localStorage.getItem(KEY) ?? "null") ?? { kept: [] };
  } catch {
    return { kept: [] };
  }
}

/** @param {(kept: Kept[]) => Kept[]} change */
function update(change) {
  try {
    const kept = change(read().kept).filter(({ pass }) => admits(pass));
    localStorage.setItem(KEY, JSON.stringify({ user, kept }));
  } catch {
    // Storage is full or forbidden, and the passes still show while there is a signal.
  }
}

/** The account's own, or those of one guest's link. @param {string} [link] */
export const keptPasses = (link) => read().kept.filter((kept) => kept.link === link && admits(kept.pass));

/** @param {Pass} pass */
export const keptPicture = ({ qrToken }) => read().kept.find(({ pass }) => pass.qrToken === qrToken)?.picture;

/**
 * @param {Pass[]} passes As they stand now. One that no longer admits is dropped.
 * @param {{ pictureOf: (pass: Pass) => string, link?: string, isAll?: boolean }} source With `isAll`, any others
 *   from the same account or link are dropped too.
 */
export async function keepPasses(passes, { pictureOf, link, isAll }) {
  const isGone = (/** @type {Kept} */ { pass: old, link: from }) => {
    const now = passes.find(({ id }) => id === old.id);
    return now ? !now.qrToken : isAll && from === link;
  };
  update((kept) => kept.filter((one) => !isGone(one)));
  for (const pass of passes.filter(admits)) {
    const picture = keptPicture(pass) ?? (await fetchPicture(pictureOf(pass)));
    // They may have signed out meanwhile, in another tab.
    if (!picture || read().user !== user) continue;
    const isSame = (/** @type {Kept} */ one) => one.pass.id === pass.id && one.link === link;
    update((kept) => [...kept.filter((one) => !isSame(one)), { pass, picture, link, seenAt: Date.now() }]);
    const scope = SCOPES[link ? 1 : 0];
    navigator.serviceWorker?.register("/assets/site/sw.js", { scope, type: "module" }).catch(() => undefined);
  }
}

/** @param {string} address */
async function fetchPicture(address) {
  const response = await fetch(address).catch(() => null);
  const svg = response?.ok && (await response.text().catch(() => null));
  return svg ? `data:image/svg+xml,${encodeURIComponent(svg)}` : null;
}

/** Also what this tab has kept of a checkout. */
export function forgetEverything() {
  try {
    localStorage.removeItem(KEY);
    sessionStorage.clear();
  } catch {
    // Then nothing was kept.
  }
}

/** For one that its holder has just given up, in case the page cannot be refreshed. @param {Pass} pass */
export const dropPass = ({ id }) => update((kept) => kept.filter(({ pass }) => pass.id !== id));

/**
 * However a session has ended, the next page finds that it has, and the account's passes go. A guest's link needs no
 * session, so it stays unless another person has come. The offline page cannot know.
 */
export function forgetIfSignedOut() {
  const { user: owner, kept } = read();
  if (offline !== undefined || owner === user) return;
  if (owner && user) forgetEverything();
  else if (owner || kept.length > 0) update((all) => all.filter(({ link }) => link));
}
