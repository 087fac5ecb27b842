// The hand-off to Cashfree, with stand-ins for its API and its script.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { after, test } from "node:test";
import { press, see, type } from "./fixtures.js";
import { DEMO, useSite } from "./support.js";

/** Opens every order, and has seen no payment. @type {any} */
let opened;
const cashfree = createServer(async (request, response) => {
  if (request.method === "POST")
    opened = {
      .../** @type {object} */ (await json(request)),
      cf_order_id: "1",
      order_status: "ACTIVE",
      payment_session_id: "session_1",
    };
  response
    .setHeader("Content-Type", "application/json")
    .end(JSON.stringify(request.url?.endsWith("/payments") ? [] : opened));
});
await once(cashfree.listen(0, "127.0.0.1"), "listening");
after(() => cashfree.close());
const { port } = /** @type {import("node:net").AddressInfo} */ (cashfree.address());

/** Like the real script, it posts a form to Cashfree. */
const SCRIPT = `window.Cashfree = ({ mode }) => ({ checkout({ paymentSessionId }) {
  const form = Object.assign(document.createElement("form"), { method: "post", action: "https://sandbox.cashfree.com/" + mode + "/" + paymentSessionId });
  document.body.appendChild(form).submit();
} });`;

const site = useSite();

test("a buyer is asked for a phone number, and is then handed to Cashfree's script", async (t) => {
  // The demo takes no provider, so its data is served again by `gatepass serve`.
  await site.server.stop();
  await site.server.serve({
    CASHFREE_APP_ID: "app",
    CASHFREE_SECRET_KEY: "a-secret-that-only-tests-use",
    CASHFREE_BASE_URL: `http://127.0.0.1:${port}/pg`,
  });

  const page = await site.phone(t, { as: "attendee" });
  await site.call(page, "POST", "users/profile", { name: "No Phone" });
  await page.route("https://sdk.cashfree.com/**", (route) =>
    route.fulfill({ contentType: "text/javascript", body: SCRIPT }),
  );
  await page.route("https://sandbox.cashfree.com/**", (route) =>
    route.fulfill({ contentType: "text/html", body: "Stand-in checkout" }),
  );
  await page.route("https://sdk.cashfree.com/**", (route) => route.abort(), { times: 1 });
  await page.goto(`/events/${DEMO.event}`);
  await press(page, "Add Festival pass");
  await press(page, "Check out");
  await type(page, "Phone", "+91 98765 43210");
  await press(page, "Save and continue");
  await see(page, "The payment page did not load");
  await press(page, "Pay ₹499");
  await see(page, "Stand-in checkout");
  assert.match(page.url(), /\/(sandbox|production)\/session_1$/);

  await page.goBack();
  await see(page, "Waiting for payment");
});
