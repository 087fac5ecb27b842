// Users' text stays text.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { inHours, newEvent, see } from "./fixtures.js";
import { DEMO, look, useSite } from "./support.js";

const site = useSite();

const MARKUP = `<img src=x onerror="alert(1)"><script>alert(2)</script>&amp;${"W".repeat(40)}`;
const NAMES = /^(name|title|location|description|.+(Name|Title))$/;

/**
 * The API refuses markup in a name, so it is put into the answers: the pages must not depend on that refusal.
 * @type {(page: import("./support.js").Page, change: (key: string, value: unknown) => unknown) => Promise<unknown>}
 */
function rewriteAnswers(page, change) {
  return page.route("**/api/**", async (route) => {
    if (route.request().resourceType() !== "fetch" || route.request().url().endsWith(".svg")) return route.continue();
    // A request may still be under way when the page is left.
    await route
      .fetch()
      .then(async (response) => route.fulfill({ response, json: JSON.parse(await response.text(), change) }))
      .catch(() => {});
  });
}

test("names full of markup show as text on every page, and fit the phone", async (t) => {
  const page = await site.phone(t, { as: "admin" });
  const event = await newEvent(site, page, { location: "Pier" }, {}, { team: { min: 1, max: 2 } });
  const [pass] = await site.buy(page, event.types[0]);
  await site.buy(page, event.types[1], { team: { name: "Owls", members: [{ name: "Ana" }] } });
  const { id: gateId } = await site.call(page, "POST", `events/${event.id}/gates`, { name: "North" });
  await site.call(page, "POST", `events/${event.id}/gate-links`, { name: "Asha", gateId });
  const scans = [-2, -1].map((hours) => ({
    scanId: randomUUID(),
    qrData: pass.qrToken,
    scannedAt: inHours(hours),
    gateId,
  }));
  await site.call(page, "POST", `events/${event.id}/scans/sync`, { scans });
  const invite = await site.call(page, "POST", `organizations/${DEMO.organization}/invites`, { role: "member" });

  await rewriteAnswers(page, (key, value) =>
    NAMES.test(key) && typeof value === "string" && value[0] !== "<" ? MARKUP : value,
  );
  const paths = [
    "/",
    `/events/${event.id}`,
    "/passes",
    `/orders/${pass.orderId}`,
    "/profile",
    "/organizer",
    `/events/${event.id}/door`,
    invite.url,
    ...["", "/details", "/passes", "/orders", `/orders/${pass.orderId}`, "/guests", `/guests/${pass.id}`, "/scans"].map(
      (view) => `/console/events/${event.id}${view}`,
    ),
    ...["", "/sheet", "/sheet?span=week", "/requests", "/members", "/settings"].map(
      (view) => `/console/organizations/${DEMO.club}${view}`,
    ),
  ];
  for (const [index, path] of paths.entries()) {
    await page.goto(path, { waitUntil: "networkidle" });
    await see(page, MARKUP);
    assert.equal(await page.locator("main script, main [onerror]").count(), 0, path);
    await look(page, `markup-${index}`);
  }
});

test("a description keeps its formatting and nothing that could run", async (t) => {
  const page = await site.phone(t);
  const description = `<p id="main" class="toast"><b>Bold</b> <a href="javascript:alert(1)">bad</a> <a href="https://example.com/">good</a></p><iframe src="/"></iframe>`;
  await rewriteAnswers(page, (key, value) => (key === "description" ? description : value));
  await page.goto(`/events/${DEMO.event}`);
  assert.equal(
    await page.locator(".prose").innerHTML(),
    `<p dir="auto"><b>Bold</b> bad <a href="https://example.com/" rel="noreferrer">good</a></p>`,
  );
});

test("the policy stops an inline script, and the tests would notice one", async (t) => {
  /** @type {(() => Promise<void>)[]} */
  const checks = [];
  const page = await site.phone(/** @type {any} */ ({ after: checks.push.bind(checks) }));
  t.after(() => page.context().close());
  await page.goto("/");
  await Promise.all([
    page.waitForEvent("console"),
    page.evaluate(() =>
      document.head.append(Object.assign(document.createElement("script"), { text: "document.title = 'ran'" })),
    ),
  ]);
  assert.notEqual(await page.title(), "ran");
  await assert.rejects(checks[0], /the pages raised errors/);
});
