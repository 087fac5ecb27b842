// From an event's page to a pass in hand.

import assert from "node:assert/strict";
import { test } from "node:test";
import { newEvent, press, see, type } from "./fixtures.js";
import { DEMO, eventually, look, useSite } from "./support.js";

const site = useSite();
const FESTIVAL = `/events/${DEMO.event}`;

test("a buyer fails to pay, pays, and has passes whose pictures load", async (t) => {
  const page = await site.phone(t, { as: "Ananya Iyer" });
  await page.goto("/");
  await see(page, "Riverside Festival");
  await look(page, "events");
  await page.getByRole("link", { name: "Riverside Festival" }).click();
  await press(page, "Add Festival pass");
  await press(page, "Add Festival pass");
  await see(page, "₹998");
  await look(page, "event");
  await press(page, "Check out");
  await see(page, "Sandbox checkout");
  await look(page, "sandbox");
  await page.goBack();
  await see(page, "Waiting for payment");
  await page.goBack();
  await see(page, "We are holding your order");
  await page.goForward();
  await press(page, "Pay ₹998");
  await press(page, "Fail");
  await see(page, "Your payment was declined");
  await look(page, "order-pending");
  await press(page, "Pay ₹998");
  await press(page, "Pay");
  await see(page, "Payment received");
  await look(page, "order-paid");

  await page.getByRole("link", { name: "My passes" }).click();
  await page.getByRole("heading", { name: "My passes" }).waitFor();
  const codes = page.getByRole("img", { name: "QR code of Ananya Iyer" });
  assert.equal(await codes.count(), 2);
  await see(page, "Festival pass · 2 of 2");
  await codes.first().evaluate((/** @type {HTMLImageElement} */ image) => image.decode());
  assert.ok(((await codes.first().boundingBox())?.width ?? 0) >= 280);
});

test("a team is priced by its members, and a wrong name is marked where it was typed", async (t) => {
  const page = await site.phone(t, { as: "Dev Patel" });
  await page.goto(FESTIVAL);
  await press(page, "Add Quiz team");
  await type(page, "Team name", "Night Owls");
  await type(page, "Member 2", "Dropped");
  await press(page, "Add a member");
  await type(page, "Member 3", "José");
  await press(page, "Add a member");
  await type(page, "Member 4", "<b>Zoë</b>");
  await press(page, "Remove member 2");
  await see(page, "₹450");
  await press(page, "Check out");
  await see(page, "Must be plain text");
  assert.equal(await page.getByLabel("Member 3", { exact: true }).getAttribute("aria-invalid"), "true");
  await look(page, "event-team");
  await type(page, "Member 3", "Zoë");
  await press(page, "Check out");
  await press(page, "Pay");
  await see(page, "Payment received");
  await page.goto("/passes");
  await see(page, "3 members");
  assert.deepEqual(await page.locator(".roster li").allTextContents(), ["Dev Patel · leader", "José", "Zoë"]);
  await look(page, "passes");
});

test("a promo code shows the new total before paying, and the order can be given up", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Thrifty" })];
  await site.call(admin, "POST", `events/${DEMO.event}/promo-codes`, { code: "HALF", percentOff: 50 });
  await page.goto(FESTIVAL);
  await press(page, "Add Festival pass");
  await page.getByText("Have a promo code?").click();
  await type(page, "Promo code", "WHOLE");
  await press(page, "Apply");
  await page.getByRole("alert").waitFor();
  await type(page, "Promo code", "half");
  await press(page, "Apply the code");
  await see(page, "₹249.50 off ₹499");
  await press(page, "Add Festival pass");
  await see(page, "₹499 off ₹998");
  await look(page, "event-promo");
  await press(page, "Remove Festival pass");
  await see(page, "₹249.50 off ₹499");
  await press(page, "Check out");
  await see(page, "Sandbox checkout");
  await page.goBack();
  await see(page, "Pay ₹249.50");
  await press(page, "Cancel this order");
  await press(page, "Cancel the order");
  await see(page, "This order was cancelled");
});

test("pressing again after a lost answer makes no second order", async (t) => {
  const page = await site.phone(t, { as: "Patchy Signal" });
  await page.goto(FESTIVAL);
  await press(page, "Add Open rehearsal");
  await page.route("**/create-order", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await press(page, "Get passes");
  await see(page, "cannot be reached");
  await press(page, "Get passes");
  await see(page, "You're all set");
  assert.equal((await site.call(page, "GET", "me/orders")).items.length, 1);
});

test("a buyer who is too slow joins the waiting list, and takes the seat that is given back", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Second" })];
  const event = await newEvent(site, admin, {}, { capacity: 1 });
  await page.goto(`/events/${event.id}`);
  await press(page, "Add Entry");
  await site.buy(admin, event.types[0]);
  await press(page, "Get passes");
  await press(page, "Join the waiting list");
  await press(page, "Join");
  await see(page, "You are waiting for 1 seat");
  await look(page, "event-sold-out");
  await page.goto("/passes");
  await see(page, "You are on the waiting list for 1 seat of Entry, Night Market");

  await admin.goto("/passes");
  await press(admin, "Give back");
  await press(admin, "Give it back");
  const { link } = await site.server.mail("second@example.com", /Order now/);
  await page.reload();
  await see(page, /Held for you until .*: 1 seat of Entry/);
  await page.context().clearCookies();
  await page.goto(link);
  await type(page, "E-mail address", "second@example.com");
  await press(page, "Send me a code");
  await type(page, "Code", await site.server.signInCode("second@example.com"));
  await press(page, "Sign in");
  await see(page, "We are holding 1 seat");
  await press(page, "Add Entry");
  await press(page, "Get passes");
  await see(page, "You're all set");
});

test("a transferred pass leaves my passes and opens from the guest's mail", async (t) => {
  const [page, guest] = [await site.phone(t, { as: "Giver" }), await site.phone(t, { colorScheme: "dark" })];
  await site.buy(page, DEMO.festivalPass);
  await page.goto("/passes");
  await press(page, "Transfer");
  await type(page, "Their e-mail address", "friend@example.com");
  await type(page, "Their name", "Farah Khan");
  await look(page, "transfer");
  await press(page, "Send the pass");
  await see(page, "No passes for coming events");

  await guest.goto((await site.server.mail("friend@example.com")).link);
  await guest
    .getByRole("img", { name: "Farah Khan" })
    .evaluate((/** @type {HTMLImageElement} */ image) => image.decode());
  await look(guest, "guest-dark");
  await guest.goto("/guest#wrong");
  await see(guest, "There is no such pass");
});

test("someone who was given a pass puts their name on it", async (t) => {
  const [giver, page] = [await site.phone(t, { as: "Generous" }), await site.phone(t, { as: "Lucky" })];
  await site.buy(giver, DEMO.festivalPass);
  const [{ id }] = (await site.call(giver, "GET", "me/passes")).items;
  await site.call(giver, "POST", `passes/${id}/transfer`, { email: "lucky@example.com", name: "My friend" });
  await page.goto("/passes");
  await see(page, "My friend");
  await look(page, "pass-given");
  await press(page, "Put my name on it");
  await press(page, "Use my name");
  await page.getByRole("heading", { name: "Lucky" }).waitFor();
  assert.equal(await page.getByText("Put my name on it").count(), 0);
});

test("an open order page notices a payment that is made elsewhere", async (t) => {
  const page = await site.phone(t, { as: "Patient" });
  const order = await site.call(page, "POST", "payment/create-order", {
    items: [{ passTypeId: DEMO.festivalPass, quantity: 1 }],
  });
  await page.goto(`/orders/${order.id}`);
  await see(page, "Waiting for payment");
  await fetch(order.checkout.url, { method: "POST", redirect: "manual" });
  await see(page, "Payment received");
});

test("money that comes after the last seat has gone is shown as a refund", async (t) => {
  const [admin, page] = [await site.phone(t, { as: "admin" }), await site.phone(t, { as: "Latecomer" })];
  const event = await newEvent(site, admin, {}, { capacity: 1, price: 20_000 });
  const order = await site.call(page, "POST", "payment/create-order", {
    items: [{ passTypeId: event.types[0], quantity: 1 }],
  });
  await site.call(page, "POST", `orders/${order.id}/cancel`);
  await site.buy(admin, event.types[0]);
  await fetch(order.checkout.url, { method: "POST", redirect: "manual" });
  await eventually(
    "the refund",
    async () => (await site.call(page, "GET", `orders/${order.id}`)).status === "refunded",
  );
  await page.goto(`/orders/${order.id}`);
  await see(page, "Your payment arrived when the order could no longer be filled");
  await see(page, "₹200 has been refunded");
  assert.equal(await page.getByRole("img", { name: "QR code" }).count(), 0);
  await look(page, "order-refunded");
});

test("an order is still shown when the provider cannot be asked", async (t) => {
  const page = await site.phone(t, { as: "Unlucky" });
  const order = await site.call(page, "POST", "payment/create-order", {
    items: [{ passTypeId: DEMO.festivalPass, quantity: 1 }],
  });
  await page.route("**/payment/verify", (route) =>
    route.fulfill({ status: 503, json: { code: "provider_unavailable" } }),
  );
  await page.goto(`/orders/${order.id}`);
  await see(page, "could not ask the payment provider");
  await see(page, "Waiting for payment");
});

test("amounts count in each currency's ISO minor unit", async (t) => {
  const page = await site.phone(t, { locale: "en-US" });
  await page.goto("/");
  const shown = await page.evaluate(async (module) => {
    const { money } = await import(module);
    return ["JPY", "IDR", "KWD", "USD"].map((currency) => money(12_345, currency).replace(/\s/, " "));
  }, "/assets/lib/format.js");
  assert.deepEqual(shown, ["¥12,345", "IDR 123.45", "KWD 12.345", "$123.45"]);
});
