// What the scanner's tests share: an event of their own, gate phones, and a camera that films a pass.

import assert from "node:assert/strict";
import { mkdtempSync } from "node:fs";
import { rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { after } from "node:test";
import { DEMO, eventually, useSite } from "./support.js";

/** @import { Page, TestContext } from "./support.js" */

const UNLIMITED = Object.fromEntries(
  ["ORDERS", "SCANS", "SIGN_IN", "DEFAULT"].map((group) => [`RATE_LIMIT_${group}`, "1000000"]),
);
const [WIDTH, HEIGHT] = [640, 480];

/** A site whose browser has a camera. It films a file, which Chromium opens each time the camera starts. */
export function useDoor() {
  const folder = mkdtempSync(path.join(tmpdir(), "gatepass-camera-"));
  const film = path.join(folder, "film.y4m");
  const args = ["--use-fake-device-for-media-stream", `--use-file-for-fake-video-capture=${film}`];
  const site = useSite({ env: UNLIMITED, args });
  after(() => rm(folder, { recursive: true }));

  /** @param {Uint8Array} brightness */
  async function shoot(brightness) {
    const header = Buffer.from(`YUV4MPEG2 W${WIDTH} H${HEIGHT} F10:1 Ip A1:1 C420jpeg\nFRAME\n`);
    await writeFile(`${film}.next`, Buffer.concat([header, brightness, Buffer.alloc((WIDTH * HEIGHT) / 2, 128)]));
    await rename(`${film}.next`, film);
  }

  /**
   * A new event, and its manager's means.
   * @param {TestContext} t
   * @param {object} [fields]
   */
  async function event(t, fields = {}) {
    const admin = await site.phone(t, { as: "admin" });
    /** @type {(route: string, body?: unknown) => Promise<any>} */
    const post = (route, body = {}) => site.call(admin, "POST", route, body);
    const [startsAt, endsAt] = [-1, 24].map((hours) => new Date(Date.now() + hours * 3_600_000).toISOString());
    const standard = { title: "Riverside Nights", startsAt, endsAt, status: "published" };
    const { id } = await post(`organizations/${DEMO.organization}/events`, { ...standard, ...fields });
    const passType = async (more = {}) =>
      (await post(`events/${id}/pass-types`, { name: "Day pass", price: 0, ...more })).id;
    const general = await passType();
    await shoot(Buffer.alloc(WIDTH * HEIGHT, 90));

    return {
      id,
      admin,
      post,
      passType,
      /** @param {string} route Below the event. */
      get: (route) => site.call(admin, "GET", `events/${id}/${route}`),
      /** @type {(name: string, passTypeIds?: string[]) => Promise<string>} */
      gate: async (name, passTypeIds) => (await post(`events/${id}/gates`, { name, passTypeIds })).id,

      /** @type {(name: string, passTypeId?: string, item?: object) => Promise<any>} */
      async pass(name, passTypeId = general, item = {}) {
        await post("users/profile", { name: "The buyer", phone: "+919876543212" });
        const [{ id }] = await site.buy(admin, passTypeId, item);
        return site.call(admin, "PATCH", `passes/${id}`, { holderName: name });
      },

      /**
       * A phone that a new gate link has signed in.
       * @param {{ name?: string, gateId?: string, expiresAt?: string, canSell?: boolean }} [link]
       * @param {import("playwright-core").BrowserContextOptions} [options]
       */
      async phone(link = {}, options = {}) {
        const { token } = await post(`events/${id}/gate-links`, { name: "Ravi", ...link });
        const page = await site.phone(t, { permissions: ["camera"], ...options });
        await site.call(page, "POST", "auth/gate", { token });
        return page;
      },

      /**
       * Gives a function that puts this pass's real QR picture before the camera.
       * @param {{ id: string }} pass
       */
      async picture(pass) {
        const png = await (await admin.request.get(`/api/passes/${pass.id}/qr.png`, { maxRetries: 2 })).body();
        const brightness = await admin.evaluate(frameOf, { png: [...png], width: WIDTH, height: HEIGHT });
        return () => shoot(Buffer.from(brightness, "base64"));
      },
    };
  }

  return { site, event };
}

/**
 * Runs in a page. The code is held a little askew.
 * @param {{ png: number[], width: number, height: number }} picture
 */
async function frameOf({ png, width, height }) {
  const canvas = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(width, height).getContext("2d"));
  canvas.fillStyle = "#555";
  canvas.fillRect(0, 0, width, height);
  canvas.translate(width / 2, height / 2);
  canvas.rotate(0.1);
  canvas.drawImage(await createImageBitmap(new Blob([new Uint8Array(png)])), -85, -85, 170, 170);
  const red = canvas.getImageData(0, 0, width, height).data.filter((_, n) => n % 4 === 0);
  return btoa(Array.from(red, (value) => String.fromCharCode(value)).join(""));
}

/**
 * Opens the scanner, and waits until it could do without the network.
 * @type {(page: Page, passes: number) => Promise<void>}
 */
export async function openScanner(page, passes) {
  await page.goto("/scan");
  await showsStatus(page, new RegExp(`^Online · ${passes} pass`));
  await eventually("the service worker and the decoder", () =>
    page.evaluate(async () => {
      const decoder = await (await caches.open("gatepass-decoder")).keys();
      return Boolean(navigator.serviceWorker.controller) && decoder.length === 2;
    }),
  );
}

/** @type {(page: Page, pattern: RegExp) => Promise<void>} */
export function showsStatus(page, pattern) {
  return page.locator("p.pill", { hasText: pattern }).waitFor({ timeout: 90_000 });
}

/**
 * Waits for a verdict, and checks its words. The screen may have closed by then, but keeps them.
 * @type {(page: Page, ...patterns: RegExp[]) => Promise<void>}
 */
export async function showsVerdict(page, ...patterns) {
  await page.locator(".finder:not(.busy)").waitFor({ state: "attached" });
  await page.locator(".verdict h2").waitFor({ state: "attached", timeout: 90_000 });
  const words = (await page.locator(".verdict :is(h2, p)").allTextContents()).join("\n");
  for (const pattern of patterns) assert.match(words, pattern);
}

/**
 * Types a code as a hardware scanner does, and checks the verdict.
 * @type {(page: Page, code: string, ...patterns: RegExp[]) => Promise<void>}
 */
export async function scan(page, code, ...patterns) {
  await page.locator(".scanning").waitFor();
  await page.keyboard.type(`${code}\n`);
  if (patterns.length) await showsVerdict(page, ...patterns);
}

/** @type {(page: Page, name: string) => Promise<void>} */
export function press(page, name) {
  return page.getByRole("button", { name }).click();
}
