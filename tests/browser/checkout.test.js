// An event's page, the checkout on it, and returning a pass.

import assert from "node:assert/strict";
import { test } from "node:test";
import { finish, follow, inDays, inspect } from "./console-support.js";
import { inHours, newEvent, press, see, type } from "./fixtures.js";
import { DEMO, DESKTOP, useSite } from "./support.js";

/** @import { Page } from "./support.js" */

const site = useSite({ env: { RATE_LIMIT_SIGN_IN: "1000" } });
const LATER = { startsAt: inHours(240), endsAt: inHours(245) };

/** @type {(page: Page, name: string, email: string) => Promise<string>} Gives the mailed code. */
async function giveDetails(page, name, email) {
  await type(page, "Name", name);
  await type(page, "E-mail address", email);
  await press(page, "Continue");
  return site.server.signInCode(email);
}

test("a new buyer gives a name and an address, types the code in place, and pays", async (t) => {
  const page = await site.phone(t);
  /** @type {Set<string>} */
  const visited = new Set();
  page.on("framenavigated", (frame) => visited.add(new URL(frame.url()).pathname.split("/")[1]));
  await page.goto(`/events/${DEMO.event}`);
  await press(page, "Add Season pass");
  const code = await giveDetails(page, "Mira Rao", "mira@example.com");
  await page.reload();
  await type(page, "Code", code === "000000" ? "111111" : "000000");
  await inspect(page, "checkout-code");
  await press(page, "Check out");
  await page.locator("[name=code][aria-invalid]:focus").waitFor();
  await type(page, "Code", code);
  await press(page, "Check out");
  await press(page, "Pay");
  await page.getByRole("heading", { name: "Mira Rao" }).waitFor();
  assert.ok(!visited.has("sign-in") && !visited.has("profile"), [...visited].join());

  await page.goto(`/events/${DEMO.event}`);
  assert.equal(await page.getByLabel("Number of Season pass").textContent(), "0");
});

test("a new buyer's refused name is put right, and their promo code is shown before they pay", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t)];
  const { id } = await newEvent(site, admin, LATER, { price: 20_000 });
  await admin.goto(`/console/events/${id}/promo-codes`);
  await press(admin, "New code");
  await type(admin, "Code", "ONE");
  await type(admin, "Percent off", "100");
  await type(admin, "Passes in one order", "1");
  await finish(admin, "Save");
  await see(admin, "1 pass an order");

  await page.goto(`/events/${id}?passes=3`);
  await page.getByText("Have a promo code?").click();
  await type(page, "Promo code", "one");
  await type(page, "Code", await giveDetails(page, "<b>Omar</b>", "omar@example.com"));
  await press(page, "Continue");
  await see(page, "Must be plain text");
  await type(page, "Name", "Omar");
  await press(page, "Continue");
  await see(page, "₹200 off ₹600");
  assert.deepEqual((await site.call(page, "GET", "me/orders")).items, []);
  await press(page, "Check out");
  await see(page, /400\.00/);
});

test("someone who signs in at the checkout keeps their account's name and number", async (t) => {
  await site.phone(t, { as: "Pia" });
  const page = await site.phone(t);
  await page.goto(`/events/${DEMO.event}`);
  await press(page, "Add Open rehearsal");
  await type(page, "Code", await giveDetails(page, "P", "pia@example.com"));
  await press(page, "Get passes");
  await see(page, "You're all set");
  const { name, phone } = await site.call(page, "GET", "users/profile");
  assert.deepEqual([name, phone], ["Pia", "+919876543210"]);
});

test("whoever holds the last seats can continue, or cancel and find what they typed", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Dev" })];
  const { id } = await newEvent(site, admin, LATER, { price: 10_000, capacity: 2, team: { min: 2, max: 2 } });
  await site.call(admin, "POST", `events/${id}/promo-codes`, { code: "ONCE", percentOff: 50, maxUses: 1 });
  await page.goto(`/events/${id}`);
  await press(page, "Add Entry");
  await page.getByText("Have a promo code?").click();
  await type(page, "Promo code", "once");
  await press(page, "Apply");
  await see(page, "₹100 off ₹200");
  await type(page, "Team name", "Night Owls");
  await type(page, "Member 2", "José");
  await press(page, "Check out");
  await see(page, "Sandbox checkout");

  await page.goto(`/events/${id}`);
  await follow(page, "Continue to pay");
  await see(page, "Pay ₹100");
  await page.goBack();
  await inspect(page, "event-unpaid");
  assert.doesNotMatch(await page.locator("main").innerText(), /Sold out|used/);
  await press(page, "Cancel and choose again");
  await finish(page, "Cancel the order");
  await see(page, "₹100 off ₹200");
  assert.equal(await page.getByLabel("Member 2", { exact: true }).inputValue(), "José");
  await press(page, "Check out");
  await press(page, "Pay");
  await see(page, "Night Owls");
});

test("what the organizers set shows on the event's page and on their own", async (t) => {
  const admin = await site.phone(t, { as: "admin", ...DESKTOP });
  const fields = { ...LATER, location: "The Boathouse & Bar, Pune", description: "<p>Food from forty stalls.</p>" };
  const { id } = await newEvent(site, admin, fields, { price: 20_000 });
  await admin.goto(`/console/organizations/${DEMO.organization}/settings`);
  await type(admin, "Contact e-mail", "hello@example.com");
  await type(admin, "Colour", "#ffe100");
  await press(admin, "Save");
  await see(admin, "The settings are saved");
  await admin.reload();
  await admin.getByRole("textbox", { name: "Refund policy" }).fill("No fee is kept.");
  await admin.getByRole("textbox", { name: "Terms and conditions" }).fill("Bring an id.");
  await press(admin, "Save the terms");
  await see(admin, "The terms are saved");
  await admin.goto(`/console/events/${id}/passes`);
  await press(admin, "Change Entry");
  await type(admin, "What it includes", "One drink.\n<b>No</b> seat.");
  await finish(admin, "Save");
  const headers = { Origin: site.server.url };
  const data = await (await admin.request.get("/assets/scanner/icon.png")).body();
  for (const picture of [`events/${id}/image`, `organizations/${DEMO.organization}/logo`])
    assert.ok((await admin.request.put(`/api/${picture}`, { headers, data })).ok());

  const page = await site.phone(t, { ...DESKTOP, permissions: ["clipboard-read", "clipboard-write"] });
  await page.goto(`/events/${id}?passes=1`);
  await see(page, /One drink.\s<b>No<\/b> seat/);
  await see(page, "No fee is kept.");
  await inspect(page, "event-desktop");
  const [title, passes] = await Promise.all([".banner", ".buying"].map((part) => page.locator(part).boundingBox()));
  assert.ok(title && passes && passes.x > title.x + title.width);
  const add = page.getByRole("button", { name: "Add Entry" });
  assert.match(await add.evaluate((button) => getComputedStyle(button).backgroundColor), /^rgb\(\d+, \d+, 0\)$/);
  const map = new URL((await page.getByRole("link", { name: "Map" }).getAttribute("href")) ?? "");
  assert.equal(map.searchParams.get("query"), fields.location);
  await press(page, "Share");
  await see(page, "The link is copied");
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), `${site.server.url}/events/${id}`);
  await page.setViewportSize({ width: 390, height: 844 });
  await inspect(page, "event-phone");

  await follow(page, "Terms and conditions");
  await see(page, "Bring an id.");
  await page.locator(".host-logo").evaluate((/** @type {HTMLImageElement} */ image) => image.decode());
  assert.equal(
    await page.getByRole("link", { name: "hello@example.com" }).getAttribute("href"),
    "mailto:hello@example.com",
  );
  await page.getByRole("link", { name: "Night Market" }).first().waitFor();
  await inspect(page, "organization");
});

test("a buyer returns a pass once the organizers allow it", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Unsure" })];
  const { id, types } = await newEvent(site, admin, LATER, { price: 20_000 });
  await site.buy(page, types[0]);
  await page.goto("/passes");
  await see(page, "Transfer");
  assert.equal(await page.getByText("Return for a refund").count(), 0);

  await admin.goto(`/console/events/${id}/details`);
  await press(admin, "Change the refunds");
  await type(admin, "Refunds until", `${inDays(3)}T18:00`);
  await inspect(admin, "event-refunds");
  await finish(admin, "Save");
  await page.goto(`/events/${id}`);
  await see(page, /Until .*6:00 pm you can return an unused pass/);
  await page.goto("/passes");
  await press(page, "Return for a refund");
  await see(page, "₹200 goes back the way you paid");
  await finish(page, "Return it");
  await see(page, "No passes for coming events");
  await site.server.mail("unsure@example.com", /₹200|200.00/);
});

test("a second press while the next page loads, or Back from it, orders nothing more", async (t) => {
  const page = await site.phone(t, { as: "Hasty" });
  await page.goto(`/events/${DEMO.event}`);
  await press(page, "Add Open rehearsal");
  await page.route(/\d\/orders\//, (route) => void setTimeout(() => route.continue(), 2000));
  await page.getByRole("button", { name: "Get passes" }).evaluate((/** @type {HTMLElement} */ button) => {
    for (const after of [0, 900, 1500]) setTimeout(() => button.click(), after);
  });
  await see(page, "You're all set");
  assert.equal((await site.call(page, "GET", "me/orders")).items.length, 1);
  await page.goBack();
  assert.equal(await page.getByLabel("Number of Open rehearsal").textContent(), "0");
});

test("a new buyer whose answer is lost goes on, and is told what has changed meanwhile", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t)];
  const { id, types } = await newEvent(site, admin, LATER, { price: 20_000, capacity: 3 });
  await page.goto(`/events/${id}?passes=3`);
  await type(page, "Code", await giveDetails(page, "Slow", "slow@example.com"));
  await site.buy(admin, types[0], { quantity: 2 });
  await page.route("**/email/verify", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await press(page, "Check out");
  await see(page, "cannot be reached");
  await press(page, "Check out");
  await see(page, "has changed meanwhile");
  await see(page, "Ordering as Slow (slow@example.com)");
  await page.getByRole("link", { name: "My passes" }).waitFor();

  await site.call(admin, "PATCH", `pass-types/${types[0]}`, { price: 30_000 });
  await press(page, "Check out");
  await see(page, "The price has changed from ₹200 to ₹300");
});

test("a refused code is shown and can be removed, and what was typed is not the next person's", async (t) => {
  const page = await site.phone(t, { as: "Alice" });
  await page.goto(`/events/${DEMO.event}`);
  await press(page, "Add Quiz team");
  await type(page, "Team name", "Secret");
  await type(page, "Member 2", "A friend");
  await page.getByText("Have a promo code?").click();
  await type(page, "Promo code", "nope");
  await page.getByText("Have a promo code?").click();
  await press(page, "Apply the code");
  await press(page, "Remove the code");

  await page.context().clearCookies();
  await press(page, "Check out");
  await see(page, "Your details");
  assert.equal(await page.getByLabel("Team name").inputValue(), "");
});
