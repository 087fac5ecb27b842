// Getting paid: transfers, money that staff take and return, and an organization's own account.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { after, before, describe, test } from "node:test";
import { complains, finish, follow, inDays, inspect, row, settled } from "./console-support.js";
import { inHours, newEvent, press, see, type } from "./fixtures.js";
import { DEMO, DESKTOP, eventually, useSite } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

const [ARTS, CLUB] = [DEMO.organization, DEMO.club].map((id) => `/console/organizations/${id}`);
const DETAILS = { payeeName: "Riverside Arts", upiId: "riverside@okbank", holdHours: 48 };

/** `inspect` on a phone, and then on a desktop. @type {(page: Page, name: string) => Promise<void>} */
async function inspectBoth(page, name) {
  const own = page.viewportSize() ?? DESKTOP.viewport;
  await inspect(page, `money-${name}`);
  await page.setViewportSize(DESKTOP.viewport);
  await inspect(page, `money-${name}-desktop`);
  await page.setViewportSize(own);
}

/** @type {(page: Page, name: string) => import("playwright-core").Locator} */
const region = (page, name) => page.getByRole("region", { name, exact: true });

/** @type {(page: Page, text: string | RegExp, name: string) => Promise<void>} */
const pressIn = (page, text, name) => row(page, text).getByRole("button", { name }).click();

describe("money that staff take", () => {
  const site = useSite();

  /** A coming event at ₹250 a pass, which can be paid by transfer. @type {(t: import("./support.js").TestContext, passType?: object) => Promise<{ admin: Page, id: string, passTypeId: string, order: (as: string, more?: object) => Promise<any> }>} */
  async function onSale(t, passType = {}) {
    const admin = await site.phone(t, { as: "admin" });
    await site.call(admin, "PUT", `organizations/${DEMO.organization}/transfer-details`, DETAILS);
    const when = { startsAt: inHours(100), endsAt: inHours(104) };
    const { id, types } = await newEvent(site, admin, when, { price: 25_000, ...passType });
    /** @type {(as: string, more?: object) => Promise<any>} */
    async function order(as, more) {
      const buyer = await site.phone(t, { as });
      const cart = { items: [{ passTypeId: types[0], quantity: 1 }], paymentMethod: "transfer", ...more };
      return { ...(await site.call(buyer, "POST", "payment/create-order", cart)), buyer };
    }
    return { admin, id, passTypeId: types[0], order };
  }

  test("an admin says where transfers go, changes that, and stops taking them", async (t) => {
    const page = await site.phone(t, { as: "admin" });
    const route = `organizations/${DEMO.organization}`;
    await page.goto(ARTS);
    await follow(page, "Getting paid");
    await see(page, "Online payments go to the account of whoever runs this site");
    await press(page, "Take transfers");
    await press(page, "Save");
    await complains(page, "UPI id", /Must be filled in/);
    await type(page, "UPI id", "riverside");
    await press(page, "Save");
    await complains(page, "UPI id", /such as club@okbank/);
    await type(page, "UPI id", "riverside@okbank");
    await inspectBoth(page, "transfer-form");
    await finish(page, "Save");
    await see(page, "Buyers get a QR code that their banking app reads");
    await inspectBoth(page, "transfers-on");

    await press(page, "Change the details");
    await type(page, "UPI id", "");
    await type(page, "Instructions", "Account 1234 & IFSC OKBK0000001");
    await type(page, "Hours to pay", "24");
    await finish(page, "Save");
    await see(page, "Buyers type these in themselves");
    const saved = await site.call(page, "GET", `${route}/transfer-details`);
    assert.deepEqual([saved.upiId, saved.instructions, saved.holdHours], [null, "Account 1234 & IFSC OKBK0000001", 24]);

    await press(page, "Stop taking them…");
    await finish(page, "Stop taking transfers");
    assert.deepEqual((await site.call(page, "GET", `${route}/payment-methods`)).methods, ["online"]);
    await follow(page, "Audit log");
    for (const deed of ["saved", "removed"]) await see(page, `Details for transfers ${deed}`);
  });

  test("a manager notices a transfer, finds it by its reference, and marks it paid once", async (t) => {
    const { admin, id, order } = await onSale(t);
    const [page, asha] = [await site.phone(t, { as: "Mira Manager" }), await order("Asha Rao")];
    await order("Bo Lindqvist");
    await site.call(asha.buyer, "PATCH", `orders/${asha.id}`, { transactionNumber: "412345678901" });
    const { user } = await site.call(page, "GET", "auth/session");
    const operator = await site.phone(t, { as: "operator" });
    await site.call(operator, "POST", `organizations/${DEMO.organization}/members`, {
      userId: user.id,
      role: "manager",
    });

    await page.goto(ARTS);
    await see(page, "2 transfers are awaited");
    await page.goto(`/console/events/${id}/orders`);
    await row(page, asha.reference).waitFor();
    await inspectBoth(page, "orders");
    await follow(page, "Overview");
    await follow(page, "Check the transfers");
    await row(page, new RegExp(`Asha Rao.*${asha.reference}.*412345678901.*Until.*₹250`)).waitFor();
    await inspectBoth(page, "awaited");
    await admin.goto(`${ARTS}/awaited`);
    await settled(admin);

    await page.getByRole("searchbox").fill(asha.reference.toLowerCase());
    await row(page, "Bo Lindqvist").waitFor({ state: "detached" });
    await pressIn(page, "Asha Rao", "Mark paid");
    await inspectBoth(page, "mark-paid");
    await finish(page, "Record the payment");
    await see(page, "It is paid, and Asha Rao has the passes");

    // The admin's list is older than that.
    await pressIn(admin, "Asha Rao", "Mark paid");
    await see(admin, "This order has been paid meanwhile");
    await finish(admin, "Record the payment");
    await see(admin, "Already recorded");
    const { status, passes, payments } = await site.call(admin, "GET", `orders/${asha.id}`);
    assert.deepEqual(
      [status, passes.length, payments.map((/** @type {any} */ one) => [one.method, one.amount, one.reference])],
      ["paid", 1, [["upi", 25_000, "412345678901"]]],
    );
    await admin.goto(`${ARTS}/audit-log`);
    await row(admin, /Payment recorded by hand.*₹250 · UPI.*Mira Manager/)
      .getByRole("link")
      .click();
    await row(admin, /Paid its order.*UPI.*412345678901/).waitFor();
  });

  test("money that comes after the pass has gone is owed until it is recorded as returned", async (t) => {
    const { admin: page, id, passTypeId, order } = await onSale(t, { capacity: 1 });
    const late = await order("Lata Menon");
    await page.goto(`/console/events/${id}/awaited`);
    await pressIn(page, "Lata Menon", "Stop waiting");
    await finish(page, "Stop waiting");
    await see(page, "No transfer is awaited");
    await site.buy(await site.phone(t, { as: "Quick Buyer" }), passTypeId);

    await page.getByRole("searchbox").fill(late.reference);
    await pressIn(page, /Lata Menon.*Cancelled/, "Mark paid");
    await see(page, "This order is no longer held");
    await finish(page, "Record the payment");
    await see(page, "Too late: the money is owed back");
    await inspectBoth(page, "late");

    await page.goto(`${ARTS}/payments`);
    const owed = row(page, /Came too late.*To return by hand.*₹250 owed/);
    await inspectBoth(page, "owed");
    assert.deepEqual(await owed.getByRole("button").allInnerTexts(), ["Record as returned"]);
    await owed.getByRole("button").click();
    await see(page, `Lata Menon · ${late.reference}`);
    await type(page, "Transaction number", "998877");
    await inspectBoth(page, "returned");
    await finish(page, "Record as returned");
    const { status, refunds } = await site.call(page, "GET", `orders/${late.id}`);
    assert.deepEqual([status, refunds[0].reference], ["refunded", "998877"]);
    await follow(page, "Audit log");
    await row(page, /Refund returned by hand.*₹250/).waitFor();
    await see(page, "Stopped waiting for a transfer");
  });

  test("another amount and a second payment buy nothing, and the order's view says so", async (t) => {
    const { admin: page, id, order } = await onSale(t);
    const short = await order("Sam Short");
    await page.goto(`/console/events/${id}/orders/${short.id}`);
    await inspectBoth(page, "unpaid-order");
    assert.deepEqual(await page.locator("main button").allInnerTexts(), ["Mark paid…", "Stop waiting…"]);
    await press(page, "Mark paid…");
    await type(page, "Amount (INR)", "0");
    await press(page, "Record the payment");
    await complains(page, "Amount (INR)", /more than 0/);
    await type(page, "Amount (INR)", "200");
    await see(page, "Only ₹250 pays this order");
    await finish(page, "Record the payment");
    await see(page, "Another amount: nothing was issued");
    await finish(page, "Understood");
    await pressIn(page, "Not the order's amount", "Refund");
    await see(page, "Staff took this money, so return it by hand");
    await finish(page, "Refund ₹200");
    await row(page, "₹200 owed").waitFor();

    const twice = await order("Tia Twice", { paymentMethod: "online" });
    await page.goto(`/console/events/${id}/orders/${twice.id}`);
    await press(page, "Mark paid…");
    assert.equal(await page.getByLabel("Paid by").inputValue(), "cash");
    await twice.buyer.request.post(twice.checkout.url, { headers: { Origin: site.server.url }, maxRedirects: 0 });
    await finish(page, "Record the payment");
    await see(page, "A second payment");
    await finish(page, "Understood");
    await row(page, /The order was already paid.*Cash/).waitFor();
    await inspectBoth(page, "paid-twice");
    await pressIn(page, "The order was already paid", "Strike out");
    await finish(page, "Strike it out");
    await row(page, /₹0.*Struck out/).waitFor();
  });

  test("a number that has paid another order must be confirmed", async (t) => {
    const { admin: page, id, order } = await onSale(t);
    const [first, copied] = [await order("Fay First"), await order("Cal Copy")];
    await site.call(page, "POST", `orders/${first.id}/payments`, { method: "upi", amount: 25_000, reference: "555" });
    await site.call(copied.buyer, "PATCH", `orders/${copied.id}`, { transactionNumber: "555" });
    await page.goto(`/console/events/${id}/awaited`);
    await pressIn(page, "Cal Copy", "Mark paid");
    await press(page, "Record the payment");
    await see(page, `already on record for order ${first.reference}`);
    await page.getByLabel("this one transfer pays both").check();
    await finish(page, "Record the payment");
    await see(page, "It is paid, and Cal Copy has the passes");
  });

  test("the door's cash is counted by seller, and refunds of it are returned by hand", async (t) => {
    const [page, gate] = [await site.phone(t, { as: "admin" }), await site.phone(t)];
    const { id, types } = await newEvent(site, page, {}, { price: 25_000 });
    await page.goto(`/console/events/${id}/door`);
    let token = "";
    for (const name of ["Scans only", "Box office"]) {
      await press(page, "New link");
      await type(page, "Whose phone?", name);
      await page.getByLabel("May sell passes").setChecked(name === "Box office");
      await inspect(page, "money-gate-link");
      await finish(page, "Make the link");
      token = new URL(await page.getByLabel("Gate link", { exact: true }).inputValue()).hash.slice(1);
      await finish(page, "Close");
    }
    const selling = region(page, "Gate links").getByRole("listitem").filter({ hasText: "May sell" });
    assert.match(await selling.innerText(), /^Box office/);
    await site.call(gate, "POST", "auth/gate", { token });
    /** @type {(seller: Page, quantity: number, method: string) => Promise<any>} */
    const sell = (seller, quantity, method) =>
      site.call(seller, "POST", `events/${id}/door-sales`, { passTypeId: types[0], quantity, method });
    const sale = await sell(gate, 3, "cash");
    await sell(page, 1, "card");
    await site.buy(await site.phone(t, { as: "Olga Online" }), types[0]);

    await page.goto(`/console/events/${id}/orders/${sale.id}`);
    for (const left of [3, 2]) {
      await press(page, "Refund…");
      for (let index = 1; index < left; index++) await page.getByRole("checkbox").nth(index).uncheck();
      await see(page, "Staff took this money, so return it by hand");
      await finish(page, "Refund ₹250");
      await see(page, "₹250 is listed as owed");
    }
    await press(page, "Record as returned");
    await page.getByRole("checkbox").last().uncheck();
    await finish(page, "Record as returned");
    await row(page, /To return by hand.*₹250 returned · ₹250 owed/).waitFor();

    await follow(page, "Overview");
    const read = (/** @type {string} */ name) => region(page, name).getByRole("listitem").allTextContents();
    assert.deepEqual(await read("Received by method"), [
      "Online₹250",
      "Cash₹250 returned, which leaves ₹500₹750",
      "Card terminal₹250",
    ]);
    assert.deepEqual(await read("Taken by staff"), [
      "Box officeCash · 1 payment · ₹250 returned, which leaves ₹500₹750",
      "Demo AdminCard terminal · 1 payment₹250",
    ]);
    await inspectBoth(page, "report");
    await follow(page, "Details");
    await press(page, "Cancel event…");
    await see(page, "must be returned by hand");
    await page.goto(`${ARTS}/audit-log`);
    await row(page, /Sold at the door.*₹750 · Cash.*Box office/).waitFor();
  });

  test("a court is marked paid from the sheet, and cancelling it says that the money goes back by hand", async (t) => {
    const [page, member] = [await site.phone(t, { as: "admin", ...DESKTOP }), await site.phone(t, { as: "attendee" })];
    await site.call(page, "PUT", `organizations/${DEMO.club}/transfer-details`, DETAILS);
    const court = (await site.call(member, "GET", "resources")).items.find((/** @type {any} */ one) => one.price > 0);
    const [startTime, endTime] = ["10:00", "11:00"].map((clock) => `${inDays(20)}T${clock}:00+05:30`);
    await site.call(member, "POST", "bookings", {
      resourceId: court.id,
      startTime,
      endTime,
      paymentMethod: "transfer",
    });
    await page.goto(`${CLUB}/sheet?date=${inDays(20)}`);
    await press(page, /Demo Attendee/);
    await press(page, "Mark paid…");
    await page.getByLabel("Paid by").selectOption("cash");
    await finish(page, "Record the payment");
    await see(page, "The booking is paid");
    await press(page, /Demo Attendee/);
    await press(page, "Cancel booking…");
    await see(page, "₹300 is owed to them. Staff took this money");
    await finish(page, "Cancel the booking");
    await eventually("the refund", async () => {
      const { items } = await site.call(page, "GET", `organizations/${DEMO.club}/payments?needsAttention=true`);
      return items.some((/** @type {any} */ { attention }) => attention === "refund_owed");
    });
  });
});

describe("an organization's own account", () => {
  const SECRET = "a-secret-that-only-tests-use";
  /** Stands in for both providers. It knows one secret, opens every order, and finds nothing. */
  const provider = createServer(async (request, response) => {
    const { authorization, "x-client-secret": secret } = request.headers;
    const error = { type: "invalid_request_error", message: "No." };
    const [status, body] = !String(secret ?? authorization).endsWith(SECRET)
      ? [401, { ...error, error }]
      : request.method === "POST" && request.url === "/pg/orders"
        ? [200, { ...Object(await json(request)), cf_order_id: "1", order_status: "ACTIVE", payment_session_id: "s" }]
        : [404, { ...error, error }];
    response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(body));
  });
  const site = useSite();

  /** `gatepass serve`, since the demo's own provider and key are fixed. @param {Record<string, string>} [settings] */
  async function serve(settings) {
    const url = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (provider.address()).port}`;
    await site.server.stop();
    await site.server.serve({ CASHFREE_BASE_URL: `${url}/pg`, STRIPE_BASE_URL: url, ...settings });
  }
  before(async () => {
    await once(provider.listen(0, "127.0.0.1"), "listening");
    await serve();
  });
  after(() => provider.close());

  const ACCOUNT = `organizations/${DEMO.organization}/payment-account`;
  const CASHFREE = { provider: "cashfree", appId: "app", secretKey: SECRET };

  test("the overview leads to the keys, which are checked and then never shown", async (t) => {
    const [page, operator] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "operator" })];
    await page.goto(`/console/events/${DEMO.event}`);
    await follow(page, "Be able to take payments");
    await follow(page, "Use your own account");
    await inspectBoth(page, "cashfree");
    await follow(page, "Stripe");
    const address = `${site.server.url}/api/webhooks/stripe/${DEMO.organization}`;
    assert.equal(await page.getByLabel("Webhook address").inputValue(), address);
    assert.equal(await page.locator("form input:is([type=password], :not([autocomplete=off]))").count(), 0);
    await type(page, "Signing secret", `whsec_${SECRET}`);
    await type(page, "Restricted key", "pk_test_public");
    await press(page, "Check and save");
    await complains(page, "Restricted key", /Must be a secret key/);
    await type(page, "Restricted key", "rk_test_revoked");
    await press(page, "Check and save");
    await complains(page, "Restricted key", /does not accept these keys/);
    await inspectBoth(page, "stripe");

    await type(page, "Restricted key", `rk_test_${SECRET}`);
    await site.call(operator, "DELETE", `organizations/${DEMO.organization}/approval`);
    await press(page, "Check and save");
    await see(page, "until a root admin approves it");
    await site.call(operator, "POST", `organizations/${DEMO.organization}/approval`);
    await press(page, "Check and save");
    await see(page, "Keys entered");
    await inspectBoth(page, "account-on");
    assert.equal(await page.getByLabel("Webhook address").inputValue(), address);
    await page.goBack();
    assert.equal(await page.getByLabel("Restricted key").inputValue(), "");

    await follow(page, "Getting paid");
    await press(page, "Stop using it…");
    await see(page, "Buyers can no longer pay online");
    await finish(page, "Stop using it");
    assert.equal((await site.call(page, "GET", ACCOUNT)).provider, null);
    await follow(page, "Audit log");
    await row(page, /Keys for online payments entered.*Stripe/).waitFor();
    await see(page, "Account for online payments removed");
  });

  test("an offer shows against the price, an open dispute is dismissed, and one that is won is refunded", async (t) => {
    const [page, buyer] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Gita Nair" })];
    await site.call(page, "PUT", ACCOUNT, CASHFREE);
    const { id, types } = await newEvent(site, page, {}, { price: 50_000 });
    const cart = { items: [{ passTypeId: types[0], quantity: 1 }] };
    const order = await site.call(buyer, "POST", "payment/create-order", cart);
    let minutes = 0;
    /** @type {(type: string, data: object) => Promise<void>} */
    async function notify(type, data) {
      const body = JSON.stringify({ type, data, event_time: inHours(++minutes / 60 - 1) });
      const signature = createHmac("sha256", SECRET).update(`1${body}`).digest("base64");
      const headers = { "x-webhook-timestamp": "1", "x-webhook-signature": signature };
      const address = `${site.server.url}/api/webhooks/cashfree/${DEMO.organization}`;
      assert.equal((await fetch(address, { method: "POST", headers, body })).status, 200);
      await page.goto(`/console/events/${id}/orders/${order.id}`);
    }
    const dispute = (/** @type {string} */ status) =>
      notify("DISPUTE_UPDATED", {
        dispute: { dispute_id: "7", dispute_status: `CHARGEBACK_${status}`, dispute_amount: 450 },
        order_details: { cf_payment_id: "5551" },
      });

    await notify("PAYMENT_SUCCESS_WEBHOOK", {
      order: { order_id: order.id, order_amount: 500, order_currency: "INR" },
      payment: { cf_payment_id: "5551", payment_status: "SUCCESS", payment_amount: 450 },
    });
    await row(page, /₹450 settled the price of ₹500.*Online · Cashfree.*5551/).waitFor();
    await dispute("CREATED");
    await inspectBoth(page, "disputed");
    await pressIn(page, /Disputed.*Answer in the provider's dashboard/, "Dismiss");
    await finish(page, "Dismiss it");
    assert.equal(await row(page, "Disputed").count(), 0);
    await dispute("MERCHANT_LOST");
    await see(page, "₹450 charged back");
    await dispute("MERCHANT_WON");
    await pressIn(page, "Dispute won", "Refund");
    await finish(page, "Refund what is owed");
    assert.equal((await site.call(page, "GET", `orders/${order.id}`)).refunds[0].amount, 45_000);
  });

  test("keys that the service can no longer read are asked for again", async (t) => {
    const page = await site.phone(t, { as: "admin" });
    await site.call(page, "PUT", ACCOUNT, CASHFREE);
    await serve({ QR_SECRET_KEY: "another-key-that-only-tests-use-0123456789" });
    await site.signIn(page, "admin");
    await page.goto(`${ARTS}/getting-paid`);
    await see(page, "your keys can no longer be read");
    await inspectBoth(page, "unreadable");
    await follow(page, "Enter the keys again");
    await type(page, "App id", "app");
    await type(page, "Secret key", SECRET);
    await press(page, "Check and save");
    await see(page, "Change the keys");
    assert.equal((await site.call(page, "GET", ACCOUNT)).isUnreadable, false);
  });
});
