// Names and questions: from the console, by the checkout and the ticket, to the door.

import assert from "node:assert/strict";
import { test } from "node:test";
import { complains, finish, follow, inspect, row } from "./console-support.js";
import { newEvent, press, see, type } from "./fixtures.js";
import { openScanner, scan, useDoor } from "./scanner-support.js";
import { DEMO, look } from "./support.js";

/** @import { Page } from "./support.js" */

const { site, event: doorEvent } = useDoor();

/** @type {(page: Page, number: number) => import("playwright-core").Locator} */
const passOf = (page, number) => page.getByRole("group", { name: `Pass ${number}` });

/** @type {(admin: Page, event: string, question: object) => Promise<string>} */
const ask = async (admin, event, question) =>
  (await site.call(admin, "POST", `events/${event}/questions`, question)).id;

test("a manager asks, a new buyer answers for each pass and corrects it, and the console shows it", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t)];
  const { id } = await newEvent(site, admin, {}, {});
  await admin.goto(`/console/events/${id}/questions`);
  await press(admin, "New question");
  await type(admin, "Question", "Shirt size");
  await admin.getByLabel("Answer", { exact: true }).selectOption("One of a list");
  await press(admin, "Save");
  await complains(admin, "Options", /what can be chosen/);
  await type(admin, "Options", "S\n\nM\nL");
  await admin.getByLabel("It has to be answered").check();
  await inspect(admin, "question-new");
  await finish(admin, "Save");
  await row(admin, "S, M, L · Required").waitFor();
  await ask(admin, id, { label: "Days", kind: "choices", options: ["Friday", "Saturday"] });
  await ask(admin, id, { label: "College id", kind: "text", showAtDoor: true });
  await ask(admin, id, { label: "I agree to be photographed", kind: "checkbox" });

  await page.goto(`/events/${id}?passes=2`);
  await passOf(page, 1).getByLabel("Shirt size").selectOption("M");
  await passOf(page, 1).getByLabel("Saturday").check();
  await passOf(page, 1).getByLabel("College id").fill("<i>CS-204</i>");
  await passOf(page, 2).getByText("Is it for someone else?").click();
  await passOf(page, 2).getByLabel("Name on the pass").fill("Meena Iyer");
  await passOf(page, 2).getByLabel("Send it to").fill("meena@example.com");
  await type(page, "Name", "Tara Singh");
  await type(page, "E-mail address", "tara@example.com");
  await press(page, "Continue");
  await passOf(page, 2).locator("select:focus").waitFor();
  await passOf(page, 2).getByLabel("Shirt size").selectOption("S");
  await page.reload();
  await inspect(page, "checkout-questions");
  await page.evaluate(() => (document.documentElement.style.fontSize = "200%"));
  await look(page, "checkout-questions-large");
  await press(page, "Continue");
  await type(page, "Code", await site.server.signInCode("tara@example.com"));
  await press(page, "Get passes");
  await see(page, "Sent to meena@example.com.");
  await see(page, "<i>CS-204</i>");
  assert.equal(await page.locator(".ticket").count(), 1);
  await inspect(page, "order-answers");
  await site.server.mail("meena@example.com", /Tara Singh has sent you this pass/);

  await press(page, "Change the answers");
  await page.getByLabel("Shirt size").selectOption("L");
  await page.getByLabel("Friday").check();
  await inspect(page, "ticket-answers");
  await finish(page, "Save the answers");
  await see(page, "Friday, Saturday");

  await admin.goto(`/console/events/${id}/guests`);
  await follow(admin, "Tara Singh");
  assert.match(
    await admin.getByRole("region", { name: "Answers" }).innerText(),
    /Shirt size\s+L\s+Days\s+Friday, Saturday/,
  );
  await inspect(admin, "guest-answers");
  await press(admin, "Correct the answers");
  await admin.getByLabel("College id").fill("CS-205");
  await finish(admin, "Save");
  await see(admin, "CS-205");

  await admin.goto(`/console/events/${id}/questions`);
  await inspect(admin, "questions");
  await press(admin, "Change Days");
  await press(admin, "Delete this question…");
  await finish(admin, "Delete it");
  await row(admin, "Days").waitFor({ state: "detached" });
});

test("names are optional, a refused one is marked at its own pass, and a wrong address is taken back", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Uma Das" })];
  const { id } = await newEvent(site, admin, {}, {});
  await page.goto(`/events/${id}?passes=3`);
  await page.getByText("Are some for other people?").click();
  await passOf(page, 2).getByLabel("Name on the pass").fill("<b>Ravi</b>");
  await passOf(page, 3).getByLabel("Send it to").fill("typo@example.com");
  await press(page, "Get passes");
  await passOf(page, 2).locator("[aria-invalid]:focus").fill("Ravi");
  await inspect(page, "checkout-names");
  await press(page, "Get passes");
  await page.getByRole("heading", { name: "Ravi" }).waitFor();
  await follow(page, "My passes");
  await press(page, "Take back");
  await finish(page, "Take it back");
  await see(page, "3 of 3");
});

test("the door shows the marked answers alone, online and offline", async (t) => {
  const night = await doorEvent(t);
  const shirt = await ask(night.admin, night.id, {
    label: "Shirt",
    kind: "choice",
    options: ["M", "L"],
    showAtDoor: true,
  });
  const diet = await ask(night.admin, night.id, { label: "Diet", kind: "text" });
  const wearing = (/** @type {string} */ size) => ({ holders: [{ answers: { [shirt]: size, [diet]: "Coeliac" } }] });
  const [first, second] = [
    await night.pass("Ana", undefined, wearing("M")),
    await night.pass("Ben", undefined, wearing("L")),
  ];
  const page = await night.phone();
  await openScanner(page, 2);
  await scan(page, first.qrToken, /Admit/, /Shirt: M$/);
  await look(page, "scanner-answers");
  await page.context().setOffline(true);
  await scan(page, second.qrToken);
  await see(page, "Shirt: L");
  assert.doesNotMatch(await page.locator(".verdict").innerText(), /Coeliac/);
});

test("a guest's link says that a required answer is missing", async (t) => {
  const admin = await site.phone(t, { as: "admin" });
  const { id, types } = await newEvent(site, admin, {}, {});
  const [pass] = await site.buy(admin, types[0]);
  await site.call(admin, "POST", `events/${id}/questions`, { label: "College id", kind: "text", required: true });
  await site.call(admin, "POST", `passes/${pass.id}/transfer`, { email: "ilse@example.com" });
  const guest = await site.phone(t);
  await guest.goto((await site.server.mail("ilse@example.com")).link);
  await guest.getByRole("link", { name: "Sign in to answer" }).waitFor();
  await inspect(guest, "guest-question");
});

test("a leader edits the team's roster on its ticket, and contact details stay", async (t) => {
  const page = await site.phone(t, { as: "Vik Rao" });
  const members = [{ name: "Vik" }, { name: "Anu", email: "anu@example.com" }];
  const [{ teamId }] = await site.buy(page, DEMO.quizTeam, { team: { name: "Owls", members } });
  await page.goto("/passes");
  await press(page, "Edit the team");
  await type(page, "Team's name", "Night Owls");
  await type(page, "Member 2", "Anu Menon");
  await inspect(page, "ticket-team");
  await finish(page, "Save the team");
  await page.getByRole("heading", { name: "Night Owls" }).waitFor();
  const { name, email } = (await site.call(page, "GET", `teams/${teamId}`)).members[1];
  assert.deepEqual([name, email], ["Anu Menon", "anu@example.com"]);
});
