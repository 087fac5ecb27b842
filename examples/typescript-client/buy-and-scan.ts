// Buys a pass and scans it, against `gatepass demo`. Every path, body and answer is typed by the OpenAPI document.
import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { components, paths } from "./generated/api.js";

const baseUrl = process.env.GATEPASS_URL ?? "http://127.0.0.1:8080";

/** Your own front end sends `Authorization: Bearer <token>` instead, or lets the browser keep the cookie. */
async function signIn(account: components["schemas"]["DemoAccount"]) {
  const { response } = await createClient<paths>({ baseUrl }).POST("/api/auth/demo", { body: { account } });
  const cookie = response.headers.getSetCookie()[0]?.split(";")[0];
  return createClient<paths>({ baseUrl, headers: { Cookie: cookie, Origin: baseUrl } });
}

/** Every error is a problem, with a `code` to branch on and a `detail` to show. */
function orThrow<T>({ data, error }: { data?: T; error?: components["schemas"]["Problem"] }): T {
  if (data === undefined) throw new Error(`${error?.code}: ${error?.detail}`);
  return data;
}

const buyer = await signIn("attendee");
const [event] = orThrow(await buyer.GET("/api/events")).items;
assert(event, "there is an event");
const onSale = orThrow(await buyer.GET("/api/events/{id}/pass-types", { params: { path: { id: event.id } } }));
const passType = onSale.items.find((type) => type.price > 0 && !type.team);
assert(passType, "there is a pass to pay for");

// The key makes a retry safe.
const order = orThrow(
  await buyer.POST("/api/payment/create-order", {
    params: { header: { "Idempotency-Key": crypto.randomUUID() } },
    body: { items: [{ passTypeId: passType.id, quantity: 1 }] },
  }),
);

// A browser would go to this address. At the demo's sandbox, a POST pays.
assert(order.checkout?.url, "the order has a checkout");
await fetch(order.checkout.url, { method: "POST", redirect: "manual" });

const paid = orThrow(await buyer.POST("/api/payment/verify", { body: { orderId: order.id } }));
const qrData = paid.passes[0]?.qrToken;
assert(qrData, "the order is paid");

const door = await signIn("organizer");
const scan = () => door.POST("/api/passes/scan", { body: { eventId: event.id, qrData } });
const [first, second] = [orThrow(await scan()).result, (await scan()).error?.code];
console.log(`${passType.name}: ${first}, then ${second}`);
assert.deepEqual([first, second], ["admitted", "already_used"]);
