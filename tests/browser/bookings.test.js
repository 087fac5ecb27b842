// The bookings page, at the demo's tennis club. Court 1 is free and Court 2 has a price.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "./console-support.js";
import { DEMO, look, useSite } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

const site = useSite();

/** @type {(page: Page, court: string, time: string) => import("playwright-core").Locator} */
const slot = (page, court, time) => page.getByRole("button", { name: new RegExp(`^Book ${court} at ${time}`) });
/** @param {Page} page */
const mine = (page) => page.getByRole("region", { name: "My bookings" });
/** @type {(page: Page, name: string) => Promise<void>} */
const press = (page, name) => page.getByRole("dialog").getByRole("button", { name, exact: true }).click();

/** @param {Page} page */
async function openTomorrow(page) {
  await page.goto("/bookings");
  await page.getByRole("button", { name: "Next day" }).click();
  await page.getByRole("button", { name: "Previous day", disabled: false }).waitFor();
}

test("a member books a court, and cancels it", async (t) => {
  const page = await site.phone(t, { as: "attendee" });
  await openTomorrow(page);
  await slot(page, "Court 1", "7:00.am").click();
  await page.getByLabel("Until").selectOption({ index: 1 });
  await look(page, "bookings-sheet");
  await press(page, "Book");
  await mine(page).getByText("Confirmed").waitFor();
  assert.match(await mine(page).innerText(), /7:00.am – 9:00.am/);
  assert.equal(await page.getByRole("cell", { name: "Yours" }).count(), 2);
  await page.locator(".slot.mine:focus").waitFor();
  await look(page, "bookings-grid");

  await mine(page).getByRole("button", { name: "Cancel" }).click();
  await press(page, "Cancel booking");
  await page.getByText("You have nothing booked.").waitFor();
  assert.ok(await slot(page, "Court 1", "7:00.am").isVisible());
  assert.equal((await site.call(page, "GET", "me/bookings")).items[0].status, "cancelled");
});

test("whoever taps second is told so, and a phone abroad shows the club's times", async (t) => {
  const first = await site.phone(t, { as: "organizer" });
  const second = await site.phone(t, { as: "attendee", timezoneId: "America/Los_Angeles" });
  for (const page of [first, second]) {
    await openTomorrow(page);
    await slot(page, "Court 1", "6:00.pm").click();
  }
  const unavailable = await second.getByText("Unavailable").count();
  await first.getByLabel("Repeat").selectOption("3");
  await press(first, "Book");
  await mine(first).getByText("Confirmed").nth(2).waitFor();
  await press(second, "Book");
  await second.getByText("That time is already booked").waitFor();
  assert.equal(await second.getByText("Unavailable").count(), unavailable + 1);

  await mine(first).getByRole("button", { name: "Cancel" }).nth(1).click();
  await first.getByLabel("Also cancel the following weeks").check();
  await press(first, "Cancel booking");
  await first.getByRole("dialog").waitFor({ state: "detached" });
  assert.equal(await mine(first).getByRole("listitem").count(), 1);
});

test("a priced court is held, and confirmed by paying", async (t) => {
  const page = await site.phone(t, { as: "admin" });
  await openTomorrow(page);
  await slot(page, "Court 2", "8:00.am").click();
  await press(page, "Book and pay ₹300");
  await page.getByRole("heading", { name: "Sandbox checkout" }).waitFor();
  const checkout = page.url();

  await page.goto("/bookings");
  await mine(page).getByRole("link", { name: "Pay" }).waitFor();
  await look(page, "bookings-unpaid");
  await page.goto(checkout);
  await page.getByRole("button", { name: "Pay" }).click();
  await page.waitForURL(/\/orders\//);
  await page.goto("/bookings");
  await mine(page).getByText("Confirmed").waitFor();
});

test("the calendar link works until it is revoked", async (t) => {
  const page = await site.phone(t, { as: "attendee" });
  await page.goto("/bookings");
  await page.getByRole("button", { name: "Make a link" }).click();
  const url = await page.getByLabel("Calendar link").inputValue();
  assert.match(await (await fetch(url)).text(), /^BEGIN:VCALENDAR/);
  await page.getByRole("button", { name: "Revoke" }).click();
  await page.getByRole("button", { name: "Make a link" }).waitFor();
  assert.equal((await fetch(url)).status, 404);
});

test("a time that has just begun is booked, and cannot be cancelled", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "attendee" })];
  const clock = (/** @type {number} */ minutes) =>
    new Date(Date.now() + minutes * 60_000).toLocaleTimeString("en-GB", { timeZone: "Asia/Kolkata" }).slice(0, 5);
  const [opens, closes] = [clock(-2), clock(100)];
  const openingHours = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].map((day) => ({ day, opens, closes }));
  await site.call(admin, "POST", `organizations/${DEMO.club}/resources`, {
    name: "Wall",
    openingHours,
    slotMinutes: 60,
  });

  await page.goto("/bookings");
  await page
    .getByRole("row", { name: "Begun" })
    .getByRole("button", { name: /^Book Wall/ })
    .click();
  await page.getByText("then you cannot cancel it").waitFor();
  await look(page, "bookings-begun-sheet");
  await press(page, "Book");

  const booking = mine(page).getByRole("listitem").filter({ hasText: "Wall" });
  await booking.getByText("Too late to cancel").waitFor();
  assert.equal(await booking.getByRole("button").count(), 0);
  await page.getByRole("row", { name: "Begun" }).getByText("Yours").waitFor();
  await look(page, "bookings-begun");
});

test("the club's limit across its courts is stated, and explains a refusal", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "attendee" })];
  await site.call(admin, "PATCH", `organizations/${DEMO.club}`, { maxSimultaneousBookings: 1 });
  const otherTab = await page.context().newPage();
  for (const tab of [page, otherTab]) await openTomorrow(tab);
  await page.getByText("In all, you can have 1 booking at the same time.").waitFor();
  await slot(otherTab, "Court 1", "11:00.am").click();
  await press(otherTab, "Book");
  await otherTab.getByRole("dialog").waitFor({ state: "detached" });

  await slot(page, "Court 2", "11:00.am").click();
  await press(page, "Book and pay ₹300");
  await page.getByText(/limited to 1 at the same time/).waitFor();
  assert.equal(await slot(page, "Court 2", "11:00.am").count(), 0);
});

test("someone who is no member finds public courts of different lengths, and moves their booking", async (t) => {
  const [operator, page] = [await site.phone(t, { as: "operator" }), await site.phone(t, { as: "Visitor" })];
  const club = await site.call(operator, "POST", "organizations", {
    name: "Park",
    timeZone: "Asia/Kolkata",
    currency: "INR",
  });
  const openingHours = "mon tue wed thu fri sat sun"
    .split(" ")
    .map((day) => ({ day, opens: "06:00", closes: "21:00" }));
  for (const [name, slotMinutes] of Object.entries({ Tennis: 60, Padel: 90 })) {
    const court = { name, slotMinutes, openingHours, visibility: "public", maxActive: 1 };
    await site.call(operator, "POST", `organizations/${club.id}/resources`, court);
  }
  await page.goto(`/organizations/${club.id}`);
  await page.getByRole("navigation").getByRole("link", { name: "Bookings" }).waitFor();
  await page.getByRole("link", { name: "Book a court or a room" }).click();
  await page.getByRole("button", { name: "Next day" }).click();
  await page.getByRole("button", { name: "Previous day", disabled: false }).waitFor();
  assert.deepEqual([await slot(page, "Tennis", "").count(), await slot(page, "Padel", "").count()], [15, 10]);
  assert.equal(await page.getByText("Unavailable").count(), 0);
  await page.locator(".day.fits").waitFor();
  await slot(page, "Padel", "7:30.pm").scrollIntoViewIfNeeded();
  const name = await page.getByRole("columnheader", { name: "Padel" }).boundingBox();
  assert.ok(name && name.y >= 0, "the court's name has scrolled away");
  await inspect(page, "bookings-mixed");

  await slot(page, "Padel", "7:30.pm").click();
  await press(page, "Book");
  await mine(page).getByRole("button", { name: "Move" }).click();
  await page.getByLabel("New time").selectOption({ index: 1 });
  await inspect(page, "bookings-move");
  await press(page, "Move booking");
  await mine(page)
    .getByText(/6:00.am – 7:30.am/)
    .waitFor();
  await page.locator("main:focus").waitFor();
});
