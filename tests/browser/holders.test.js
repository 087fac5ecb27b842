// What a holder does after the sale: reads a pass, puts it right, takes it back, and leaves a mailing.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inHours, newEvent, press, see, type } from "./fixtures.js";
import { DEMO, look, useSite } from "./support.js";

const site = useSite();

test("a day pass shows its own day and its reference, and the event its doors", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Daytripper" })];
  const at = (/** @type {string} */ time) => `2090-03-${time}:00+05:30`;
  const times = { startsAt: at("10T18:00"), endsAt: at("12T23:00"), doorsOpenAt: at("10T17:15") };
  const { id, types } = await newEvent(
    site,
    admin,
    { ...times, timeZone: "Asia/Kolkata" },
    { name: "Sunday", validFrom: at("12T10:00"), validUntil: at("13T06:00") },
    { name: "Set-up", validFrom: at("09T09:00"), validUntil: at("09T17:00") },
  );
  await page.goto(`/events/${id}`);
  await see(page, /Doors open at 5:15.pm/);
  await look(page, "event-doors");

  const [sunday] = await site.buy(page, types[0]);
  await site.buy(page, types[1]);
  await page.goto("/passes");
  await see(page, /Sun,.12.Mar.*10:00.am – 11:00.pm/);
  await see(page, /Thu,.9.Mar.*9:00.am – 5:00.pm/);
  await see(page, `Reference ${sunday.reference}`);

  const sent = await site.call(page, "POST", `passes/${sunday.id}/transfer`, { email: "sunday@example.com" });
  const guest = await site.phone(t);
  await guest.goto((await site.server.mail("sunday@example.com")).link);
  await see(guest, /Sun,.12.Mar.*10:00.am – 11:00.pm/);
  await see(guest, `Reference ${sent.reference}`);
  await see(guest, "To make it yours for good");
  await look(guest, "guest-day-pass");
});

test("a name follows the profile until the pass gets its own, and the pass is mailed again", async (t) => {
  const page = await site.phone(t, { as: "Mistyped" });
  await site.buy(page, DEMO.freePass);
  await site.server.mail("mistyped@example.com", /Your pass/);
  await page.goto("/profile");
  await see(page, "also on the unused ones");
  await type(page, "Name", "Miss Typed");
  await press(page, "Save");
  await see(page, "Your profile is saved.");

  await page.goto("/passes");
  await page.getByRole("heading", { name: "Miss Typed" }).waitFor();
  await look(page, "pass-actions");
  await press(page, "Correct the name");
  await type(page, "Name on this pass", "<b>");
  await press(page, "Save the name");
  await page.locator("[aria-invalid]").waitFor();
  await type(page, "Name on this pass", "Mira O'Brien");
  await press(page, "Save the name");
  await page.getByRole("heading", { name: "Mira O'Brien" }).waitFor();

  await press(page, "Mail it again");
  await see(page, "on its way to your inbox");
  await site.server.mail("mistyped@example.com", /Mira O'Brien/);
});

test("a transfer can be taken back until its recipient makes it theirs", async (t) => {
  const [giver, friend] = [await site.phone(t, { as: "Hasty" }), await site.phone(t, { as: "Keeper" })];
  await site.buy(giver, DEMO.festivalPass);
  await giver.goto("/passes");
  const sendTo = async (/** @type {string} */ email) => {
    await press(giver, "Transfer");
    await type(giver, "Their e-mail address", email);
    await press(giver, "Send the pass");
    await giver.getByRole("region", { name: "Passes you sent" }).getByText(email).waitFor();
  };
  await sendTo("typo@example.com");
  await look(giver, "passes-sent");
  const { link } = await site.server.mail("typo@example.com");
  await press(giver, "Take back");
  await press(giver, "Take it back");
  await giver.getByRole("img", { name: "Hasty" }).waitFor();
  assert.equal(await giver.getByText("Passes you sent").count(), 0);
  await friend.goto(link);
  await see(friend, "taken back by whoever sent it");

  await sendTo("keeper@example.com");
  await friend.goto("/passes");
  await press(friend, "Put my name on it");
  await see(friend, "yours for good");
  await press(friend, "Use my name");
  await friend.getByRole("heading", { name: "Keeper" }).waitFor();
  await press(giver, "Take back");
  await press(giver, "Take it back");
  await see(giver, "This pass has been claimed");
  assert.equal(await giver.getByText("Passes you sent").count(), 0);
});

test("a message's link unsubscribes on a press, without a sign-in, and that can be undone", async (t) => {
  const [admin, holder] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Reader" })];
  const { id, types } = await newEvent(site, admin, { startsAt: inHours(48), endsAt: inHours(50) }, {});
  await site.buy(holder, types[0]);
  await site.call(admin, "POST", `events/${id}/messages`, { subject: "Bring a coat", body: "It will be cold." });
  const { text } = await site.server.mail("reader@example.com", /Bring a coat/);
  const [link, token] = text.match(/http:\S+\/unsubscribe#([\w-]+)/) ?? assert.fail(text);
  const page = await site.phone(t);
  const isSubscribed = async () => (await site.call(page, "GET", `unsubscribe/${token}`)).isSubscribed;

  await page.goto(link);
  await see(page, "Your passes still come");
  await look(page, "unsubscribe");
  assert.equal(await isSubscribed(), true);
  await press(page, "Unsubscribe");
  await see(page, "You are unsubscribed");
  await page.reload();
  await see(page, "You are unsubscribed");
  await look(page, "unsubscribed");
  assert.equal(await isSubscribed(), false);
  await press(page, "Subscribe again");
  await see(page, "You are subscribed again");
  assert.equal(await isSubscribed(), true);

  await page.goto("/unsubscribe#wrong");
  await see(page, "There is no such link");
  await page.goto("/unsubscribe");
  await see(page, "This link is not whole");
});
