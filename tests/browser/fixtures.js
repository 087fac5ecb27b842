// Set-up and checks that the tests of the pages share.

import { DEMO } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

/** Waits until the page shows this. @type {(page: Page, text: string | RegExp) => Promise<void>} */
export const see = (page, text) => page.getByText(text).filter({ visible: true }).first().waitFor();

/** @type {(page: Page, name: string | RegExp) => Promise<void>} */
export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

/** @type {(page: Page, label: string, text: string) => Promise<void>} */
export const type = (page, label, text) => page.getByLabel(label, { exact: true }).fill(text);

/** @param {number} hours */
export const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString();

/**
 * A published event that began six hours ago, with these pass types.
 * @param {ReturnType<typeof import("./support.js").useSite>} site
 * @param {Page} admin
 * @param {object} fields
 * @param {...object} passTypes
 * @returns {Promise<{ id: string, types: string[] }>}
 */
export async function newEvent(site, admin, fields, ...passTypes) {
  const event = { title: "Night Market", startsAt: inHours(-6), endsAt: inHours(6), status: "published", ...fields };
  const { id } = await site.call(admin, "POST", `organizations/${DEMO.organization}/events`, event);
  const types = [];
  for (const passType of passTypes) {
    types.push(
      (await site.call(admin, "POST", `events/${id}/pass-types`, { name: "Entry", price: 0, ...passType })).id,
    );
  }
  return { id, types };
}
