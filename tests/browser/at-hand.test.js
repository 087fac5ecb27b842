// A pass with no signal, on paper, in large text and in Arabic.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect, NARROW, settled } from "./console-support.js";
import { inHours, newEvent, press, see } from "./fixtures.js";
import { DEMO, eventually, launch, look, useSite } from "./support.js";

/** @import { Page } from "./support.js" */

const site = useSite();

/** @type {(page: Page, scope: string, count: number) => Promise<unknown>} */
const isSaved = (page, scope, count) =>
  eventually(`${count} saved passes`, () =>
    page.evaluate(
      async ({ scope, count }) =>
        JSON.parse(localStorage.getItem("gatepass.wallet") ?? "{}").kept?.length === count &&
        (await navigator.serviceWorker.getRegistration(scope))?.active?.state === "activated",
      { scope, count },
    ),
  );

/** Stops the server meanwhile, since a worker's requests ignore the browser's offline mode. @param {() => Promise<void>} act */
async function withNoSignal(act) {
  await site.server.stop();
  await act().finally(() => site.server.start());
}

/** @param {Page} page */
async function codesShown(page) {
  await settled(page);
  return page.locator(".qr").evaluateAll(async (/** @type {HTMLImageElement[]} */ images) => {
    await Promise.all(images.map((image) => image.decode()));
    return images.map(({ src }) => decodeURIComponent(src.replace("data:image/svg+xml,", "")));
  });
}

test("passes that were opened once open with no signal, but not one given away, nor after a sign-out", async (t) => {
  const [page, guest] = [await site.phone(t, { as: "Ananya" }), await site.phone(t)];
  const [kept, given] = await site.buy(page, DEMO.festivalPass, { quantity: 2 });
  const picture = await (await page.request.get(`/api/passes/${kept.id}/qr.svg`)).text();
  await page.goto(`/orders/${kept.orderId}`);
  await isSaved(page, "/passes", 2);
  await site.call(page, "POST", `passes/${given.id}/transfer`, { email: "farah@example.com", name: "Farah" });
  await page.goto("/passes");
  await isSaved(page, "/passes", 1);
  const { link } = await site.server.mail("farah@example.com");
  await guest.goto(link);
  await isSaved(guest, "/guest", 1);

  await withNoSignal(async () => {
    await page.reload();
    assert.deepEqual(await codesShown(page), [picture]);
    await inspect(page, "passes-offline");
    await guest.reload();
    await guest.getByRole("heading", { name: "Farah" }).waitFor();
    assert.equal((await codesShown(guest)).length, 1);
    await guest.goto("/guest#another");
    await see(guest, "No pass is saved here");
  });
  await press(page, "Try again");
  await see(page, "Transfer");
  assert.equal(new URL(page.url()).search, "");

  await page.goto("/profile");
  await press(page, "Sign out");
  await see(page, "What's on");
  await withNoSignal(async () => {
    await page.goto("/passes");
    await see(page, "No pass is saved here");
  });
  assert.equal(await page.evaluate(() => localStorage.length), 0);
});

test("saved passes show while the server is silent, and never to the next person", async (t) => {
  const page = await site.phone(t, { as: "Patchy" });
  await site.buy(page, DEMO.festivalPass);
  await page.goto("/passes");
  await isSaved(page, "/passes", 1);
  await page.context().route("**/api/me/passes*", () => {});
  await page.reload();
  await see(page, "Saved on this phone");
  assert.equal((await codesShown(page)).length, 1);

  await page.context().clearCookies();
  await site.signIn(page, "Next");
  await page.reload();
  await see(page, "Loading…");
  assert.equal(await page.evaluate(() => localStorage.getItem("gatepass.wallet")), null);
});

test("a pass that is given back is no longer saved, and a guest's outlasts a session", async (t) => {
  const [giver, page] = [await site.phone(t, { as: "Giver" }), await site.phone(t, { as: "Both" })];
  const [gift] = await site.buy(giver, DEMO.festivalPass);
  await site.call(giver, "POST", `passes/${gift.id}/transfer`, { email: "work@example.com" });
  await page.goto((await site.server.mail("work@example.com")).link);
  await isSaved(page, "/guest", 1);
  await site.buy(page, DEMO.freePass);
  await site.buy(page, DEMO.festivalPass);
  await page.goto("/passes");
  await isSaved(page, "/passes", 3);

  await page.context().route("**/api/me/**", (route) => route.abort());
  await press(page, "Give back");
  await press(page, "Give it back");
  await see(page, "Saved on this phone");
  assert.equal((await codesShown(page)).length, 1);
  await page.context().clearCookies();
  await page.goto("/");
  await isSaved(page, "/guest", 1);
});

test("printing gives each valid ticket a page, and nothing else", async (t) => {
  const page = await site.phone(t, { as: "Paper", colorScheme: "dark" });
  await site.buy(page, DEMO.festivalPass, { quantity: 3 });
  await page.goto("/passes");
  await see(page, "3 of 3");
  assert.equal((await page.pdf()).toString("latin1").match(/\/Type \/Page\b/g)?.length, 3);
  await page.emulateMedia({ media: "print" });
  assert.doesNotMatch(await page.locator("body").innerText(), /Orders|Transfer|My passes|Gatepass/);
  await look(page, "passes-print");
});

test("at twice the text size a name keeps its words whole, and nothing covers the total or falls off", async (t) => {
  const browser = await launch(["--blink-settings=defaultFontSize=32"]);
  const page = await site.phone(t, { as: "organizer", browser, ...NARROW });
  t.after(() => browser.close());
  await site.call(page, "POST", "users/profile", { name: "Ananya Krishnan", phone: "+919876543210" });
  const [pass] = await site.buy(page, DEMO.festivalPass);
  /** @param {string} selector */
  const boxes = (selector) =>
    page.locator(selector).evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));

  const paths = { events: "/", organization: `/organizations/${DEMO.organization}`, order: `/orders/${pass.orderId}` };
  for (const [name, path] of Object.entries({
    ...paths,
    profile: "/profile",
    bookings: "/bookings",
    passes: "/passes",
  })) {
    await page.goto(path);
    await settled(page);
    await look(page, `large-${name}`);
    if (name === "profile") {
      const [club] = await boxes(".list li > span:first-child");
      assert.ok(club.height < 120, `an organization's name is ${club.height} px tall`);
    }
  }
  const [name] = await boxes(".stub h3");
  assert.ok(name.height > 40 && name.height < 100, `the name is ${name.height} px tall`);
  const tabs = await page
    .locator(".site nav a")
    .evaluateAll((all) =>
      all.map((tab) => tab.scrollWidth <= tab.clientWidth && tab.getBoundingClientRect().right <= innerWidth + 1),
    );
  assert.deepEqual(tabs, [true, true, true, true, true]);

  await page.goto(`/events/${DEMO.event}`);
  for (let n = 0; n < 3; n++) await press(page, "Add Festival pass");
  await look(page, "large-event");
  const [[total], [button]] = [await boxes(".order-bar strong"), await boxes(".order-bar .primary")];
  assert.ok(total.right <= button.left || total.bottom <= button.top, JSON.stringify([total, button]));
});

test("Arabic runs from right to left, and English beside it does not", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Layla" })];
  const description = "<p>أهلاً بكم!</p><ul><li>طعام</li></ul><p>Welcome!</p>";
  const fields = { title: "سوق الليل 2027!", location: "دار الأوبرا، القاهرة", description, endsAt: inHours(9) };
  const { id, types } = await newEvent(site, admin, fields, { name: "تذكرة عامة" });
  /** @param {string} selector */
  const directions = (selector) =>
    page.locator(selector).evaluateAll((all) => all.map((one) => getComputedStyle(one).direction));
  await page.goto(`/events/${id}`);
  await inspect(page, "event-arabic");
  assert.deepEqual(await directions("h1, .about .prose > *, .offer h3"), ["rtl", "rtl", "rtl", "ltr", "rtl"]);

  await site.call(page, "POST", "users/profile", { name: "ليلى حسن" });
  await site.buy(page, types[0]);
  await page.goto("/passes");
  await inspect(page, "passes-arabic");
  assert.deepEqual(await directions("h1, .ticket :is(h2, h3)"), ["ltr", "rtl", "rtl"]);
});
