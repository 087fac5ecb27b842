// Moving about the console, and checking what it shows.

import assert from "node:assert/strict";
import axe from "axe-core";
import { look } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

/** Options for `phone` that make it the narrowest that the console is made for. */
export const NARROW = { viewport: { width: 360, height: 740 } };

/** Waits until nothing on the page is loading. @param {Page} page */
export async function settled(page) {
  await page.locator("h1").waitFor();
  await page.waitForFunction(() => !document.querySelector(".loading, [aria-busy]"));
}

/** @type {(page: Page, name: string | RegExp) => Promise<void>} */
export async function follow(page, name) {
  await settled(page);
  await page.getByRole("link", { name, exact: true }).first().click();
  await settled(page);
}

/** Presses a dialog's button, and waits for that dialog to go. @type {(page: Page, name: string | RegExp) => Promise<void>} */
export async function finish(page, name) {
  const dialog = await page.getByRole("dialog").last().elementHandle();
  await page.getByRole("dialog").getByRole("button", { name, exact: true }).click();
  await dialog?.waitForElementState("hidden");
  await settled(page);
}

/** @type {(page: Page, text: string | RegExp) => import("playwright-core").Locator} */
export const row = (page, text) => page.getByRole("row").filter({ hasText: text });

/** Waits until this is said beside the field. @type {(page: Page, label: string, text: RegExp) => Promise<void>} */
export const complains = (page, label, text) =>
  page
    .locator(".field", { has: page.getByLabel(label, { exact: true }) })
    .locator(".error", { hasText: text })
    .waitFor();

/** A date in a zone, so many days from now. @type {(days: number, timeZone?: string) => string} */
export const inDays = (days, timeZone = "Asia/Kolkata") =>
  new Date(Date.now() + days * 86_400_000).toLocaleDateString("sv", { timeZone });

/** What axe finds. @type {(page: Page, options?: import("axe-core").RunOptions) => Promise<string[]>} */
export async function violations(page, options = {}) {
  if (!(await page.evaluate(() => "axe" in globalThis))) await page.evaluate(axe.source);
  /** @type {import("axe-core").AxeResults} */
  const found = await page.evaluate((all) => Reflect.get(globalThis, "axe").run(all), {
    preload: false,
    resultTypes: ["violations"],
    ...options,
  });
  return found.violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`);
}

/** In light and in dark, the page fits its window and axe finds nothing. @type {(page: Page, name: string) => Promise<void>} */
export async function inspect(page, name) {
  await settled(page);
  await look(page, name);
  const found = await violations(page);
  await page.emulateMedia({ colorScheme: "dark" });
  await look(page, `${name}-dark`);
  found.push(...(await violations(page, { runOnly: ["color-contrast", "link-in-text-block"] })));
  await page.emulateMedia({ colorScheme: "light" });
  assert.deepEqual(found, [], name);
}
