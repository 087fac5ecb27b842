// A club's day.

import assert from "node:assert/strict";
import { test } from "node:test";
import { complains, finish, follow, inDays, inspect, NARROW, row, settled } from "./console-support.js";
import { press, see, type } from "./fixtures.js";
import { DEMO, DESKTOP, useSite } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

const site = useSite();
const CLUB = `/console/organizations/${DEMO.club}`;
const TOMORROW = inDays(1);

/** @type {(page: Page, name: string) => import("playwright-core").Locator} */
const column = (page, name) => page.getByRole("group", { name, exact: true });

/** One that is always open, in slots of three hours. @type {(page: Page, name: string, more?: object) => Promise<string>} */
async function addCourt(page, name, more) {
  const openingHours = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].map((day) => ({
    day,
    opens: "00:00",
    closes: "00:00",
  }));
  const court = { name, slotMinutes: 180, openingHours, ...more };
  return (await site.call(page, "POST", `organizations/${DEMO.club}/resources`, court)).id;
}

test("a manager adds a room, approves a request, books for someone, moves, cancels and blacks out", async (t) => {
  // From abroad, since the club's clocks are the ones that count.
  const page = await site.phone(t, { as: "admin", ...DESKTOP, timezoneId: "America/Los_Angeles" });
  const member = await site.phone(t, { as: "attendee" });
  await page.goto(CLUB);
  await follow(page, "Courts and rooms");
  await follow(page, "Add one");
  await type(page, "Name", "Studio");
  await page.getByLabel("A manager approves each booking").check();
  await type(page, "Monday opens", "09:00");
  await type(page, "Monday closes", "13:00");
  await press(page, "Add hours on Monday");
  await page.getByLabel("Monday opens").last().fill("12:00");
  await page.getByLabel("Monday closes").last().fill("20:00");
  await press(page, "Save");
  await see(page, "Must not overlap “Monday opens”");
  await page.getByLabel("Monday opens").last().fill("16:00");
  await press(page, "Give every day Monday's hours");
  await press(page, "Save");
  await row(page, "Every day 09:00–13:00, 16:00–20:00").waitFor();

  await member.goto("/bookings");
  await member.getByRole("button", { name: "Next day" }).click();
  await member.getByRole("button", { name: "Previous day", disabled: false }).waitFor();
  await member.getByRole("button", { name: /^Book Studio at 9:00.am/ }).click();
  await finish(member, "Request");
  await page.goto((await site.server.mail("admin@demo.example", /To approve: Studio/)).link);
  await press(page, "Approve Demo Attendee");
  await inspect(page, "club-approve");
  await finish(page, "Approve it");
  await site.server.mail("attendee@demo.example", /Booked: Studio/);

  await follow(page, "Booking sheet");
  await follow(page, "Next day");
  await press(page, /^Book Studio at 11:00.am/);
  await press(page, "Book");
  await complains(page, "For", /choose the member/);
  await type(page, "For", "demo org");
  await page.getByRole("button", { name: /Demo Organizer/ }).waitFor();
  await inspect(page, "club-book");
  await page.getByRole("button", { name: /Demo Organizer/ }).click();
  await finish(page, "Book");
  await site.server.mail("organizer@demo.example", /Booked: Studio.*11:00 IST/);

  await column(page, "Studio")
    .getByRole("button", { name: /Demo Organizer/ })
    .click();
  await inspect(page, "club-booking");
  await press(page, "Move…");
  await type(page, "From", `${TOMORROW}T09:00`);
  await press(page, "Move it");
  await complains(page, "From", /already booked/);
  await inspect(page, "club-move");
  await type(page, "From", `${TOMORROW}T17:00`);
  await finish(page, "Move it");
  await column(page, "Studio")
    .getByRole("button", { name: /Demo Organizer 5:00\W+6:00.pm/ })
    .click();
  await press(page, "Cancel booking…");
  await type(page, "A word to them", "The floor is wet.");
  await inspect(page, "club-cancel");
  await finish(page, "Cancel the booking");
  await site.server.mail("organizer@demo.example", /The floor is wet/);

  await press(page, "Black out…");
  await page.getByLabel("Court or room").selectOption("Studio");
  await type(page, "Reason", "Painting");
  await inspect(page, "club-blackout");
  await finish(page, "Black it out");
  await see(page, "1 booking is in the way");
  await inspect(page, "club-in-the-way");
  await finish(page, "Let them stand");
  await column(page, "Studio")
    .getByRole("button", { name: /Demo Attendee/ })
    .waitFor();
  await column(page, "Studio")
    .getByRole("button", { name: /Painting/ })
    .click();
  await finish(page, "Save");
  await finish(page, "Cancel 1 booking");
  await site.server.mail("attendee@demo.example", /out of use/);

  await follow(page, "Week");
  await page.reload();
  await page.getByRole("button", { name: /Painting All day/ }).click();
  await finish(page, "Lift the blackout");
  assert.equal(await row(page, "Studio").locator(".entry").count(), 0);
  await page.goBack();
  await page
    .getByRole("button", { name: /^Book Studio at/ })
    .first()
    .waitFor();
  assert.equal(await page.getByRole("button", { name: /^Book Studio at/ }).count(), 8);
});

test("on a phone, a request is declined, and a court that is open past midnight shows both ends", async (t) => {
  const page = await site.phone(t, { as: "admin" });
  await page.goto(`${CLUB}/requests`);
  await settled(page);
  const before = await page.getByRole("button", { name: /^Decline / }).count();
  await page
    .getByRole("button", { name: /^Decline / })
    .last()
    .click();
  await inspect(page, "club-decline-phone");
  await finish(page, "Decline it");
  assert.equal(await page.getByRole("button", { name: /^Decline / }).count(), before - 1);

  await page.goto(`${CLUB}/resources/new`);
  await type(page, "Name", "Night court");
  await type(page, "Monday opens", "23:00");
  await type(page, "Monday closes", "01:00");
  await press(page, "Give every day Monday's hours");
  await press(page, "Save");
  await row(page, "Night court").waitFor();
  await page.goto(`${CLUB}/sheet?date=${TOMORROW}`);
  await settled(page);
  const offered = await column(page, "Night court")
    .getByRole("button")
    .evaluateAll((all) => all.map((one) => one.ariaLabel?.replace(/\s/g, " ")));
  assert.deepEqual(offered, ["Book Night court at 12:00 am", "Book Night court at 11:00 pm"]);
  await press(page, /^Book Night court at 11:00/);
  await inspect(page, "club-book-phone");
  await press(page, "Close");

  await follow(page, "Courts and rooms");
  await follow(page, "Night court");
  await press(page, "Archive…");
  await finish(page, "Archive it");
  await row(page, /Night court.*Archived/).waitFor();
  await follow(page, "Night court");
  await press(page, "Delete…");
  await finish(page, "Delete it");
  assert.equal(await row(page, "Night court").count(), 0);
});

test("cancelling a paid series says what goes back for the weeks that are chosen", async (t) => {
  const [page, member] = [await site.phone(t, { as: "admin", ...DESKTOP }), await site.phone(t, { as: "attendee" })];
  const [date, court] = [
    inDays(20),
    (await site.call(member, "GET", "resources")).items.find((/** @type {any} */ one) => one.price > 0),
  ];
  const at = (/** @type {string} */ clock) => `${date}T${clock}:00+05:30`;
  const series = await site.call(member, "POST", "bookings", {
    resourceId: court.id,
    startTime: at("10:00"),
    endTime: at("12:00"),
    repeatWeeks: 3,
  });
  await member.request.post(series.order.checkout.url, { headers: { Origin: site.server.url }, maxRedirects: 0 });
  await site.call(member, "PATCH", `bookings/${series.id}`, { endTime: at("11:00") });

  await page.goto(`${CLUB}/sheet?date=${date}`);
  await page.getByRole("button", { name: /Demo Attendee/ }).click();
  await press(page, "Cancel booking…");
  await see(page, "₹300 goes back to them.");
  await page.getByLabel("The following 2 weeks too").check();
  await see(page, "₹1,500 goes back to them.");
  await finish(page, "Cancel the booking");
  const refunds = async () =>
    (await site.call(page, "GET", `orders/${series.order.id}`)).refunds.map(
      (/** @type {any} */ refund) => refund.amount,
    );
  assert.deepEqual(await refunds(), [30_000, 150_000]);
});

test("a slow or broken connection makes nothing twice and hides no failure", async (t) => {
  const page = await site.phone(t, { as: "admin", ...DESKTOP });
  await page.goto(`${CLUB}/resources/new`);
  await type(page, "Name", "Squash");
  const nextView = new Promise((resolve) => void page.route("**/auth/session", resolve, { times: 1 }));
  await page.keyboard.press("Enter");
  const held = await nextView;
  await page.keyboard.press("Enter");
  await held.continue();
  await row(page, "Court 3").waitFor();
  assert.equal(await row(page, "Squash").count(), 1);

  await page.goto(`${CLUB}/sheet?date=${inDays(30)}`);
  await page.route(`**/resources/${DEMO.court}/blackouts`, (route) => route.abort());
  await press(page, "Black out…");
  await press(page, "Black it out");
  await see(page, "The server cannot be reached");
  await finish(page, "Close");
  await see(page, /Only these were blacked out: .*Squash/);
  await column(page, "Squash")
    .getByRole("button", { name: /Out of use/ })
    .waitFor();

  const sent = new Promise((resolve) => void page.route("**/blackouts", resolve, { times: 1 }));
  await press(page, "Black out…");
  await press(page, "Black it out");
  await page.keyboard.press("Escape");
  await page.locator("dialog").waitFor({ state: "detached" });
  await (await sent).abort();
  await see(page, "The server cannot be reached");
});

test("changed hours are not left without a question, and a skipped hour is not offered", async (t) => {
  const page = await site.phone(t, { as: "admin", ...DESKTOP });
  await page.goto(`${CLUB}/resources`);
  await follow(page, "Add one");
  await press(page, "Remove these hours on Saturday");
  await page.evaluate(() => history.back());
  await see(page, "Leave without saving?");
  await finish(page, "Close");
  await type(page, "Name", "Berlin hall");
  await page.getByLabel("Time zone").selectOption("Europe/Berlin");
  await type(page, "Sunday opens", "01:00");
  await type(page, "Sunday closes", "04:00");
  await press(page, "Save");
  await row(page, "Mon–Fri 08:00–22:00 · Sun 01:00–04:00").waitFor();

  await page.goto(`${CLUB}/sheet?date=2031-03-29`);
  await follow(page, "Next day");
  assert.equal(await page.evaluate(() => document.activeElement?.ariaLabel), "Next day");
  assert.equal(await column(page, "Berlin hall").getByRole("button").count(), 2);
  await press(page, /^Book Berlin hall at 1:00/);
  assert.equal(await page.getByLabel("Until").inputValue(), "2031-03-30T03:00");
  await press(page, "Black this time out instead");
  assert.equal(await page.getByLabel("Until").inputValue(), "2031-03-30T03:00");
});

test("an admin limits what one person can book over all courts", async (t) => {
  const [page, member] = [await site.phone(t, { as: "admin", ...NARROW }), await site.phone(t, { as: "attendee" })];
  const date = inDays(5);
  const [first, second] = [await addCourt(page, "Left wall"), await addCourt(page, "Right wall")];
  await page.goto(`${CLUB}/resources`);
  await press(page, "Change the limits");
  await type(page, "Bookings at the same time", "1");
  await inspect(page, "club-limits");
  await finish(page, "Save");
  await see(page, "At most 1");
  const when = { startTime: `${date}T03:00:00+05:30`, endTime: `${date}T06:00:00+05:30` };
  const book = (/** @type {string} */ resourceId) => site.call(member, "POST", "bookings", { resourceId, ...when });
  await book(first);
  await assert.rejects(book(second), /limit_reached/);

  await press(page, "Change the limits");
  await type(page, "Bookings at the same time", "");
  await type(page, "Upcoming bookings", "500");
  await finish(page, "Save");
  await see(page, "At most 500");
  await book(second);
});

test("a manager books a slot that has begun, and lengthens and shortens it while it runs", async (t) => {
  const page = await site.phone(t, { as: "admin", ...NARROW });
  // Where it is between one and two o'clock, so that the slot from noon to three is well under way.
  const ahead = 13 - new Date().getUTCHours();
  const timeZone = `Etc/GMT${ahead > 0 ? "-" : "+"}${Math.abs(ahead)}`;
  await addCourt(page, "Sauna", { timeZone });
  await page.goto(`${CLUB}/sheet?date=${inDays(0, timeZone)}`);
  await press(page, /^Book Sauna at 12:00.pm/);
  await type(page, "For", "demo org");
  await page
    .getByRole("dialog")
    .getByRole("button", { name: /Demo Organizer/ })
    .click();
  await finish(page, "Book");
  const entry = (/** @type {number} */ hour) =>
    column(page, "Sauna").getByRole("button", { name: new RegExp(`Demo Organizer 12:00\\W+${hour}:00.pm`) });
  for (const [from, to, index] of [
    [3, 6, 1],
    [6, 3, 0],
  ]) {
    await entry(from).click();
    await press(page, "Shorten or lengthen…");
    await page.getByLabel("Until").selectOption({ index });
    await inspect(page, "club-resize");
    await finish(page, "Change the end");
    await entry(to).waitFor();
  }
});
