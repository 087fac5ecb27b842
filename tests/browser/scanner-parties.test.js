// People who come together, namesakes, and the doors' times: each online and offline.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inHours } from "./fixtures.js";
import { openScanner, scan, showsStatus, showsVerdict, useDoor } from "./scanner-support.js";
import { eventually, look } from "./support.js";

/** @import { Page } from "./support.js" */
/** @typedef {Awaited<ReturnType<typeof door.event>>} Event */

const door = useDoor();

/** @type {(page: Page, name: string) => import("playwright-core").Locator} */
const button = (page, name) => page.getByRole("button", { name, exact: true });

/** @param {Page} page */
const offered = (page) => page.locator(".offer strong").allTextContents();

/** A phone without a camera, which would only keep the machine busy. @type {(event: Event, link?: object) => Promise<Page>} */
const gatePhone = (event, link) => event.phone(link, { permissions: [] });

/**
 * One order, with a pass for each name, of the type given for it.
 * @type {(event: Event, holders: Record<string, string>) => Promise<any[]>}
 */
async function order(event, holders) {
  const types = Object.values(holders);
  const items = [...new Set(types)].map((id) => ({ passTypeId: id, quantity: types.filter((t) => t === id).length }));
  const { id } = await event.post("payment/create-order", { items });
  const { passes, reference } = await door.site.call(event.admin, "GET", `orders/${id}`);
  const named = [];
  for (const [holderName, type] of Object.entries(holders)) {
    const [pass] = passes.splice(
      passes.findIndex((/** @type {any} */ { passTypeId }) => passTypeId === type),
      1,
    );
    await door.site.call(event.admin, "PATCH", `passes/${pass.id}`, { holderName });
    named.push({ ...pass, orderReference: reference });
  }
  return named;
}

/** Two taps on one spot, as a finger makes them. @type {(page: Page, name: string) => Promise<void>} */
async function doubleTap(page, name) {
  await button(page, name).click({ trial: true });
  const { x, y, width, height } = (await button(page, name).boundingBox()) ?? assert.fail(name);
  await page.mouse.dblclick(x + width / 2, y + height / 2, { delay: 60 });
}

/** How often each result is in the log, once the phone has uploaded. @type {(event: Event, phone: Page) => Promise<Record<string, number>>} */
async function logged(event, phone) {
  await phone.context().setOffline(false);
  await showsStatus(phone, /^Online · \d+ pass/);
  /** @type {Record<string, number>} */
  const counts = {};
  for (const { result } of (await event.get("scans")).items) counts[result] = (counts[result] ?? 0) + 1;
  return counts;
}

for (const offline of [false, true]) {
  const mode = offline ? "offline" : "online";

  test(`one pass of an order offers the rest that could enter, ${mode}`, async (t) => {
    const event = await door.event(t);
    const day = await event.passType({ name: "Weekend", entries: "unlimited" });
    const [later, backstage] = [await event.passType({ validFrom: inHours(5) }), await event.passType()];
    const [asha, , , , cancelled, given, inside] = await order(event, {
      ...Object.fromEntries(["Asha", "Bo", "Chen", "Dev", "Cancelled", "Given", "Inside"].map((name) => [name, day])),
      Later: later,
      Backstage: backstage,
    });
    await event.post(`passes/${cancelled.id}/cancel`);
    await event.post(`passes/${given.id}/transfer`, { email: "friend@example.com" });
    await event.post("passes/scan", { eventId: event.id, qrData: inside.qrToken });
    const stranger = await event.pass("Stranger");
    const phone = await gatePhone(event, { gateId: await event.gate("Main", [day, later, stranger.passTypeId]) });
    await openScanner(phone, 11);
    await phone.context().setOffline(offline);

    await scan(phone, asha.qrToken, /^Admit$/m, new RegExp(asha.reference));
    assert.deepEqual((await offered(phone)).sort(), ["Bo", "Chen", "Dev"]);
    await look(phone, "scanner-offer");
    await phone.setViewportSize({ width: 320, height: 568 });
    await look(phone, "scanner-offer-small");
    await phone.setViewportSize({ width: 740, height: 360 });
    await look(phone, "scanner-offer-sideways");
    await phone.setViewportSize({ width: 390, height: 844 });
    await scan(phone, stranger.qrToken, /Admit\nStranger/);
    assert.deepEqual(await offered(phone), []);

    await scan(phone, asha.qrToken, /Admit\nAsha/);
    await doubleTap(phone, "Admit Bo");
    await showsVerdict(phone, /Admit\nBo/);
    await phone.locator(".last", { hasText: "2 more on this order" }).dispatchEvent("click");
    await doubleTap(phone, "Admit all 2");
    await phone.locator(".verdict h2", { hasText: "Admit 2" }).waitFor();
    await look(phone, "scanner-admit-all");
    assert.deepEqual(await logged(event, phone), { admitted: 7 });

    await phone.context().setOffline(offline);
    await phone.locator(".last").dispatchEvent("click");
    await button(phone, "Undo").click();
    await phone.locator(".last", { hasText: "Undone" }).waitFor();
    assert.deepEqual(await logged(event, phone), { admitted: 7, undone: 2 });
  });

  test(`a team is admitted and scanned out with one press, ${mode}`, async (t) => {
    const event = await door.event(t);
    const members = ["Asha Iyer", "Bo Nilsen", "Chen Wei", "Dev Rao"].map((name) => ({ name }));
    const quiz = await event.passType({ name: "Quiz team", entries: "unlimited", team: { min: 2, max: 5 } });
    const team = await event.pass("Asha Iyer", quiz, { team: { name: "Night Owls", members } });
    const phone = await gatePhone(event);
    await openScanner(phone, 1);
    await phone.context().setOffline(offline);

    await scan(phone, team.qrToken);
    await doubleTap(phone, "Admit Bo Nilsen");
    await phone.getByText("1 of 4 inside").waitFor();
    await look(phone, "scanner-roster");
    await doubleTap(phone, "Admit all");
    await phone.getByText("4 of 4 inside").waitFor();
    await button(phone, "Done").click();

    await phone.getByRole("radio", { name: "Exit" }).check();
    await scan(phone, team.qrToken);
    await doubleTap(phone, "Exit all");
    await phone.getByText("0 of 4 inside").waitFor();
    const { admitted, exited } = await logged(event, phone);
    assert.deepEqual([admitted, exited], [4, 4]);
  });

  test(`search finds a part of a name and a reference, and tells namesakes apart, ${mode}`, async (t) => {
    const event = await door.event(t);
    const type = await event.passType();
    const [[first], [second]] = [await order(event, { 王小明: type }), await order(event, { 王小明: type, Mei: type })];
    const phone = await gatePhone(event);
    await openScanner(phone, 3);
    await phone.context().setOffline(offline);
    await button(phone, "Search").click();
    /** @type {(typed: string, count: number) => Promise<string>} */
    const find = async (typed, count) => {
      const rows = phone.getByRole("listitem");
      await phone.getByRole("searchbox").fill(typed);
      await eventually(`${count} for ${typed}`, async () => (await rows.count()) === count);
      return (await rows.allInnerTexts()).join();
    };

    const namesakes = await find("小明", 2);
    assert.ok(namesakes.includes(first.reference) && namesakes.includes(second.reference), namesakes);
    await look(phone, "scanner-namesakes");
    await find("nobody", 0);
    assert.match(await find(second.orderReference, 2), /Mei/);
    await find(first.reference.toLowerCase().replace(/^..../, "$&-"), 1);
    await button(phone, "Admit 王小明").click();
    await showsVerdict(phone, /^Admit$/m, new RegExp(first.reference));
  });

  test(`the verdict says when the doors open or closed, ${mode}`, async (t) => {
    for (const [times, verdict] of /** @type {const} */ ([
      [{ startsAt: inHours(3), doorsOpenAt: inHours(2) }, /Too early[^]*Doors open at .*\d:\d\d/],
      [{ doorsCloseAt: inHours(-0.5) }, /Expired[^]*Doors closed at .*\d:\d\d/],
    ])) {
      // Bought first, since closed doors end the sale.
      const event = await door.event(t);
      const pass = await event.pass("Asha Iyer");
      await door.site.call(event.admin, "PATCH", `events/${event.id}`, times);
      const phone = await gatePhone(event);
      await openScanner(phone, 1);
      await phone.context().setOffline(offline);
      await scan(phone, pass.qrToken, verdict);
      await look(phone, "scanner-doors");
    }
  });
}

test("whoever is refused among the rest of an order stays on the screen", async (t) => {
  const event = await door.event(t);
  const type = await event.passType();
  const [asha, bo] = await order(event, { Asha: type, Bo: type, Chen: type });
  const phone = await gatePhone(event);
  await openScanner(phone, 3);
  // The list stays as it is, while the server is still asked.
  await new Promise((held) => void phone.route("**/door-list*", held));
  await event.post("passes/scan", { eventId: event.id, qrData: bo.qrToken, gateId: await event.gate("River Gate") });

  await scan(phone, asha.qrToken, /^Admit$/m);
  await button(phone, "Admit all 2").click();

  await phone.locator(".last", { hasText: "Admit 1 of 2" }).waitFor();
  await phone.locator("dialog li", { hasText: /^Bo.*Already used: .* at River Gate/ }).waitFor();
  await look(phone, "scanner-order-refusal");
  await button(phone, "Done").click();
  await phone.locator(".last").click();
  await showsVerdict(phone, /Admit 1 of 2\nChen/, /Bo · Already used/);
  await look(phone, "scanner-order-partly");
});

test("a list that an earlier version stored works offline, and is fetched anew", async (t) => {
  const event = await door.event(t);
  const type = await event.passType({ entries: "daily" });
  const [asha, bo] = await order(event, { Asha: type, Bo: type, Chen: type });
  const phone = await gatePhone(event);
  await openScanner(phone, 3);
  await phone.context().setOffline(true);
  await phone.evaluate(
    async ({ module, eventId }) => {
      const store = await import(module);
      const added = /^(format|reference|orderId|doorsOpenAt|doorsCloseAt|dayStartsAt)$/;
      const stored = JSON.stringify(await store.loadList(eventId));
      const { state, passes } = JSON.parse(stored, (key, value) => (added.test(key) ? undefined : value));
      await store.saveList(state, new Map(passes.map((/** @type {any} */ pass) => [pass.id, pass])), "all");
    },
    { module: "/assets/scanner/store.js", eventId: event.id },
  );
  await phone.reload();

  await showsStatus(phone, /^Offline · 3 passes/);
  await scan(phone, asha.qrToken, /^Admit$/m, new RegExp(asha.reference));
  assert.deepEqual(await offered(phone), []);
  await scan(phone, asha.qrToken, /Already used/);

  await phone.context().setOffline(false);
  await phone.waitForRequest(/door-list.*cursor=[^&]/);
  await scan(phone, bo.qrToken, /^Admit$/m);
  assert.deepEqual(await offered(phone), ["Chen"]);
});

test("in an event too large for the server to look inside names, the phone adds its own finds", async (t) => {
  const event = await door.event(t);
  const type = await event.passType();
  const names = ["Anil Kumar", "Rajkumar Nair", ...Array.from({ length: 5000 }, (_, n) => `Guest ${n}`)];
  const imported = await event.admin.request.post(`/api/events/${event.id}/guests/import?passTypeId=${type}`, {
    headers: { Origin: door.site.server.url },
    data: Buffer.from(["Name", ...names].join("\n")),
  });
  assert.ok(imported.ok(), await imported.text());
  assert.equal((await event.get("search?q=kumar")).items.length, 1);

  const phone = await gatePhone(event);
  await phone.goto("/scan");
  await showsStatus(phone, /^Online · 5,?002 pass/);
  await button(phone, "Search").click();
  await phone.getByRole("searchbox").fill("kumar");
  await button(phone, "Admit Rajkumar Nair").waitFor();
  assert.deepEqual(await phone.getByRole("listitem").locator("strong").allTextContents(), names.slice(0, 2));
  await button(phone, "Admit Rajkumar Nair").click();
  await showsVerdict(phone, /^Admit$/m, /Rajkumar Nair/);
});
