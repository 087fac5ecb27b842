// Webhooks, set up in the console and checked by the official Standard Webhooks package.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Webhook } from "standardwebhooks";
import { allowLoopback, startReceiver } from "./console-receiver.js";
import { complains, finish, follow, inspect, NARROW, row } from "./console-support.js";
import { newEvent, press, see, type } from "./fixtures.js";
import { DEMO, DESKTOP, useSite } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

const site = useSite();
const WEBHOOKS = `/console/organizations/${DEMO.organization}/webhooks`;

/** @type {(secret: string, delivery: import("./console-receiver.js").Delivery) => any} */
const verify = (secret, { body, headers }) => new Webhook(secret).verify(body, headers);

/** @param {Page} page */
async function takeSecret(page) {
  const secret = await page.getByLabel("Secret", { exact: true }).inputValue();
  await press(page, "Done");
  return secret;
}

// First, while the server still has no private range that it may call.
test("a private address is refused beside its field", async (t) => {
  const [page, receiver] = [await site.phone(t, { as: "admin" }), await startReceiver(t)];
  await page.goto(WEBHOOKS);
  await press(page, "New webhook");
  await type(page, "Web address", receiver.url);
  await press(page, "Add the webhook");
  await complains(page, "Web address", /private address/);
  await finish(page, "Close");
  await see(page, "No webhooks");
});

test("a delivery verifies with the secret shown, and with both after a rotation", async (t) => {
  await allowLoopback(site.server);
  const [page, receiver] = [await site.phone(t, { as: "admin", ...NARROW }), await startReceiver(t)];
  await page.goto(WEBHOOKS);
  await press(page, "New webhook");
  await type(page, "Web address", receiver.url);
  await page.getByLabel("Tell it of").selectOption("Only some things");
  await press(page, "Add the webhook");
  await complains(page, "Tell it of", /Tick at least one/);
  await page.getByLabel("An order is paid").check();
  await inspect(page, "webhook-new");
  await finish(page, "Add the webhook");
  await inspect(page, "webhook-secret");
  const first = await takeSecret(page);

  await press(page, "Send a test");
  assert.equal(verify(first, await receiver.next()).type, "webhook.test");
  await row(page, /A test.*Answered 204.*Delivered/).waitFor();
  assert.ok(!(await page.content()).includes(first));

  const { types } = await newEvent(site, page, {}, { price: 25_000 });
  const [pass] = await site.buy(await site.phone(t, { as: "attendee" }), types[0]);
  const paid = await receiver.next();
  const sent = verify(first, paid);
  assert.deepEqual([sent.type, sent.data.id], ["order.paid", pass.orderId]);
  assert.throws(() => verify(first, { ...paid, body: paid.body.replace("order.paid", "order.refunded") }));

  await press(page, "New secret…");
  await finish(page, "Make a new secret");
  const second = await takeSecret(page);
  await see(page, "The old secret works until");
  assert.throws(() => verify(second, paid));
  await inspect(page, "webhook-phone");
  await press(page, "Details: An order is paid");
  assert.deepEqual(JSON.parse(await page.locator(".payload").innerText()), sent);
  await inspect(page, "webhook-delivery");
  await finish(page, "Send it again");
  const again = await receiver.next();
  assert.equal(again.headers["webhook-id"], paid.headers["webhook-id"]);
  assert.equal(again.headers["webhook-signature"].split(" ").length, 2);
  assert.deepEqual([verify(first, again), verify(second, again)], [sent, sent]);

  await press(page, "New secret…");
  await see(page, "stops working at once");
  await finish(page, "Make a new secret");
  const third = await takeSecret(page);
  await press(page, "Send a test");
  const last = await receiver.next();
  assert.deepEqual(verify(second, last), verify(third, last));
  assert.throws(() => verify(first, last));

  await press(page, "Change…");
  await page.getByLabel("Tell it of").selectOption("Everything");
  await finish(page, "Save");
  await follow(page, "Webhooks");
  await row(page, /Everything.*On/).waitFor();
  await follow(page, "Audit log");
  await row(page, "Webhook added").waitFor();
  await follow(page, "Webhook given a new secret");
  await press(page, "Delete…");
  await finish(page, "Delete it");
  await see(page, "No webhooks");
});

test("a webhook that is gone is turned off, its admin is mailed, and what failed is sent again", async (t) => {
  await allowLoopback(site.server);
  const [page, receiver] = [await site.phone(t, { as: "admin", ...DESKTOP }), await startReceiver(t)];
  const { id, secret } = await site.call(page, "POST", `organizations/${DEMO.organization}/webhook-endpoints`, {
    url: receiver.url,
  });
  receiver.status = 410;
  await site.call(page, "POST", `webhook-endpoints/${id}/test`);
  const refused = await receiver.next();
  await page.goto((await site.server.mail("admin@demo.example", /webhook endpoint .* is disabled/)).link);
  await see(page, "the address answered that it is gone");
  await row(page, /Answered 410.*Waiting/).waitFor();
  await inspect(page, "webhook-off");

  // Its second try fails too, and the third is five minutes away.
  receiver.status = 500;
  await press(page, "Turn it on");
  await receiver.next();
  await row(page, /Answered 500 · next try/).waitFor();
  await see(page, "Nothing has got through since");
  await follow(page, "Delivered");
  await see(page, "None like that");
  await follow(page, "All");
  receiver.status = 200;
  await press(page, "Send all that failed again");
  await see(page, "1 delivery will be sent again");
  assert.deepEqual(verify(secret, await receiver.next()), JSON.parse(refused.body));
  await row(page, /Answered 200.*Delivered/).waitFor();

  await press(page, "Turn off…");
  await finish(page, "Turn it off");
  await see(page, "An admin turned it off");
});

test("a delivery that was given up is listed so, and can be sent again", async (t) => {
  await allowLoopback(site.server);
  const [page, receiver] = [await site.phone(t, { as: "admin", ...NARROW }), await startReceiver(t)];
  const { id } = await site.call(page, "POST", `organizations/${DEMO.organization}/webhook-endpoints`, {
    url: receiver.url,
  });
  receiver.status = 500;
  await site.call(page, "POST", `webhook-endpoints/${id}/test`);
  await page.goto(`${WEBHOOKS}/${id}`);
  await row(page, /Answered 500 · next try/).waitFor();
  site.server.sql(`UPDATE gatepass.webhook_deliveries SET attempts = 9, due_at = now() WHERE endpoint_id = '${id}'`);
  await row(page, /Answered 500.*Given up/).waitFor();
  await follow(page, "Given up");
  await inspect(page, "webhook-given-up");
  receiver.status = 200;
  await press(page, "Details: A test");
  await finish(page, "Send it again");
  await follow(page, "All");
  await row(page, /Answered 200.*Delivered/).waitFor();
});
