// The organizer's live view of the door, and gate links.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { inHours, newEvent, press, see, type } from "./fixtures.js";
import { DEMO, eventually, look, useSite } from "./support.js";

const site = useSite();

/** @type {(page: import("./support.js").Page, expected: string) => Promise<unknown>} */
const totalsAre = (page, expected) =>
  eventually(
    `the totals ${expected}`,
    async () => (await page.locator(".totals dd").allTextContents()).join(" ") === expected,
  );

test("the dashboard follows scans, draws the arrivals, lists a conflict and says when it is stale", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "organizer" })];
  const event = await newEvent(site, admin, {}, {}, { name: "Backstage" });
  const gate = async (/** @type {string} */ name) =>
    (await site.call(admin, "POST", `events/${event.id}/gates`, { name })).id;
  const [north, south] = [await gate("North"), await gate("South")];
  const passes = await site.buy(admin, event.types[0], { quantity: 20 });
  await page.goto(`/events/${event.id}/door`);
  await totalsAre(page, "0 0 20 0");
  await see(page, "Nobody has come in yet");
  assert.equal(await page.getByRole("region", { name: "Gate links" }).count(), 0);

  const minutesAgo = [170, 140, 125, 125, 110, 110, 95, 95, 95, 95, 95, 80, 80, 65, 35];
  const scan = (/** @type {number} */ minutes, /** @type {number} */ index, gateId = index % 3 ? north : south) => ({
    scanId: randomUUID(),
    qrData: passes[index].qrToken,
    scannedAt: inHours(-minutes / 60),
    gateId,
  });
  const scans = [...minutesAgo.map((minutes, index) => scan(minutes, index)), scan(20, 0, north)];
  await site.call(admin, "POST", `events/${event.id}/scans/sync`, { scans });
  await totalsAre(page, "15 15 20 1");
  await see(page, "Busiest: 5 people");
  await see(page, "15 of 20");
  await see(page, "Let in twice");
  assert.match(await page.getByRole("region", { name: "Conflicts" }).innerText(), /South.*\n.*North/);
  await look(page, "dashboard");
  const charted = async () =>
    (await page.locator(".bars li").allTextContents()).reduce(
      (sum, text) => sum + Number(text.match(/(\d+) pe/)?.[1]),
      0,
    );
  assert.equal(await charted(), 15);
  await page.getByLabel("Period").selectOption("Last 2 hours");
  assert.equal(await charted(), 11);

  await page.context().setOffline(true);
  await see(page, "These numbers are from");
  await page.context().setOffline(false);
  await page.getByText("Live", { exact: true }).waitFor();
});

test("a manager makes a gate and a link, a volunteer's phone takes it on a press, and loses it when revoked", async (t) => {
  const [page, volunteer] = [await site.phone(t, { as: "admin", colorScheme: "dark" }), await site.phone(t)];
  await page.goto(`/events/${DEMO.event}/door`);
  await press(page, "Add a gate");
  await type(page, "Name", "Boat house");
  await page.getByRole("checkbox", { name: "Season pass" }).check();
  await look(page, "gate-form");
  await press(page, "Save");
  await page.getByRole("region", { name: "Gates" }).getByText("Season pass").waitFor();

  await press(page, "New link");
  await type(page, "Whose phone?", "Asha");
  await page.getByRole("dialog").getByLabel("Gate").selectOption("Boat house");
  await press(page, "Make the link");
  await page
    .getByAltText("QR code of the gate link")
    .evaluate((/** @type {HTMLImageElement} */ image) => image.decode());
  const url = await page.getByRole("dialog").getByLabel("Gate link").inputValue();
  await look(page, "gate-link");
  await press(page, "Close");

  await volunteer.goto(url, { waitUntil: "networkidle" });
  assert.deepEqual(await volunteer.context().cookies(), []);
  await look(volunteer, "gate");
  await press(volunteer, "Use this phone");
  await volunteer.waitForURL(/\/scan/);
  await see(page, "In use");
  await look(page, "dashboard-manager-dark");

  await press(page, "Revoke Asha");
  await press(page, "Revoke the link");
  await see(page, "Revoked");
  assert.equal((await volunteer.request.get("/api/auth/session")).status(), 401);

  await press(page, "Change Boat house");
  await page.getByRole("checkbox", { name: "Season pass" }).uncheck();
  await press(page, "Save");
  await page.getByRole("region", { name: "Gates" }).getByText("Every pass").waitFor();
});
