// As much of Stripe as a buyer's pages meet: sessions, refunds, the rate limit and signed webhooks.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { after } from "node:test";

const WEBHOOK_SECRET = "whsec_a-secret-that-only-tests-use";

export async function useStripe() {
  /** @type {Map<string, any>} Sessions and refunds, by id. */
  const objects = new Map();
  const state = { isLimited: false, refusals: 0 };

  /** @type {(path: string, form: URLSearchParams) => unknown} */
  function create(path, form) {
    const id = `object_${objects.size}`;
    const metadata = Object.fromEntries(
      [...form].flatMap(([name, value]) => (name.startsWith("metadata[") ? [[name.slice(9, -1), value]] : [])),
    );
    const fields = path.endsWith("/refunds")
      ? { amount: Number(form.get("amount")), payment_intent: form.get("payment_intent"), status: "succeeded" }
      : {
          url: `https://checkout.stripe.com/${id}`,
          status: "open",
          payment_status: "unpaid",
          amount_total: Number(form.get("line_items[0][price_data][unit_amount]")),
          client_reference_id: form.get("client_reference_id"),
        };
    return objects.set(id, { id, currency: "inr", metadata, ...fields }).get(id);
  }

  const server = createServer(async (request, response) => {
    const [path, form] = [request.url?.split("?")[0] ?? "", new URLSearchParams(await text(request))];
    /** @type {(status: number, body: unknown) => unknown} */
    const answer = (status, body) =>
      response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(body));
    if (state.isLimited) {
      state.refusals += 1;
      return answer(429, { error: { type: "invalid_request_error", code: "rate_limit", message: "Too many" } });
    }
    if (request.method === "POST" && /\/(sessions|refunds)$/.test(path)) return answer(200, create(path, form));
    const found = objects.get(path.match(/object_\d+/)?.[0] ?? "");
    if (found) return answer(200, found);
    return answer(404, { error: { type: "invalid_request_error", code: "resource_missing", message: "No such" } });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  after(() => server.close());
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());

  return {
    state,
    settings: {
      STRIPE_SECRET_KEY: "sk_test_a-secret-that-only-tests-use",
      STRIPE_WEBHOOK_SECRET: WEBHOOK_SECRET,
      STRIPE_BASE_URL: `http://127.0.0.1:${port}`,
    },

    /** The buyer finishes an order's checkout. @type {(orderId: string, fields: object) => any} */
    complete(orderId, fields) {
      const session = [...objects.values()].find((object) => object.client_reference_id === orderId);
      return Object.assign(session, { status: "complete", payment_intent: `pi_${orderId}`, ...fields });
    },

    /** @param {string} orderId */
    refundOf: (orderId) =>
      [...objects.values()].find((object) => object.amount && object.payment_intent === `pi_${orderId}`),

    /** @type {(siteUrl: string, type: string, object: unknown) => Promise<void>} */
    async tell(siteUrl, type, object) {
      const created = Math.floor(Date.now() / 1000);
      const body = JSON.stringify({ id: `evt_${Math.random()}`, object: "event", type, created, data: { object } });
      const signature = createHmac("sha256", WEBHOOK_SECRET).update(`${created}.${body}`).digest("hex");
      const headers = { "Content-Type": "application/json", "Stripe-Signature": `t=${created},v1=${signature}` };
      const response = await fetch(`${siteUrl}/api/webhooks/stripe`, { method: "POST", headers, body });
      assert.ok(response.ok, await response.text());
    },
  };
}
