// Times the buyer's pages in Chromium at 400 ms of latency: `node bench/pages.js`, after `cargo build` and `npm ci`.
// It runs a demo server of its own, behind a relay that delays each direction by half of that.

import { once } from "node:events";
import { connect, createServer } from "node:net";
import { DEMO, eventually, launch, Server } from "../tests/browser/support.js";

/** @import { Socket } from "node:net" */
/** @import { Page } from "playwright-core" */

const ROUND_TRIP_MS = 400;
const RUNS = 7;

const server = new Server({ GATEPASS_WEB_DIR: "" });
const relay = createServer((near) => {
  const far = connect(Number(new URL(server.url).port), "127.0.0.1");
  // A new connection's handshake takes a round trip too.
  delay(near, far, performance.now() + ROUND_TRIP_MS);
  delay(far, near, 0);
});
const browser = await launch();
try {
  await server.start();
  await once(relay.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (relay.address());
  const phone = () =>
    browser.newContext({ baseURL: `http://127.0.0.1:${port}`, viewport: { width: 390, height: 844 } });

  await report("A first visit to an event, until its passes show", async () => {
    const context = await phone();
    return timeUntil(await context.newPage(), `/events/${DEMO.event}`, ".offer").finally(() => context.close());
  });

  const buyer = await phone();
  const post = (/** @type {string} */ route, /** @type {object} */ data) =>
    buyer.request.post(`${server.url}/api/${route}`, { data, headers: { Origin: server.url }, failOnStatusCode: true });
  await post("auth/demo", { account: "attendee" });
  await post("payment/create-order", { items: [{ passTypeId: DEMO.freePass, quantity: 1 }] });
  const page = await buyer.newPage();
  await page.goto("/passes");
  await eventually("the worker", () =>
    page.evaluate(async () => Boolean((await navigator.serviceWorker.ready).active)),
  );
  await report("A repeat visit to my passes, until a QR code shows", async () => {
    await page.goto("about:blank");
    return timeUntil(page, "/passes", ".qr");
  });
} finally {
  await browser.close();
  await server.remove();
  relay.close();
}

/** @type {(from: Socket, to: Socket, notBefore: number) => void} */
function delay(from, to, notBefore) {
  const later = (/** @type {() => unknown} */ act) =>
    setTimeout(act, Math.max(notBefore - performance.now(), 0) + ROUND_TRIP_MS / 2);
  from.on("data", (bytes) => later(() => to.write(bytes)));
  from.on("close", () => later(() => to.destroy()));
  from.on("error", () => to.destroy());
}

/** From the start of the navigation, by the page's own clock. @type {(page: Page, path: string, selector: string) => Promise<number>} */
async function timeUntil(page, path, selector) {
  await page.goto(path, { waitUntil: "commit" });
  const shown = await page.waitForFunction((selector) => {
    const element = document.querySelector(selector);
    return element && !(element instanceof HTMLImageElement && !element.naturalWidth) && performance.now();
  }, selector);
  const milliseconds = Number(await shown.jsonValue());
  await page.waitForLoadState("networkidle");
  return milliseconds;
}

/** @type {(what: string, run: () => Promise<number>) => Promise<void>} */
async function report(what, run) {
  const seconds = [];
  for (let n = 0; n < RUNS; n++) seconds.push((await run()) / 1000);
  seconds.sort((one, other) => one - other);
  console.log(`${what}: median ${seconds[RUNS >> 1].toFixed(2)} s, slowest ${seconds[RUNS - 1].toFixed(2)} s`);
}
