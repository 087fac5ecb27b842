// The QR decoder, as the binary serves it and as it loads after a build without npm.

import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { describe, test } from "node:test";
import { promisify } from "node:util";
import { ROOT } from "./server.js";
import { DEMO, useSite } from "./support.js";

/** @typedef {import("./support.js").Page} Page */

const CDN = "https://cdn.jsdelivr.net/npm/";

/**
 * Opens the scanner's page afresh, and reads a pass's picture with the decoder.
 * @type {(page: Page, passId: string) => Promise<string>}
 */
async function decode(page, passId) {
  await page.goto("/scan");
  return page.evaluate(
    async ({ module, picture }) => {
      const detector = await (await import(module)).loadDetector();
      return (await detector.detect(await (await fetch(picture)).blob()))[0].rawValue;
    },
    { module: "/assets/lib/decoder.js", picture: `/api/passes/${passId}/qr.png` },
  );
}

/**
 * Stands in for the CDN with the packages that the lock file installed.
 * @param {Page} page
 * @param {(name: string, bytes: Buffer) => Buffer} change
 */
async function standInForCdn(page, change) {
  const lock = JSON.parse(await readFile(path.join(ROOT, "package-lock.json"), "utf8"));
  await page.route(`${CDN}**`, async (route) => {
    const [, name, version, file] =
      route
        .request()
        .url()
        .slice(CDN.length)
        .match(/^(.+?)@(.+?)\/(.+)$/) ?? [];
    if (lock.packages[`node_modules/${name}`]?.version !== version) return route.fulfill({ status: 404 });
    const body = change(file, await readFile(path.join(ROOT, "node_modules", name, file)));
    await route.fulfill({ body, headers: { "Access-Control-Allow-Origin": "*" } });
  });
}

describe("embedded", () => {
  const site = useSite();

  test("the decoder reads a real pass and asks no other host", async (t) => {
    const page = await site.phone(t, { as: "organizer" });
    const hosts = new Set();
    page.context().on("request", (request) => hosts.add(new URL(request.url()).origin));
    const [pass] = await site.buy(page, DEMO.freePass);
    assert.equal(await decode(page, pass.id), pass.qrToken);
    assert.deepEqual([...hosts], [site.server.url]);
  });
});

describe("from the CDN", () => {
  const site = useSite({ env: { GATEPASS_DECODER_FROM_CDN: "1" } });
  const organizer = /** @type {const} */ ({ as: "organizer", serviceWorkers: "block" });

  test("the pinned files load once, and work again when the CDN is gone", async (t) => {
    const page = await site.phone(t, organizer);
    const [pass] = await site.buy(page, DEMO.freePass);
    const served = new Set();
    await standInForCdn(page, (name, bytes) => (served.add(path.extname(name)), bytes));
    assert.equal(await decode(page, pass.id), pass.qrToken);
    assert.deepEqual([...served].sort(), [".js", ".wasm"]);

    await page.route(`${CDN}**`, (route) => route.abort());
    assert.equal(await decode(page, pass.id), pass.qrToken);
  });

  for (const extension of [".js", ".wasm"]) {
    test(`a ${extension} file that differs from the pinned one is refused`, async (t) => {
      const page = await site.phone(t, organizer);
      const [pass] = await site.buy(page, DEMO.freePass);
      // Either is still a working file: a blank line, or an empty custom section.
      const extra = Buffer.from(extension === ".js" ? [10] : [0, 1, 0]);
      await standInForCdn(page, (name, bytes) => (name.endsWith(extension) ? Buffer.concat([bytes, extra]) : bytes));
      await assert.rejects(decode(page, pass.id), /Failed to fetch/);
    });
  }
});

test("the build script does without npm and says so, and runs npm only once", async (t) => {
  const run = promisify(execFile);
  const out = await mkdtemp(path.join(tmpdir(), "gatepass-build-"));
  t.after(() => rm(out, { recursive: true }));
  const script = path.join(out, "build");
  await run("rustc", ["--edition=2024", "build.rs", "-o", script], { cwd: ROOT });
  const build = async (/** @type {string | undefined} */ PATH) => {
    const fromCargo = { OUT_DIR: out, TARGET: "x86_64-unknown-linux-gnu" };
    const { stdout } = await run(script, { cwd: ROOT, env: { ...process.env, PATH, ...fromCargo } });
    const table = await readFile(path.join(out, "assets.rs"), "utf8");
    assert.match(table, /"app\.css"/);
    return {
      warns: /warning=The QR decoder is not embedded/.test(stdout),
      embeds: table.includes("zxing_reader.wasm"),
    };
  };
  assert.deepEqual(await build(out), { warns: true, embeds: false });
  assert.deepEqual(await build(process.env.PATH), { warns: false, embeds: true });
  assert.deepEqual(await build(out), { warns: false, embeds: true });
});
