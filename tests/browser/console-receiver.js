// A server on this machine that takes webhooks, as a club's website would.

import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { eventually } from "./server.js";

/** @typedef {{ body: string, headers: Record<string, string> }} Delivery */

/** @type {WeakMap<import("./server.js").Server, Promise<void>>} */
const restarts = new WeakMap();

/** Starts the demo's data anew with a setting that the demo ignores. @param {import("./server.js").Server} server */
export function allowLoopback(server) {
  const settings = { WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1", PAYMENT_PROVIDER: "sandbox", DEFAULT_PHONE_REGION: "IN" };
  if (!restarts.has(server))
    restarts.set(
      server,
      server.stop().then(() => server.serve(settings)),
    );
  return restarts.get(server);
}

/** It answers with its `status`, and stops when the test ends. @param {import("./support.js").TestContext} t */
export async function startReceiver(t) {
  /** @type {Delivery[]} */
  const untaken = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    response.writeHead(receiver.status).end();
    untaken.push({ body, headers: /** @type {Record<string, string>} */ (request.headers) });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  const receiver = {
    url: `http://127.0.0.1:${port}/gatepass`,
    status: 204,
    /** Waits for the next delivery. */
    next: () => eventually("a delivery", () => untaken.shift()),
  };
  return receiver;
}
