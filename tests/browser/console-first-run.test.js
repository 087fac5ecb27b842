// From an empty folder to a refund, by the pages alone.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { complains, finish, follow, inDays, inspect, row } from "./console-support.js";
import { press, see, type } from "./fixtures.js";
import { scan, showsStatus } from "./scanner-support.js";
import { DESKTOP, eventually, look, useSite } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

const IN_BERLIN = { locale: "en-GB", timezoneId: "Europe/Berlin" };

/** The first form. @type {(site: ReturnType<typeof useSite>, page: Page) => Promise<string>} */
async function setUp(site, page) {
  const link = await eventually("the set-up link", () => site.server.log.match(/http:\S+\/setup#\S+/)?.[0]);
  await page.goto(link);
  await type(page, "Your name", "Meera Rao");
  await type(page, "Your e-mail", "meera@example.com");
  await type(page, "Organization", "Hill Club");
  assert.equal(await page.getByLabel("Time zone").inputValue(), "Europe/Berlin");
  assert.equal(await page.getByLabel("Currency").inputValue(), "EUR");
  await inspect(page, "first-setup");
  await press(page, "Set up");
  await page.getByRole("heading", { name: "New event" }).waitFor();
  return link;
}

/** Reads the picture of a pass's code, as a hardware scanner would. @type {(holder: Page, door: Page) => Promise<string>} */
async function readCode(holder, door) {
  const code = holder.getByRole("img", { name: /^QR code/ });
  await code.evaluate((/** @type {HTMLImageElement} */ image) => image.decode());
  return door.evaluate(
    async ([bytes, decoder]) => {
      const detector = await (await import(decoder)).loadDetector();
      return (await detector.detect(new Blob([new Uint8Array(bytes)], { type: "image/png" })))[0].rawValue;
    },
    /** @type {const} */ ([[...(await code.screenshot())], "/assets/lib/decoder.js"]),
  );
}

describe("with a payment provider", () => {
  const site = useSite({ isEmpty: true, env: { PAYMENT_PROVIDER: "sandbox" } });

  test("one command and two forms put an event on sale, and a pass is bought, scanned and refunded", async (t) => {
    const [admin, buyer] = [await site.phone(t, { ...DESKTOP, ...IN_BERLIN }), await site.phone(t, IN_BERLIN)];
    const used = await setUp(site, admin);
    const now = new Date().toLocaleString("sv", { timeZone: "Europe/Berlin" }).slice(0, 16).replace(" ", "T");
    await type(admin, "Title", "Quiz Night");
    await type(admin, "Starts", now);
    await type(admin, "Place", "The Boathouse");
    await type(admin, "Price (EUR)", "12,50");
    await type(admin, "How many", "80");
    await inspect(admin, "first-event");
    await press(admin, "Publish");
    await see(admin, "No passes taken yet");
    await see(admin, "Set up mail");
    await inspect(admin, "first-overview");

    await buyer.goto(await admin.getByLabel("Link", { exact: true }).inputValue());
    await follow(buyer, "Sign in");
    await type(buyer, "E-mail address", "jonas@example.com");
    await press(buyer, "Send me a code");
    await type(buyer, "Code", await site.server.signInCode("jonas@example.com"));
    await press(buyer, "Sign in");
    await type(buyer, "Name", "Jonas Weber");
    await press(buyer, /^(Save|Continue)/);
    await buyer.getByRole("heading", { name: "What's on" }).waitFor();
    await buyer.getByRole("link", { name: "Quiz Night" }).click();
    await press(buyer, "Add General admission");
    await see(buyer, "€12.50");
    await press(buyer, "Check out");
    await press(buyer, "Pay");
    await see(buyer, "Payment received");
    await follow(buyer, "My passes");

    const door = await admin.context().newPage();
    await door.setViewportSize({ width: 390, height: 844 });
    await door.goto(admin.url());
    await door.getByRole("link", { name: "Scan", exact: true }).click();
    await showsStatus(door, /^Online · 1 pass/);
    const code = await readCode(buyer, door);
    await scan(door, code, /Admit/, /Jonas Weber/);
    await look(door, "first-scan");

    await follow(admin, "Orders");
    await follow(admin, "Jonas Weber");
    await row(admin, "Came in").waitFor();
    await press(admin, "Refund…");
    await inspect(admin, "first-refund");
    await finish(admin, "Refund €12.50");
    await site.server.mail("jonas@example.com", /Your refund is on its way/);
    await eventually(
      "the refund to settle",
      async () => (
        await admin.reload(),
        await follow(admin, "Overview"),
        /Refunded.*€12\.50/s.test(await admin.getByRole("region", { name: "Money" }).innerText())
      ),
    );
    await scan(door, code, /refunded/i);

    await buyer.goto(used);
    await type(buyer, "Your name", "Jonas Weber");
    await type(buyer, "Your e-mail", "jonas@example.com");
    await type(buyer, "Organization", "Mine");
    await press(buyer, "Set up");
    await see(buyer, "This link has been used");
  });
});

describe("with no settings at all", () => {
  const site = useSite({ isEmpty: true, env: { AUTH_MODE: "prod" } });

  test("the organizer is warned that a price cannot be paid, and errors lose and double nothing", async (t) => {
    const [admin, buyer] = [await site.phone(t, IN_BERLIN), await site.phone(t)];
    await setUp(site, admin);
    const date = inDays(10);
    await type(admin, "Title", "Spring Ball");
    await type(admin, "Starts", `${date}T19:00`);
    await type(admin, "Ends", `${date}T18:00`);
    await type(admin, "Pass name", "<b>Guest</b>");
    await type(admin, "Price (EUR)", "1.499");
    await see(admin, "No way to be paid is set up");
    await press(admin, "Publish");
    await complains(admin, "Price (EUR)", /Must be an amount such as 499 or 12\.50/);
    await type(admin, "Price (EUR)", "1,499");
    await see(admin, "€1,499");
    await press(admin, "Publish");
    await complains(admin, "Ends", /^Must be after “Starts”$/);
    await inspect(admin, "first-errors");
    await type(admin, "Ends", `${date}T23:00`);
    await press(admin, "Publish");
    await complains(admin, "Pass name", /without markup/);
    await type(admin, "Pass name", "Guest");
    await press(admin, "Publish");
    await admin.getByRole("heading", { name: "Overview" }).waitFor();
    await see(admin, "No way to be paid is set up");
    await inspect(admin, "first-unpayable");

    await buyer.goto(await admin.getByLabel("Link", { exact: true }).inputValue());
    await see(buyer, "Not on sale yet");
    assert.doesNotMatch(await buyer.locator("main").innerText(), /provider/);
    await follow(admin, "Choose how to get paid");
    await see(admin, "With an account at Cashfree or Stripe");
    await press(admin, "Take transfers");
    assert.equal(await admin.getByLabel("UPI id").count(), 0);
    await type(admin, "IBAN", "DE89 3704 0044 0532 0130 01");
    await press(admin, "Save");
    await complains(admin, "IBAN", /no valid IBAN/);
    await type(admin, "IBAN", "de89 3704 0044 0532 0130 00");
    await finish(admin, "Save");
    await see(admin, "Buyers get a QR code that their banking app reads");
    await buyer.reload();
    await buyer.getByRole("button", { name: "Add Guest" }).waitFor();

    await admin.goto("/console/operator");
    for (const remedy of ["SMTP_URL", "STRIPE_SECRET_KEY", "PUBLIC_URL"]) await see(admin, remedy);
    await follow(admin, "Console");
    assert.equal(await admin.getByRole("link", { name: "Spring Ball" }).count(), 1);
  });
});
