// Times the scanner in Chromium with a large list and no network: `node bench/scanner.js [passes]`, after
// `cargo build` and `npm ci`. It runs a demo server of its own, on loopback.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { DEMO, eventually, Server } from "../tests/browser/support.js";

const PASSES = Number(process.argv[2] ?? 100_000);
const SCANS = 200;
const IMPORT_ROWS = 10_000;
const PATIENCE_MS = 600_000;

const server = new Server({ RATE_LIMIT_DEFAULT: "1000000", RATE_LIMIT_SCANS: "1000000" });
const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
/** @type {import("playwright-core").BrowserContext | undefined} */
let context;
try {
  await server.start();
  // With a temporary profile on disk. An ordinary context would keep IndexedDB in memory.
  const args = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  context = await chromium.launchPersistentContext("", {
    executablePath,
    args,
    baseURL: server.url,
    viewport: { width: 390, height: 844 },
  });
  context.setDefaultTimeout(PATIENCE_MS);
  const { event, tokens } = await prepare(context.request);
  const page = await context.newPage();
  const holdsAll = () => page.getByText(`· ${PASSES.toLocaleString("en")} passes`).waitFor();

  await time("Download and store the list", () => page.goto(`/scan?event=${event}`).then(holdsAll));
  await eventually("the service worker", () => page.evaluate(() => navigator.serviceWorker.controller !== null));
  await server.stop();
  await time("Reload, with the server stopped", () => page.reload().then(holdsAll));
  await page.getByText("Offline").waitFor();

  for (const headline of ["Admit", "Already used"]) {
    const times = (await page.evaluate(timeVerdicts, { tokens, headline })).sort((one, other) => one - other);
    const [median, p99, slowest] = [0.5, 0.99, 1].map((share) => times[Math.ceil(share * SCANS) - 1].toFixed(1));
    console.log(`"${headline}", ${SCANS} scans: median ${median} ms, p99 ${p99} ms, slowest ${slowest} ms`);
  }
} finally {
  await context?.close();
  await server.remove();
}

/** @type {(what: string, work: () => Promise<unknown>) => Promise<void>} */
async function time(what, work) {
  const start = performance.now();
  await work();
  console.log(`${what}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
}

/**
 * An event with imported guests, and the tokens of some from all over the list.
 * @param {import("playwright-core").APIRequestContext} request
 */
async function prepare(request) {
  /** @type {(route: string, data?: unknown) => Promise<any>} */
  const call = async (route, data) => {
    const options = { method: data ? "POST" : "GET", data, headers: { Origin: server.url }, timeout: PATIENCE_MS };
    const response = await request.fetch(`/api/${route}`, options);
    assert.ok(response.ok(), `${route}: ${await response.text()}`);
    return response.json();
  };
  await call("auth/demo", { account: "admin" });
  const times = { startsAt: new Date(), endsAt: new Date(Date.now() + 86_400_000) };
  const { id: event } = await call(`organizations/${DEMO.organization}/events`, { title: "Benchmark", ...times });
  const { id: passType } = await call(`events/${event}/pass-types`, { name: "Guest", price: 0 });
  for (let first = 0; first < PASSES; first += IMPORT_ROWS) {
    const names = Array.from({ length: Math.min(IMPORT_ROWS, PASSES - first) }, (_, n) => `Guest ${first + n}`);
    await call(`events/${event}/guests/import?passTypeId=${passType}`, Buffer.from(["Name", ...names].join("\n")));
  }

  const tokens = [];
  for (let n = 0; n < SCANS; n++) {
    const { items } = await call(`events/${event}/search?q=guest+${Math.floor((n * PASSES) / SCANS)}`);
    tokens.push((await call(`passes/${items[0].id}`)).qrToken);
  }
  return { event, tokens };
}

/**
 * Runs in the page. Each time is from a hardware scanner's Enter until the verdict is laid out, and so includes
 * hashing the token and writing the scan to disk.
 * @param {{ tokens: string[], headline: string }} scans
 */
async function timeVerdicts({ tokens, headline }) {
  const verdict = /** @type {HTMLElement} */ (document.querySelector(".verdict"));
  const press = (/** @type {string} */ key) => document.dispatchEvent(new KeyboardEvent("keydown", { key }));
  const times = [];
  for (const token of tokens) {
    await new Promise((resolve) => setTimeout(resolve, 100));
    [...token].forEach(press);
    const start = performance.now();
    await new Promise((resolve) => {
      new MutationObserver((_, observer) => resolve(observer.disconnect())).observe(verdict, { childList: true });
      press("Enter");
    });
    if (!verdict.offsetHeight || verdict.querySelector("h2")?.textContent !== headline)
      throw new Error(verdict.innerText);
    times.push(performance.now() - start);
  }
  return times;
}
