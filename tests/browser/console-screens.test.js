// Every view of the console: at both sizes, in light and in dark, and for each role.

import assert from "node:assert/strict";
import { test } from "node:test";
import { EVENT, HOME, OPERATOR, ORGANIZATION } from "../../web/console/views.js";
import { allowLoopback, startReceiver } from "./console-receiver.js";
import { follow, inspect, row, settled, violations } from "./console-support.js";
import { inHours, see } from "./fixtures.js";
import { DEMO, DESKTOP, useSite } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

const site = useSite();
const FESTIVAL = `/console/events/${DEMO.event}`;
const [ARTS, CLUB] = [DEMO.organization, DEMO.club].map((id) => `/console/organizations/${id}`);

/** @type {(t: import("./support.js").TestContext, page: Page) => Promise<string[][]>} */
async function everyView(t, page) {
  const first = async (/** @type {string} */ list) => (await site.call(page, "GET", list)).items[0];
  const stray = await first(`organizations/${DEMO.organization}/payments?needsAttention=true`);
  const message = await site.call(page, "POST", `events/${DEMO.event}/messages`, {
    subject: "Getting there",
    body: "The north car park is closed.",
    sendAt: inHours(24),
  });
  const webhook = await site.call(page, "POST", `organizations/${DEMO.organization}/webhook-endpoints`, {
    url: (await startReceiver(t)).url,
    eventTypes: ["booking.confirmed"],
  });
  await site.call(page, "POST", `webhook-endpoints/${webhook.id}/test`);
  /** @type {Record<string, string>} */
  const ids = {
    orders: stray.orderId,
    guests: (await first(`events/${DEMO.event}/passes`)).id,
    resources: DEMO.court,
    messages: message.id,
    webhooks: webhook.id,
  };
  /** @type {(area: string, base: string, view: { path: string }) => [string, string]} */
  const at = (area, base, { path }) => [
    `${area}-${path.replace(/\W+/g, "-")}`.replace(/-$/, ""),
    `${base}/${path.replace("{id}", ids[path.split("/")[0]])}`,
  ];
  return [
    ...HOME.map((view) => at("home", "/console", view)),
    ...EVENT.map((view) => at("event", FESTIVAL, view)),
    ...ORGANIZATION.map((view) =>
      at("organization", /^(sheet|requests|resources|members)/.test(view.path) ? CLUB : ARTS, view),
    ),
    ["organization-week", `${CLUB}/sheet?span=week`],
    ["organization-all-payments", `${ARTS}/payments?show=all`],
    ["organization-stripe-account", `${ARTS}/getting-paid/account?provider=stripe`],
    ...OPERATOR.map((view) => at("operator", "/console/operator", view)),
  ];
}

for (const [size, options] of Object.entries({ phone: {}, desktop: DESKTOP })) {
  test(`every view opens at its own address, fits a ${size}, and passes axe`, async (t) => {
    await allowLoopback(site.server);
    const page = await site.phone(t, { as: "operator", ...options });
    for (const id of [DEMO.organization, DEMO.club]) {
      const { user } = await site.call(page, "GET", "auth/session");
      await site.call(page, "POST", `organizations/${id}/members`, { userId: user.id, role: "admin" });
    }
    const faults = [];
    for (const [name, address] of await everyView(t, page)) {
      await page.goto(address);
      await inspect(page, `console-${size}-${name}`).catch((error) => faults.push(`${error.message} ${error.actual}`));
      if (await page.getByRole("alert").count())
        faults.push(`${name}: ${await page.getByRole("alert").first().innerText()}`);
    }
    assert.deepEqual(faults, []);
  });
}

test("axe would notice a control with no name", async (t) => {
  const page = await site.phone(t, { as: "admin" });
  await page.goto("/console");
  await settled(page);
  await page.evaluate(() => document.querySelector("main")?.append(document.createElement("button")));
  assert.match(String(await violations(page)), /button-name/);
});

test("each role is offered only what it may do", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "organizer", ...DESKTOP })];
  /** @type {string[]} */
  const refused = [];
  page.on("response", (response) => response.status() === 403 && refused.push(response.url()));
  /** Opens every entry of the menu. @param {string} address */
  async function menuOf(address) {
    await page.goto(address);
    await settled(page);
    const entries = page.getByRole("navigation", { name: "Console" }).getByRole("link");
    const labels = await entries.allInnerTexts();
    for (const entry of await entries.all()) await entry.click().then(() => settled(page));
    return labels.join(", ");
  }

  assert.equal(await menuOf(ARTS), "Events, Members");
  assert.equal(await menuOf(FESTIVAL), "Overview, Guests, Door");
  await follow(page, "Guests");
  await page.locator(".row-link").first().click();
  await see(page, "Paid");
  assert.equal(await page.locator("main button, main .qr").count(), 0);
  await page.goto(`${FESTIVAL}/orders`);
  await see(page, "This needs the role manager");
  await page.goto("/console/operator");
  await see(page, "This is for whoever runs the service");
  await page.goto("/console/nothing/here");
  await see(page, "The console has nothing at this address");

  const { user } = await site.call(page, "GET", "auth/session");
  await site.call(admin, "PATCH", `organizations/${DEMO.organization}/members/${user.id}`, { role: "manager" });
  assert.equal(
    await menuOf(ARTS),
    "Events, Booking sheet, Requests, Courts and rooms, Members, Invites, Awaited transfers",
  );
  assert.match(await menuOf(FESTIVAL), /^Overview, Details, Pass types, Questions, Orders/);
  await follow(page, "Orders");
  await row(page, /Paid/).locator(".row-link").first().click();
  await see(page, "Order of");
  assert.equal(await page.locator("main button").count(), 0);
  await follow(page, "Details");
  await page.getByRole("button", { name: "Cancel event…" }).click();
  await see(page, "Only an admin can send money back");
  assert.deepEqual(refused, []);
});

test("a search and a page of a list have addresses, and Back returns to them", async (t) => {
  const page = await site.phone(t, { as: "admin", ...DESKTOP });
  const buyers = () => page.locator("tbody .row-link").allInnerTexts();
  await page.goto(`${FESTIVAL}/orders`);
  await settled(page);
  const first = await buyers();
  await follow(page, "Next page");
  const second = await buyers();
  assert.deepEqual([second.length, second.filter((name) => first.includes(name))], [50, []]);
  await page.reload();
  await settled(page);
  assert.deepEqual(await buyers(), second);

  await page.getByRole("searchbox").fill(first[0]);
  await page.waitForURL(/\?q=/);
  await follow(page, first[0]);
  assert.equal(await page.title(), `Order of ${first[0]} · Riverside Festival · Gatepass`);
  assert.equal(await page.evaluate(() => document.activeElement?.localName), "h1");
  await page.goBack();
  await page.getByRole("searchbox").waitFor();
  assert.deepEqual(await buyers(), [first[0]]);
  await page.getByRole("searchbox").fill("nobody at all");
  await see(page, "Nothing matches");
});

test("the festival's views show its sales, its code, its line and its door, and its lists can be taken out", async (t) => {
  const page = await site.phone(t, { as: "admin", ...DESKTOP });
  const read = (/** @type {string} */ part) => site.call(page, "GET", `events/${DEMO.event}/${part}`);
  await page.goto(FESTIVAL);
  await settled(page);
  const bars = await page.locator(".bars li").allTextContents();
  const charted = bars.reduce((sum, text) => sum + Number(text.match(/(\d+) pass/)?.[1]), 0);
  assert.equal(charted, (await read("sales")).passes);
  await page
    .getByAltText("QR code of the event's page")
    .evaluate((/** @type {HTMLImageElement} */ image) => image.decode());

  await follow(page, "Waiting list");
  const waiting = (await read("waitlist")).items.map((/** @type {any} */ entry) => entry.name);
  assert.deepEqual([waiting.length, await page.locator("tbody td:first-child").allInnerTexts()], [7, waiting]);
  await follow(page, "Door");
  assert.equal(await page.locator(".totals .lead dd").innerText(), String((await read("stats")).admitted));

  await follow(page, "Guests");
  const [download] = await Promise.all([page.waitForEvent("download"), follow(page, "Export as CSV")]);
  assert.equal(download.suggestedFilename(), "attendees.csv");
  await page.goto(`${ARTS}/import`);
  await page
    .getByLabel("List", { exact: true })
    .setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from("Email\ncy@example.com") });
  await page.getByRole("button", { name: "Import 1 invite" }).click();
  await site.server.mail("cy@example.com", /invite#/);
});
