// The ways a buyer pays, and what the order's page says when paying is slow or goes wrong.

import assert from "node:assert/strict";
import { before, describe, test } from "node:test";
import { inspect } from "./console-support.js";
import { inHours, newEvent, press, see, type } from "./fixtures.js";
import { useStripe } from "./stripe-stand-in.js";
import { DEMO, DESKTOP, eventually, look, useSite } from "./support.js";

/** @import { Page, TestContext } from "./support.js" */

const UPI = { payeeName: "Riverside Arts & Music", upiId: "riverside@okbank", holdHours: 48 };
const IBAN = "DE89370400440532013000";
const NEXT_WEEK = { startsAt: inHours(168), endsAt: inHours(172) };

const stripe = await useStripe();
const site = useSite();

/**
 * An event with a pass for ₹499.50, of an organization that takes UPI.
 * @param {TestContext} t
 * @param {object} [fields]
 */
async function onSale(t, fields = NEXT_WEEK) {
  const admin = await site.phone(t, { as: "admin" });
  const details = { ...UPI, instructions: "Questions? Ask <Meera> at the desk." };
  await site.call(admin, "PUT", `organizations/${DEMO.organization}/transfer-details`, details);
  const { id, types } = await newEvent(site, admin, fields, { price: 49_950 });
  const items = [{ passTypeId: types[0], quantity: 1 }];
  return {
    admin,
    url: `/events/${id}`,
    /** @type {(page: Page, paymentMethod?: string) => Promise<any>} */
    order: (page, paymentMethod) => site.call(page, "POST", "payment/create-order", { items, paymentMethod }),
    /** @type {(orderId: string, amount: number, reference?: string) => Promise<any>} */
    receive: (orderId, amount, reference) =>
      site.call(admin, "POST", `orders/${orderId}/payments`, { method: "upi", amount, reference }),
  };
}

/** The order whose page is open. @param {Page} page */
const shownOrder = (page) => site.call(page, "GET", `orders/${new URL(page.url()).pathname.split("/").pop()}`);

/** @type {(page: Page, name: string | RegExp) => Promise<number>} */
const buttons = (page, name) => page.getByRole("button", { name }).count();

/** At both sizes. @type {(page: Page, name: string) => Promise<void>} */
async function inspectBoth(page, name) {
  const own = page.viewportSize() ?? DESKTOP.viewport;
  await inspect(page, name);
  await page.setViewportSize(DESKTOP.viewport);
  await look(page, `${name}-desktop`);
  await page.setViewportSize(own);
}

/** Reads the code off the screen, with the scanner's decoder. @type {(t: TestContext, page: Page) => Promise<string>} */
async function readPaymentCode(t, page) {
  const image = page.getByRole("img", { name: "The payment's QR code" });
  await image.evaluate((/** @type {HTMLImageElement} */ element) => element.decode());
  const png = [...(await image.screenshot())];
  const reader = await site.phone(t, { as: "organizer" });
  await reader.goto("/scan");
  return reader.evaluate(
    async ({ module, png }) => {
      const detector = await (await import(module)).loadDetector();
      return (await detector.detect(new Blob([new Uint8Array(png)], { type: "image/png" })))[0].rawValue;
    },
    { module: "/assets/lib/decoder.js", png },
  );
}

/** @type {(page: Page, label: string) => Promise<string>} */
async function copy(page, label) {
  await press(page, `Copy ${label}`);
  await see(page, `${label} copied`);
  return page.evaluate(() => navigator.clipboard.readText());
}

const CLIPBOARD = { permissions: ["clipboard-read", "clipboard-write"] };

describe("with a provider and transfers", () => {
  test("a buyer chooses a transfer, is told how to pay, finds the order again, and sees it confirmed", async (t) => {
    const [sale, page] = [await onSale(t), await site.phone(t, { as: "Nisha Rao", ...CLIPBOARD })];
    await page.goto(sale.url);
    await press(page, "Add Entry");
    await see(page, "You have 2 days to send the money");
    await page.getByRole("radio", { name: "By UPI or bank transfer" }).check();
    await inspectBoth(page, "paying-choice");
    await press(page, "Check out");
    await see(page, "Waiting for your transfer");
    await see(page, /held until \w{3}, \d+ \w{3}/);
    await see(page, "Ask <Meera> at the desk");
    await inspectBoth(page, "paying-transfer");

    const { id, reference } = await shownOrder(page);
    assert.equal(
      await readPaymentCode(t, page),
      `upi://pay?pa=riverside@okbank&pn=Riverside%20Arts%20%26%20Music&am=499.50&cu=INR&tn=${reference}`,
    );
    const expected = { Amount: "499.50", Reference: reference, Payee: UPI.payeeName, "UPI id": UPI.upiId };
    for (const [label, value] of Object.entries(expected)) assert.equal(await copy(page, label), value);
    assert.equal(await page.locator('a[href^="upi:"]').count(), 0);

    await page.goto("/passes");
    await see(page, /Not paid yet: .*Held until/);
    await page.getByRole("link", { name: "Open the order" }).click();
    await type(page, "Transaction number", "412345678901");
    await press(page, "Save the number");
    await see(page, "Waiting for the organizers");
    assert.equal((await shownOrder(page)).transactionNumber, "412345678901");

    let requests = 0;
    page.on("request", (request) => (requests += Number(/\/api\/(orders|payment)\//.test(request.url()))));
    await sale.receive(id, 49_950);
    await see(page, "Payment received");
    assert.equal(requests, 1);
    await page.getByRole("img", { name: "QR code of Nisha Rao" }).waitFor();
  });

  test("an order in euros has a code for a SEPA transfer", async (t) => {
    const [root, page] = [await site.phone(t, { as: "operator" }), await site.phone(t, { as: "Jonas" })];
    /** @type {(route: string, body?: object) => Promise<any>} */
    const post = (route, body) => site.call(root, "POST", route, body);
    const club = await post("organizations", { name: "Ruderclub", currency: "EUR", timeZone: "Europe/Berlin" });
    await post(`organizations/${club.id}/approval`);
    const details = { payeeName: "Ruderclub Köln", iban: IBAN, holdHours: 72 };
    await site.call(root, "PUT", `organizations/${club.id}/transfer-details`, details);
    const event = await post(`organizations/${club.id}/events`, { title: "Ball", status: "published", ...NEXT_WEEK });
    await post(`events/${event.id}/pass-types`, { name: "Entry", price: 1250 });

    await page.goto(`/events/${event.id}`);
    await press(page, "Add Entry");
    await page.getByRole("radio", { name: "By bank transfer" }).check();
    await press(page, "Check out");
    const code = await readPaymentCode(t, page);
    const { reference } = await shownOrder(page);
    assert.equal(code, `BCD\n002\n1\nSCT\n\nRuderclub Köln\n${IBAN}\nEUR12.50\n\n\n${reference}`);
  });

  test("online is the choice at first, and the only way once the event has begun", async (t) => {
    const page = await site.phone(t, { as: "Olive Online" });
    for (const [fields, choices] of /** @type {const} */ ([
      [NEXT_WEEK, 2],
      [{}, 0],
    ])) {
      await page.goto((await onSale(t, fields)).url);
      await press(page, "Add Entry");
      assert.equal(await page.getByRole("radio").count(), choices);
      await press(page, "Check out");
      await see(page, "Sandbox checkout");
    }
  });

  test("a transfer is cancelled, and its number can still be given", async (t) => {
    const [sale, page] = [await onSale(t), await site.phone(t, { as: "Tardy" })];
    await page.goto(`/orders/${(await sale.order(page, "transfer")).id}`);
    await type(page, "Transaction number", "UTR 77");
    await press(page, "Cancel this order");
    await see(page, "If you have sent the money, keep the order");
    await press(page, "Cancel the order");
    await see(page, "do not send it again");
    assert.equal(await page.getByRole("region", { name: "How to pay" }).count(), 0);
    await inspect(page, "paying-transfer-ended");
    await press(page, "Save the number");
    await see(page, "Saved");
    assert.equal((await shownOrder(page)).transactionNumber, "UTR 77");
  });

  test("a court is paid for by transfer, and its order is found from the bookings", async (t) => {
    const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "attendee", ...CLIPBOARD })];
    const details = { payeeName: "Tennis Club", iban: IBAN, holdHours: 336 };
    await site.call(admin, "PUT", `organizations/${DEMO.club}/transfer-details`, details);
    await page.goto("/bookings");
    await press(page, "Next day");
    await page.getByRole("button", { name: "Previous day", disabled: false }).waitFor();
    await press(page, /^Book Court 2 at 8:00.am/);
    await see(page, /You have until .*8:00.am to send the money/);
    await page.getByRole("radio", { name: "bank transfer" }).check();
    await inspectBoth(page, "paying-court");
    await press(page, /^Book and pay/);
    await see(page, "DE89 3704 0044 0532 0130 00");
    assert.equal(await copy(page, "IBAN"), IBAN);
    // No code moves rupees to an IBAN.
    assert.equal(await page.getByRole("img", { name: "QR code" }).count(), 0);

    await page.goto("/bookings");
    await see(page, "Held until");
    await page.getByRole("link", { name: "Pay", exact: true }).click();
    await type(page, "Transaction number", "NEFT 1");
    await press(page, "Save the number");
    await see(page, "Waiting for the organizers");
    await page.goto("/bookings");
    await see(page, "Payment on its way");
    await inspect(page, "paying-bookings");
  });

  test("payments that bought nothing are pointed out, and a refund by hand is owed until it is returned", async (t) => {
    const [sale, page] = [await onSale(t), await site.phone(t, { as: "Butterfingers" })];
    const { id } = await sale.order(page, "transfer");
    /** @param {...(string | RegExp)} texts */
    const shows = async (...texts) => {
      await page.goto(`/orders/${id}`);
      for (const text of texts) await see(page, text);
    };
    /** @param {{ id: string }} refund */
    const handBack = (refund) => site.call(sale.admin, "POST", `refunds/${refund.id}/returned`, {});

    const { payments } = await sale.receive(id, 40_000);
    await shows(/₹400 reached us but did not match.*Ask the organizers for a refund/, "Waiting for your transfer");
    await handBack(await site.call(sale.admin, "POST", `payments/${payments[0].id}/refunds`));
    await shows("₹400 has been refunded");
    assert.equal(await page.getByText("Ask the organizers for a refund").count(), 0);

    await sale.receive(id, 49_950, "first");
    await sale.receive(id, 49_950, "second");
    await shows("Payment received", /₹499.50 reached us but was a second payment.*Ask the organizers/);

    const refund = await site.call(sale.admin, "POST", `orders/${id}/refunds`, {});
    await shows("The organizers return the money themselves", "The organizers owe you ₹499.50");
    await inspect(page, "paying-owed");
    await handBack(refund);
    await shows("The organizers have returned the money", "₹499.50 has been refunded");
  });
});

describe("with transfers alone", () => {
  before(async () => {
    await site.server.stop();
    await site.server.serve({});
  });

  test("the buyer is told so, and has no choice to make", async (t) => {
    const [sale, page] = [await onSale(t), await site.phone(t, { as: "attendee" })];
    await page.goto(sale.url);
    await press(page, "Add Entry");
    await see(page, "You pay by UPI or bank transfer");
    assert.equal(await page.getByRole("radio").count(), 0);
    await press(page, "Check out");
    await see(page, "Waiting for your transfer");
  });

  test("once the event has begun they are sent to the door, even if it began while they chose", async (t) => {
    const [sale, page] = [await onSale(t), await site.phone(t, { as: "attendee" })];
    const isStopped = () => page.getByRole("button", { name: "Check out", disabled: true }).waitFor();
    await page.goto(sale.url);
    await press(page, "Add Entry");
    await site.call(sale.admin, "PATCH", sale.url.slice(1), { startsAt: inHours(-1) });
    await press(page, "Check out");
    await see(page, "Pay at the door");
    await isStopped();

    await page.reload();
    await see(page, "Pay at the door");
    await isStopped();
    await inspect(page, "paying-too-late");
  });
});

describe("with Stripe", () => {
  before(async () => {
    await site.server.stop();
    await site.server.serve(stripe.settings);
  });
  /** @type {(type: string, object: unknown) => Promise<void>} */
  const tell = (type, object) => stripe.tell(site.server.url, type, object);

  /** @param {TestContext} t */
  async function ordered(t) {
    const [sale, page] = [await onSale(t), await site.phone(t, { as: "attendee" })];
    return { ...sale, page, id: (await sale.order(page)).id };
  }

  test("a debit that takes days invites no second payment, and its failure ends the order", async (t) => {
    const { page, id } = await ordered(t);
    const session = stripe.complete(id, {});
    await tell("checkout.session.completed", session);
    await page.goto("/passes");
    await see(page, "Payment on its way");
    await page.goto(`/orders/${id}`);
    await see(page, "Do not pay again");
    assert.equal(await buttons(page, /Pay|Cancel/), 0);
    await inspect(page, "paying-debit");

    await tell("checkout.session.async_payment_failed", session);
    await page.reload();
    await see(page, "Your payment did not go through");
    await page.getByRole("link", { name: "Start again" }).waitFor();
  });

  test("a refund that fails after succeeding is owed again", async (t) => {
    const { admin, page, id } = await ordered(t);
    await tell("checkout.session.completed", stripe.complete(id, { payment_status: "paid" }));
    await site.call(admin, "POST", `orders/${id}/refunds`, {});
    await page.goto(`/orders/${id}`);
    await see(page, "This order was refunded");

    await tell("refund.failed", Object.assign(stripe.refundOf(id), { status: "failed" }));
    await page.reload();
    await see(page, "You are owed a refund");
    await see(page, "A refund of ₹499.50 did not go through");
    assert.equal(await page.getByText(/has been refunded|goes back the way/).count(), 0);
    await inspect(page, "paying-refund-failed");
  });

  test("a dispute that is lost and then won leaves money owed, with no refund under way", async (t) => {
    const { page, id } = await ordered(t);
    await tell("checkout.session.completed", stripe.complete(id, { payment_status: "paid" }));
    const dispute = { id: `dp_${id}`, payment_intent: `pi_${id}`, amount: 49_950, currency: "inr" };
    await tell("charge.dispute.closed", { ...dispute, status: "lost" });
    await page.goto(`/orders/${id}`);
    await see(page, "₹499.50 went back to your bank");

    // Stripe dates its events in whole seconds.
    await page.waitForTimeout(1100);
    await tell("charge.dispute.closed", { ...dispute, status: "won" });
    await page.reload();
    await see(page, "The money is with the organizers, and no refund is under way");
  });

  test("at the provider's limit a buyer waits for the checkout, and then for the payment, with no error", async (t) => {
    const [sale, page] = [await onSale(t), await site.phone(t, { as: "organizer" })];
    const isCalm = async () => assert.equal(await page.locator(".notice:is(.bad, .warn)").count(), 0);
    const meetsLimit = async () => {
      const { refusals } = stripe.state;
      await eventually("the page to ask again", () => stripe.state.refusals > refusals);
    };
    await page.goto(sale.url);
    await press(page, "Add Entry");
    stripe.state.isLimited = true;
    await press(page, "Check out");
    await see(page, "Waiting for the payment provider");
    await see(page, "Your place is held");
    await meetsLimit();
    await isCalm();
    await inspectBoth(page, "paying-waiting");
    stripe.state.isLimited = false;
    await see(page, "Pay ₹499.50");

    // No webhook comes, so only the page's own questions can find the payment.
    stripe.state.isLimited = true;
    stripe.complete((await shownOrder(page)).id, { payment_status: "paid" });
    await page.reload();
    await see(page, "Waiting for payment");
    // Nor is the service's own limit an error.
    await page.route("**/payment/verify", (route) => route.fulfill({ status: 429, json: { code: "rate_limited" } }), {
      times: 1,
    });
    await press(page, "I have paid: check again");
    await see(page, "This page keeps checking");
    await meetsLimit();
    await isCalm();
    stripe.state.isLimited = false;
    await see(page, "Payment received");
  });
});
