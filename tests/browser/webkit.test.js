// The buyer's journey and the scanner, in WebKit.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Key } from "selenium-webdriver";
import { newEvent } from "./fixtures.js";
import { eventually, useSite } from "./support.js";
import { webkit } from "./webkit-support.js";

const site = useSite();
// The driver has no time limit of its own.
const LIMIT = { timeout: 300_000 };
const SHOWS_A_CODE = 'document.querySelector(".ticket .qr")?.naturalWidth';
const HAS_A_WORKER = "(await navigator.serviceWorker.ready).active.state === 'activated'";

/** @type {(run: () => Promise<unknown>) => Promise<unknown>} */
async function withoutTheServer(run) {
  await site.server.stop();
  return run().finally(() => site.server.start());
}

test("a new buyer answers, signs in, pays, and opens the pass with no server", LIMIT, async (t) => {
  const admin = await site.phone(t, { as: "admin" });
  const { id } = await newEvent(site, admin, {}, { price: 25_000 });
  await site.call(admin, "POST", `events/${id}/questions`, { label: "College id", kind: "text", required: true });
  const page = await webkit(t, site.server.url);
  await page.open(`/events/${id}`);
  await page.press("Add Entry");
  await page.type("College id", "CS-204");
  await page.type("Name", "Mira Rao");
  await page.type("E-mail address", "mira@example.com");
  await page.look("webkit-checkout");
  await page.press("Continue");
  await page.type("Code", await site.server.signInCode("mira@example.com"));
  await page.press("Check out");
  await page.press("Pay");
  await page.see(/Payment received[^]*Mira Rao[^]*CS-204/);
  // WebKitGTK never finishes installing a worker if the driver leaves the page in that instant.
  await page.holds('(await navigator.serviceWorker.getRegistration("/passes")).active.state === "activated"');

  await page.open("/passes");
  await page.holds(SHOWS_A_CODE);
  await page.look("webkit-passes");
  await page.holds(`${HAS_A_WORKER} && localStorage.getItem("gatepass.wallet").includes("data:")`);
  await withoutTheServer(async () => {
    await page.open("/passes");
    await page.see(/Mira Rao/);
    await page.holds(SHOWS_A_CODE);
    await page.look("webkit-passes-offline");
  });
});

test("a gate phone reads a code, admits it once, goes on with no server, and hands in its scans", LIMIT, async (t) => {
  const admin = await site.phone(t, { as: "admin" });
  const { id, types } = await newEvent(site, admin, {}, {});
  const [ana] = await site.buy(admin, types[0], { holders: [{ name: "Ana" }] });
  const [ben] = await site.buy(admin, types[0], { holders: [{ name: "Ben" }] });
  const picture = await (await admin.request.get(`/api/passes/${ana.id}/qr.png`)).body();
  const { url } = await site.call(admin, "POST", `events/${id}/gate-links`, { name: "Ravi" });
  const page = await webkit(t, site.server.url);
  const scan = (/** @type {string} */ code) => page.driver.actions().sendKeys(code, Key.ENTER).perform();
  await page.driver.get(url);
  await page.press("Use this phone");
  await page.see(/Online · 2 passes/);

  // WebKit's driver has no camera to film with, so the decoder is given the picture itself.
  const decode = `return (async (bytes) => {
    const detector = await (await import("/assets/lib/decoder.js")).loadDetector();
    return (await detector.detect(await createImageBitmap(new Blob([new Uint8Array(bytes)]))))[0].rawValue;
  })(arguments[0])`;
  assert.equal(await page.driver.executeScript(decode, [...picture]), ana.qrToken);
  await scan(ana.qrToken);
  await page.see(/Last scan · Admit\s+Ana/);
  await page.look("webkit-admit");
  await scan(ana.qrToken);
  await page.see(/Last scan · Already used/);

  await page.holds(`${HAS_A_WORKER} && navigator.serviceWorker.controller`);
  await withoutTheServer(async () => {
    await page.open("/scan");
    await page.see(/Offline/);
    await scan(ben.qrToken);
    await page.see(/Last scan · Admit\s+Ben/);
    await scan(ana.qrToken);
    await page.see(/Last scan · Already used/);
    await page.look("webkit-refused-offline");
  });
  await eventually("the offline scan", async () => (await site.call(admin, "GET", `passes/${ben.id}`)).enteredAt);
});
