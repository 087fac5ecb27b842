// Selling to walk-ins from the scanner.

import assert from "node:assert/strict";
import { test } from "node:test";
import { violations } from "./console-support.js";
import { see } from "./fixtures.js";
import { openScanner, press, scan, showsStatus, showsVerdict, useDoor } from "./scanner-support.js";
import { DESKTOP, look } from "./support.js";

/** @import { Page, TestContext } from "./support.js" */

const door = useDoor();
const SALES = "**/door-sales";

/**
 * An event with an "Evening" pass for ₹250, and the open scanner of a phone that may sell.
 * @param {TestContext} t
 * @param {object} [fields] Of the pass type.
 */
async function counter(t, fields = {}) {
  const event = await door.event(t);
  const evening = await event.passType({ name: "Evening", price: 25_000, ...fields });
  const phone = await event.phone({ canSell: true });
  await openScanner(phone, 0);
  return { event, evening, phone, orders: async () => (await event.get("orders")).items };
}

/** @type {(page: Page, name: string) => Promise<void>} */
const tap = (page, name) => page.getByRole("button", { name, exact: true }).tap();

/** @type {(page: Page, type?: string) => Promise<void>} */
async function choose(page, type = "Evening") {
  await tap(page, "Sell");
  await page.getByRole("dialog").getByText(type, { exact: true }).tap();
}

/** @type {(page: Page, ...patterns: RegExp[]) => Promise<void>} */
async function sold(page, ...patterns) {
  await page.locator(".verdict").waitFor();
  await showsVerdict(page, ...patterns);
}

/** @type {(page: Page, name: string) => Promise<void>} */
async function inspect(page, name) {
  const own = page.viewportSize() ?? DESKTOP.viewport;
  assert.deepEqual(await violations(page), [], name);
  for (const [suffix, size] of Object.entries({ small: { width: 320, height: 568 }, desktop: DESKTOP.viewport, own })) {
    await page.setViewportSize(size);
    await look(page, `${name}-${suffix}`);
  }
}

test("a walk-in is sold to and admitted in three taps, and so is the next", async (t) => {
  const { event, phone, orders } = await counter(t);
  await inspect(phone, "sell-scanner");
  let taps = 0;
  await phone.exposeFunction("countTap", () => (taps += 1));
  await phone.evaluate(() => addEventListener("pointerdown", () => Reflect.get(globalThis, "countTap")(), true));

  await choose(phone);
  assert.equal(await phone.locator(".total strong").innerText(), "₹250");
  await inspect(phone, "sell-choice");
  await tap(phone, "Cash");
  await sold(phone, /Admit\nTake ₹250 in cash\n1 × Evening/);
  assert.equal(taps, 3);
  const [order] = await orders();
  await sold(phone, new RegExp(`Order ${order.reference}`));
  await inspect(phone, "sell-sold");

  await tap(phone, "Sell another");
  await phone.getByRole("dialog").getByText("Evening").tap();
  await tap(phone, "Card");
  await sold(phone, /Take ₹250 by card/);
  assert.equal(taps, 6);
  await showsStatus(phone, /^Online · 2 passes/);
  assert.equal((await event.get("stats")).inside, 2);
  const { payments } = await door.site.call(event.admin, "GET", `orders/${order.id}`);
  assert.deepEqual([payments[0].method, payments[0].amount], ["cash", 25_000]);
});

test("the amount to take outlasts a double tap and the next person's scan", async (t) => {
  const { phone } = await counter(t);
  await choose(phone);
  // The second tap lands the moment that the verdict is there.
  await phone.locator(".verdict").evaluate((verdict) => {
    const observer = new MutationObserver(() => {
      observer.disconnect();
      /** @type {HTMLElement} */ (verdict.querySelector(".main")).click();
    });
    observer.observe(verdict, { childList: true });
  });
  await tap(phone, "Card");
  await sold(phone, /Take ₹250 by card/);
  await scan(phone, "not a pass");
  await phone.locator(".verdict.bad").tap();
  await sold(phone, /Take ₹250 by card/);
  await tap(phone, "Next");
  await phone.locator(".verdict").waitFor({ state: "hidden" });
});

test("staff sell several at their gate, by name, and the phone's list then knows that they are in", async (t) => {
  const event = await door.event(t);
  const evening = await event.passType({ name: "Evening", price: 25_000, capacity: 2 });
  await event.passType({ name: "Quiz team", price: 100, team: { min: 2, max: 4 } });
  await event.gate("North", [evening]);
  const phone = await door.site.phone(t, { as: "organizer", permissions: ["camera"] });
  await phone.goto(`/scan?event=${event.id}`);
  await phone.getByRole("radio", { name: "North" }).check();
  await press(phone, "Close");

  await choose(phone);
  assert.ok(await phone.getByRole("radio", { name: "Day pass Not at this gate" }).isDisabled());
  assert.equal(await phone.getByText("Quiz team").count(), 0);
  await tap(phone, "One more");
  assert.ok(await phone.getByRole("button", { name: "One more" }).isDisabled());
  await see(phone, "₹500");
  await phone.getByText("Add a name or e-mail").tap();
  // Neither Tab nor Enter may be taken for the end of a hardware scanner's code.
  await phone.getByLabel("Name").pressSequentially("<b>Imran</b> Shah");
  await phone.keyboard.press("Tab");
  await phone.keyboard.type("imran@example.com\n");
  await tap(phone, "UPI");
  await see(phone, /Not sold. The name must be plain text/);
  await inspect(phone, "sell-named");
  await phone.getByLabel("Name").fill("Imran Shah");
  await tap(phone, "UPI");
  await sold(phone, /Admit 2\nTake ₹500 by UPI/, /Sold to Imran Shah/);
  await door.site.server.mail("imran@example.com");

  await showsStatus(phone, /^Online · 2 passes/);
  await phone.context().setOffline(true);
  const [{ id }] = (await event.get("passes")).items;
  const { qrToken } = await door.site.call(event.admin, "GET", `passes/${id}`);
  await scan(phone, qrToken, /Already used\nImran Shah/, /at North/, /Decided offline/);
});

test("a phone whose link may not sell has no such button", async (t) => {
  const phone = await (await door.event(t)).phone();
  await openScanner(phone, 0);
  assert.equal(await phone.getByRole("button", { name: "Sell" }).count(), 0);
});

test("offline it says so and sells nothing, and goes on when the network is back", async (t) => {
  const { phone, orders } = await counter(t);
  await phone.context().setOffline(true);
  // Every file of the sale must come from the service worker.
  await phone.reload();
  await tap(phone, "Sell");
  await see(phone, "Selling needs the network");
  const colour = await phone.locator(".warning").evaluate((element) => getComputedStyle(element).backgroundColor);
  assert.equal(colour, "rgb(255, 208, 40)");
  await inspect(phone, "sell-offline");

  await phone.context().setOffline(false);
  await phone.getByRole("dialog").getByText("Day pass").tap();
  await phone.context().setOffline(true);
  await phone.getByRole("button", { name: "Admit free", disabled: true }).waitFor();
  assert.deepEqual(await orders(), []);
  await phone.context().setOffline(false);
  await tap(phone, "Admit free");
  await sold(phone, /Admit\nNothing to pay/);
});

test("a sale whose answer is lost is made once, however often it is asked about, and across a reload", async (t) => {
  const { phone, orders } = await counter(t, { capacity: 1 });
  const keys = new Set();
  phone.on(
    "request",
    (request) => request.url().endsWith("/door-sales") && keys.add(request.headers()["idempotency-key"]),
  );
  await phone.context().route(SALES, (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await choose(phone);
  await tap(phone, "Cash");
  await see(phone, "Do not take the money yet");
  await inspect(phone, "sell-doubt");

  // This refusal comes before the key is looked at, so it does not mean "not sold".
  const limited = { status: 429, json: { code: "rate_limited", detail: "Too many requests." } };
  await phone.context().route(SALES, (route) => route.fulfill(limited), { times: 1 });
  await tap(phone, "Ask again");
  await see(phone, "Too many requests");

  await phone.reload();
  await tap(phone, "Settings");
  await press(phone, "Sign out");
  await see(phone, "a sale has had no answer");
  await tap(phone, "Close");
  await tap(phone, "Check the last sale");
  await tap(phone, "Ask again");
  await sold(phone, /Admit\nTake ₹250 in cash/);
  assert.deepEqual([keys.size, (await orders()).length], [1, 1]);
});

test("a sale that never arrived can be given up, and the next is a new one", async (t) => {
  const { phone, orders } = await counter(t);
  await phone.context().route(SALES, (route) => route.abort(), { times: 2 });
  await choose(phone);
  await tap(phone, "Cash");
  await tap(phone, "Ask again");
  await see(phone, "Still no answer");
  phone.once("dialog", (question) => question.accept());
  await press(phone, "give up");
  await choose(phone);
  await tap(phone, "UPI");
  await sold(phone, /Take ₹250 by UPI/);
  assert.equal((await orders()).length, 1);
});

test("when the price has changed or the last seat has gone, no money is to be taken", async (t) => {
  const { event, evening, phone, orders } = await counter(t, { capacity: 1 });
  await choose(phone);
  await door.site.call(event.admin, "PATCH", `pass-types/${evening}`, { price: 30_000 });
  await tap(phone, "Cash");
  await sold(phone, /Not sold\nTake no money/, /now costs/);
  await inspect(phone, "sell-refused");

  await phone.locator(".verdict h2").tap();
  assert.ok(await phone.locator(".verdict").isVisible(), "a stray tap dismissed the verdict");
  await tap(phone, "Next");
  await choose(phone);
  await event.post(`events/${event.id}/door-sales`, { passTypeId: evening, quantity: 1, method: "cash" });
  await tap(phone, "Cash");
  await sold(phone, /Not sold\nTake no money/);
  await tap(phone, "Sell another");
  assert.ok(await phone.getByRole("radio", { name: "Evening Sold out" }).isDisabled());
  assert.equal((await orders()).length, 1);
});
