// Signing in, the profile, and invites.

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { press, see, type } from "./fixtures.js";
import { DEMO, look, useSite } from "./support.js";

const site = useSite();

/** @type {(page: import("./support.js").Page, email: string) => Promise<void>} */
async function askForCode(page, email) {
  await type(page, "E-mail address", email);
  await press(page, "Send me a code");
  await see(page, "We sent a code");
}

test("a newcomer signs in with a mailed code, gives a name, and comes back to the page", async (t) => {
  const page = await site.phone(t);
  await page.goto(`/sign-in?returnTo=${encodeURIComponent(`/events/${DEMO.event}?passes=0-1`)}`);
  await see(page, "No password");
  await look(page, "sign-in");
  await askForCode(page, "mira@example.com");
  const code = await site.server.signInCode("mira@example.com");
  await type(page, "Code", code === "000000" ? "111111" : "000000");
  await press(page, "Sign in");
  await page.locator("[name=code][aria-invalid]:focus").waitFor();
  await look(page, "sign-in-code");
  await page.reload();
  await type(page, "Code", `${code.slice(0, 3)} ${code.slice(3)}`);
  await press(page, "Sign in");

  await type(page, "Name", "Mira Rao");
  await type(page, "Phone (optional)", "12");
  await press(page, "Save and continue");
  await page.locator("[name=phone][aria-invalid]").waitFor();
  await look(page, "profile-new");
  await type(page, "Phone (optional)", "");
  await press(page, "Save and continue");
  await see(page, "Check out");
  assert.equal(await page.getByLabel("Number of Season pass").textContent(), "1");
});

test("the mailed link signs in only on a press, and only once", async (t) => {
  const [laptop, filter, phone] = [await site.phone(t), await site.phone(t), await site.phone(t)];
  await laptop.goto("/passes");
  await askForCode(laptop, "attendee@demo.example");
  const { link } = await site.server.mail("attendee@demo.example", /sign-in\/link/);
  await filter.goto(link, { waitUntil: "networkidle" });
  assert.deepEqual(await filter.context().cookies(), []);
  await look(filter, "sign-in-link");

  await phone.goto(link);
  await press(phone, "Sign in on this device");
  await phone.waitForURL("/passes");
  await press(filter, "Sign in on this device");
  await filter.getByRole("alert").waitFor();
});

test("someone in the wrong role is asked for another account, and then gets there", async (t) => {
  const page = await site.phone(t, { as: "attendee" });
  await page.goto("/de/organizer");
  await see(page, "cannot open that page");
  await press(page, "Demo organizer");
  await see(page, "Your events");
  await look(page, "organizer");
});

test("signing in as someone new leaves the account that was signed in its address", async (t) => {
  const page = await site.phone(t, { as: "First Comer" });
  await page.goto("/scan");
  await askForCode(page, "second@example.com");
  await type(page, "Code", await site.server.signInCode("second@example.com"));
  await Promise.all([page.waitForEvent("load"), press(page, "Sign in")]);
  const { user } = await site.call(page, "GET", "auth/session");
  assert.deepEqual([user.email, user.name], ["second@example.com", null]);
});

test("the profile does not return to another site", async (t) => {
  const page = await site.phone(t, { as: "Careful Buyer" });
  for (const target of ["//example.com", "/\\example.com", "/.//example.com", "javascript:void(0)"]) {
    await page.goto(`/profile?returnTo=${encodeURIComponent(target)}`);
    await press(page, "Save");
    await see(page, "Your profile is saved");
  }
});

test("a person downloads their data, signs out everywhere, and deletes their account", async (t) => {
  const [page, other] = [await site.phone(t, { as: "Leaving Soon" }), await site.phone(t, { as: "Leaving Soon" })];
  await page.goto("/profile");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Download my data").click()]);
  assert.match(await readFile(await download.path(), "utf8"), /leaving\.soon@example\.com/);
  await look(page, "profile");

  await press(page, "Sign out everywhere");
  await page.waitForURL("/");
  await other.goto("/profile");
  await see(other, "No password");

  await site.signIn(page, "Leaving Soon");
  await page.goto("/profile");
  await press(page, "Delete my account");
  await press(page, "Delete it for good");
  await page.waitForURL("/");
  assert.equal((await page.request.get("/api/auth/session")).status(), 401);
});

test("a person changes their address, but not to another account's", async (t) => {
  const page = await site.phone(t, { as: "Mover" });
  await page.goto("/profile");
  await press(page, "Change my e-mail address");
  await askForCode(page, "attendee@demo.example");
  await type(page, "Code", await site.server.signInCode("attendee@demo.example"));
  await press(page, "Confirm");
  await see(page, "Another account has this address");

  await press(page, "Change address");
  await askForCode(page, "moved@example.com");
  const { text } = await site.server.mail("moved@example.com");
  await type(page, "Code", text.match(/\b\d{6}\b/)?.[0] ?? "");
  await look(page, "profile-new-address");
  await Promise.all([page.waitForEvent("load"), press(page, "Confirm")]);
  await see(page, "moved@example.com");
  assert.equal(await page.getByLabel("Name", { exact: true }).inputValue(), "Mover");
});

test("an invite survives signing up, and its token is in no address that the server sees", async (t) => {
  const admin = await site.phone(t, { as: "admin" });
  const body = { email: "noor@example.com", role: "organizer" };
  const invite = await site.call(admin, "POST", `organizations/${DEMO.organization}/invites`, body);
  await admin.goto(invite.url);
  await see(admin, "Sign out and use that address");

  const page = await site.phone(t);
  /** @type {string[]} */
  const requested = [];
  page.on("request", (request) => requested.push(request.url().split("#")[0]));
  await page.goto(invite.url);
  await see(page, "to join Riverside Arts as an organizer");
  await look(page, "invite");
  await press(page, "Sign in to accept");
  await askForCode(page, "noor@example.com");
  await type(page, "Code", await site.server.signInCode("noor@example.com"));
  await press(page, "Sign in");
  await press(page, "Accept");
  await page.getByRole("link", { name: "See the events" }).click();
  await see(page, "What's your name?");
  assert.equal((await site.call(page, "GET", "users/profile")).isOrganizer, true);
  assert.deepEqual(
    requested.filter((url) => url.includes(invite.token)),
    [],
  );

  await page.goto(invite.url);
  await see(page, "has been accepted");
});

test("an invite can be accepted without its mail, from my passes", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Tomas" })];
  await site.call(admin, "POST", `organizations/${DEMO.organization}/invites`, {
    email: "tomas@example.com",
    role: "member",
  });
  await page.goto("/passes");
  await see(page, "No passes for coming events");
  await look(page, "passes-empty");
  await press(page, "Accept");
  await page.getByRole("navigation").getByText("Bookings").waitFor();
});
