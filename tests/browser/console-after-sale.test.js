// What the console does once passes are out: doors, changes, messages and corrections.

import assert from "node:assert/strict";
import { test } from "node:test";
import { complains, finish, follow, inDays, inspect, NARROW, row, settled } from "./console-support.js";
import { newEvent, press, see, type } from "./fixtures.js";
import { DEMO, useSite } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

const site = useSite();
const ARTS = `/console/organizations/${DEMO.organization}`;
const [DAY, NEXT] = [inDays(10), inDays(11)];

/** An event in ten days, open in the console. @type {(t: import("./support.js").TestContext, view: string, ...passTypes: object[]) => Promise<{ page: Page, id: string, types: string[], give: (name: string, type?: number) => Promise<any> }>} */
async function open(t, view, ...passTypes) {
  const page = await site.phone(t, { as: "admin", ...NARROW });
  const times = { startsAt: `${DAY}T18:00:00+05:30`, endsAt: `${DAY}T22:00:00+05:30` };
  const { id, types } = await newEvent(site, page, times, ...passTypes);
  await page.goto(`/console/events/${id}/${view}`);
  const give = (/** @type {string} */ name, type = 0) =>
    site.call(page, "POST", `events/${id}/complimentary-passes`, {
      passTypeId: types[type],
      name,
      email: `${name.toLowerCase()}@example.com`,
    });
  return { page, id, types, give };
}

/** The body of the change that `act` sends. @type {(page: Page, act: () => Promise<unknown>) => Promise<any>} */
async function changeSent(page, act) {
  const [request] = await Promise.all([page.waitForRequest((request) => request.method() === "PATCH"), act()]);
  return request.postDataJSON();
}

test("a new event gets doors, a turn of the day and a reminder that suit its times", async (t) => {
  const page = await site.phone(t, { as: "admin", ...NARROW, timezoneId: "Europe/London" });
  const doors = () =>
    Promise.all(["Doors open", "Doors close", "A new day begins at"].map((name) => page.getByLabel(name).inputValue()));
  await page.goto(`${ARTS}/new-event`);
  await type(page, "Title", "All night");
  await type(page, "Starts", `${DAY}T06:30`);
  assert.deepEqual(await doors(), [`${DAY}T04:30`, `${DAY}T11:30`, "04:00"]);
  await type(page, "Starts", `${DAY}T20:00`);
  assert.deepEqual(await doors(), [`${DAY}T18:00`, `${NEXT}T01:00`, "06:00"]);
  await page.getByText("Doors and reminders").click();
  await type(page, "Doors open", `${DAY}T19:30`);
  await type(page, "Ends", `${NEXT}T07:00`);
  assert.deepEqual(await doors(), [`${DAY}T19:30`, `${NEXT}T09:00`, "08:00"]);
  await inspect(page, "event-new-doors");
  await press(page, "Publish");
  await page.waitForURL(/console\/events/);
  const read = () => site.call(page, "GET", `events/${page.url().split("/")[5]}`);
  const made = await read();
  assert.deepEqual(
    [made.doorsOpenAt, made.doorsCloseAt, made.dayStartsAt, made.reminderHours],
    [`${DAY}T14:00:00Z`, `${NEXT}T03:30:00Z`, "08:00", [24]],
  );

  await follow(page, "Details");
  await inspect(page, "event-details-doors");
  await press(page, "Change the doors");
  await type(page, "Doors close", `${DAY}T10:00`);
  await page.getByRole("dialog").getByRole("button", { name: "Save" }).click();
  await complains(page, "Doors close", /Must be after/);
  await inspect(page, "event-doors");
  await type(page, "Doors close", "");
  await type(page, "A new day begins at", "09:30");
  await finish(page, "Save");
  await press(page, "Change the reminders");
  await page.getByLabel("2 hours before").check();
  await type(page, "Also so many hours before", "72");
  await inspect(page, "event-reminders");
  await finish(page, "Save");
  await see(page, "3 days before");
  const { doorsCloseAt, dayStartsAt, reminderHours } = await read();
  assert.deepEqual([doorsCloseAt, dayStartsAt, reminderHours], [null, "09:30", [72, 24, 2]]);
});

test("a new date or place is mailed to holders, unless the box is unticked", async (t) => {
  const { page, id, give } = await open(t, "passes", {});
  const notify = page.getByLabel("Mail those who have a pass").filter({ visible: true });
  await give("Lena");
  const later = { subject: "Thanks", body: "See you.", sendAt: `${NEXT}T09:00:00+05:30` };
  await site.call(page, "POST", `events/${id}/messages`, later);
  await press(page, "Change Entry");
  await type(page, "How many", "50");
  assert.equal(await notify.count(), 0);
  await page.getByLabel("Admits").selectOption("Once each day");
  await notify.uncheck();
  assert.deepEqual(await changeSent(page, () => finish(page, "Save")), {
    capacity: 50,
    entries: "daily",
    notify: false,
  });

  await follow(page, "Details");
  assert.equal(await notify.count(), 0);
  await type(page, "Place", "The boathouse");
  assert.ok(await notify.isChecked());
  await press(page, "Save");
  await see(page, "The details are saved");
  await settled(page);
  await press(page, "Postpone or change…");
  await see(page, "1 scheduled message will not move");
  await type(page, "Starts", `${inDays(17)}T18:00`);
  await inspect(page, "event-postpone-phone");
  assert.equal((await changeSent(page, () => finish(page, "Change the date"))).notify, true);
  const { text } = await site.server.mail("lena@example.com", /Changed: Night Market/);
  assert.match(text, /When: now[^]*Where: now The boathouse/);
  assert.doesNotMatch(text, /Admits: now/);
});

test("a message is counted, tested, previewed and sent once, though the answer is lost", async (t) => {
  const { page, id, give } = await open(t, "messages", {}, { name: "Crew" });
  await Promise.all([give("Mira"), give("Omar", 1), give("Pia", 1)]);
  await site.call(page, "PATCH", `organizations/${DEMO.organization}`, { contactEmail: null });
  await follow(page, "Write a message");
  await see(page, "3 people will get it");
  await see(page, "has no contact e-mail");
  await type(page, "Subject", "Getting there");
  await type(page, "Message", "The north gate is <b>closed</b>.\n\nUse the south one.");
  await page.getByLabel("To", { exact: true }).selectOption("Only some pass types");
  await press(page, "Preview and send…");
  await complains(page, "To", /Tick at least one/);
  await page.getByLabel("Crew").check();
  await see(page, "2 people will get it");
  await inspect(page, "message-new");
  await press(page, "Send me a test");
  await site.server.mail("admin@demo.example", /Test: Getting there/);
  await page.getByRole("link", { name: "Guests" }).click();
  await see(page, "Leave without saving?");
  await finish(page, "Close");

  await press(page, "Preview and send…");
  await see(page, /<b>closed<\/b>.*to the holders of passes for Night Market/s);
  await inspect(page, "message-preview");
  await page.route("**/messages", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await press(page, "Send to 2 people");
  await see(page, "The server cannot be reached");
  await finish(page, "Send to 2 people");
  await row(page, /Getting there.*Those with Crew.*Sent/).waitFor();
  assert.equal((await site.call(page, "GET", `events/${id}/messages`)).items.length, 1);
  await inspect(page, "message-list");
  await site.server.mail("omar@example.com", /Use the south one/);
  const { text } = await site.server.mail("pia@example.com", /Use the south one/);
  await follow(page, "Getting there");
  await see(page, "2 people");
  await inspect(page, "message-sent");

  await site.call(page, "POST", `unsubscribe/${text.match(/Unsubscribe.*[#/](\S+)/)?.[1]}`);
  await site.call(page, "PATCH", `organizations/${DEMO.organization}`, { contactEmail: "hello@example.com" });
  await follow(page, "Messages");
  await follow(page, "Write a message");
  await see(page, "2 people will get it. 1 person unsubscribed");
  await see(page, "Replies go to hello@example.com");
});

test("a message is scheduled, changed and cancelled, and another is sent early", async (t) => {
  const { page, id, give } = await open(t, "messages/new", {});
  await type(page, "Subject", "Bring a coat");
  await type(page, "Message", "It will be cold.");
  await press(page, "Preview and send…");
  await see(page, "It cannot be sent now");
  await finish(page, "Close");
  await give("Ravi");
  await page.getByLabel("Send it").selectOption("At a set time");
  await type(page, "Send at", `${inDays(-1)}T09:00`);
  await press(page, "Preview and send…");
  await complains(page, "Send at", /in the past/);
  await type(page, "Send at", `${DAY}T09:00`);
  await press(page, "Preview and send…");
  await finish(page, "Schedule it");
  await row(page, /Bring a coat.*Scheduled/).waitFor();

  await follow(page, "Bring a coat");
  await type(page, "Subject", "Bring a hat");
  await press(page, "Preview and send…");
  await finish(page, "Schedule it");
  const [saved] = (await site.call(page, "GET", `events/${id}/messages`)).items;
  assert.deepEqual([saved.subject, saved.sendAt], ["Bring a hat", `${DAY}T03:30:00Z`]);
  await site.call(page, "POST", `events/${id}/messages`, { subject: "Parking", body: "None.", sendAt: saved.sendAt });
  await follow(page, "Bring a hat");
  await press(page, "Cancel message…");
  await finish(page, "Cancel the message");
  await row(page, /Bring a hat.*Cancelled/).waitFor();

  await follow(page, "Parking");
  await page.getByLabel("Send it").selectOption("Now");
  await press(page, "Preview and send…");
  await finish(page, "Send to 1 person");
  await row(page, /Parking.*Sent/).waitFor();
  await site.server.mail("ravi@example.com", /Parking/);
  await page.goto(`${ARTS}/audit-log`);
  for (const words of ["Message written", "Scheduled message changed", "Message cancelled"]) await see(page, words);
});

test("an organization that is not approved sees what it can still send", async (t) => {
  const { page, give } = await open(t, "messages", {});
  const operator = await site.phone(t, { as: "operator" });
  await give("Sana");
  await site.call(operator, "DELETE", `organizations/${DEMO.organization}/approval`);
  try {
    await follow(page, "Write a message");
    await see(page, /Until it is approved, .* can send \d+ more mails today/);
  } finally {
    await site.call(operator, "POST", `organizations/${DEMO.organization}/approval`);
  }
});

test("a pass is found by its reference, corrected, sent again, transferred and taken back", async (t) => {
  const { page, give } = await open(t, "guests", {});
  const pass = await give("Tomsa");
  await site.server.mail("tomsa@example.com", /Your pass/);
  await page.getByRole("searchbox").fill(pass.reference.toLowerCase());
  await row(page, pass.reference).waitFor();
  await follow(page, "Tomsa");
  await press(page, "Correct pass…");
  await type(page, "Name", "Tomas");
  await inspect(page, "guest-correct");
  await finish(page, "Save");
  await page.getByRole("heading", { name: "Tomas" }).waitFor();
  await see(page, pass.reference);
  await inspect(page, "guest-phone");
  await press(page, "Send again");
  await site.server.mail("tomsa@example.com", /Your pass[^]*Tomas/);

  await press(page, "Correct pass…");
  await type(page, "E-mail", "tomas@example.com");
  await finish(page, "Save");
  await site.server.mail("tomas@example.com", /Your pass[^]*Tomas/);
  await see(page, "tomas@example.com");
  assert.ok(!page.url().includes(pass.id));

  await press(page, "Transfer…");
  await type(page, "Name", "Uma");
  await type(page, "E-mail", "uma@example.com");
  await finish(page, "Transfer it");
  await follow(page, "Guests");
  await page.getByText("Your transfers that can still be taken back").click();
  await inspect(page, "guests-transfers");
  await follow(page, "To Uma");
  await press(page, "Take back…");
  await finish(page, "Take it back");
  await page.getByRole("heading", { name: "Tomas" }).waitFor();
  await page.getByText("Valid", { exact: true }).waitFor();
  await page.goto(`${ARTS}/audit-log`);
  for (const words of ["Name on a pass corrected", "Pass sent again"]) await see(page, words);
});
