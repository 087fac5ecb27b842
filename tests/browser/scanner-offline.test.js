// The scanner with a server that is gone, slow or back again.

import assert from "node:assert/strict";
import { test } from "node:test";
import { openScanner, press, scan, showsStatus, showsVerdict, useDoor } from "./scanner-support.js";
import { eventually, look } from "./support.js";

const door = useDoor();
const { server } = door.site;

/** @type {(event: { get: (route: string) => Promise<any> }) => Promise<number[]>} */
async function counts(event) {
  const { admitted, inside, conflicts } = await event.get("stats");
  return [admitted, inside, conflicts];
}

test("the door stays open while the server is stopped, and the conflict is shown afterwards", async (t) => {
  const event = await door.event(t);
  const [asha, bo, chen] = [await event.pass("Asha Iyer"), await event.pass("Bo Nilsen"), await event.pass("Chen Wei")];
  const [holdUpAsha, holdUpBo] = [await event.picture(asha), await event.picture(bo)];
  const south = await event.phone({ name: "Sam", gateId: await event.gate("South Gate") }, { permissions: [] });
  const north = await event.phone({ name: "Nia", gateId: await event.gate("North Gate") });
  await openScanner(south, 3);
  await openScanner(north, 3);
  await north.goto("about:blank");
  await holdUpAsha();
  await north.goto("/scan");
  await showsVerdict(north, /^Admit$/m, /Asha Iyer/, /Day pass/);
  await showsStatus(north, /^Online · 3 passes/);
  await north.goto("about:blank");

  await server.stop();
  await holdUpBo();
  await north.goto("/scan");
  await showsVerdict(north, /^Admit$/m, /Bo Nilsen/, /Decided offline/);
  await scan(north, asha.qrToken, /Already used/, /Asha Iyer/, /\d:\d\d.* at North Gate/);
  await look(north, "scanner-used");
  await scan(north, `${asha.qrToken.slice(0, -5)}AAAAA`, /Cannot verify/);
  await look(north, "scanner-cannot-verify");
  await scan(north, chen.qrToken, /^Admit$/m, /Chen Wei/);
  await scan(south, bo.qrToken, /^Admit$/m);

  await north.reload();
  await showsStatus(north, /^Offline · 2 unsent/);
  await showsVerdict(north, /Already used/, /Bo Nilsen/);
  await north.locator(".verdict").dispatchEvent("click");
  await look(north, "scanner-offline");

  await server.start();
  for (const phone of [north, south]) await showsStatus(phone, /^Online · 3 passes/);
  assert.deepEqual(await counts(event), [3, 3, 1]);
  const [conflict] = (await event.get("conflicts")).items;
  const gates = conflict.scans.map((/** @type {any} */ { gateName }) => gateName);
  assert.deepEqual([conflict.holderName, gates], ["Bo Nilsen", ["North Gate", "South Gate"]]);
});

test("a server that answers too late does not hold up the queue, nor count a scan twice", async (t) => {
  const event = await door.event(t);
  const pass = await event.pass("Asha Iyer");
  const phone = await event.phone();
  await openScanner(phone, 1);
  await phone.route("**/api/passes/scan", (route) => route.fetch({ maxRetries: 2 }));

  await scan(phone, pass.qrToken, /^Admit$/m, /Decided offline/);

  await showsStatus(phone, /^Online · 1 pass/);
  assert.deepEqual([await counts(event), (await event.get("scans")).items.length], [[1, 1, 0], 1]);
});

test("a new pass whose answer was lost is admitted at the next try, and is then known offline", async (t) => {
  const event = await door.event(t);
  const phone = await event.phone();
  await openScanner(phone, 0);
  await phone.route("**/door-list*", (route) => route.abort());
  await showsStatus(phone, /^Offline/);
  const pass = await event.pass("Late Buyer");
  await phone.route("**/api/passes/scan", (route) => route.fetch({ maxRetries: 2 }), { times: 1 });
  await scan(phone, pass.qrToken, /Cannot verify/);
  await eventually("the server to admit", async () => (await counts(event))[0]);

  // A busy machine may be too slow again.
  await eventually("an answer", async () => {
    await scan(phone, pass.qrToken, /^Admit$|Cannot verify/m);
    return phone.locator(".verdict.good").count();
  });

  await phone.context().setOffline(true);
  await phone.reload();
  await scan(phone, pass.qrToken, /Already used/, /Late Buyer/);
});

test("an admission made while the list was half read is not forgotten", async (t) => {
  const event = await door.event(t);
  const pass = await event.pass("Asha Iyer");
  await event.pass("Bo Nilsen");
  const phone = await event.phone();
  // One pass to a page. The first request only learns of the event.
  let allowed = 2;
  await phone.route("**/door-list*", (route) =>
    allowed-- > 0 ? route.continue({ url: route.request().url().replace("limit=2000", "limit=1") }) : route.abort(),
  );
  await phone.goto("/scan");
  await showsStatus(phone, /^Offline · list incomplete/);
  await scan(phone, pass.qrToken, /^Admit$/m);
  await eventually("the upload", async () => (await counts(event))[0]);

  allowed = 2;
  await showsStatus(phone, /^Offline · 2 passes/);

  await scan(phone, pass.qrToken, /Already used/, /Decided offline/);
});

test("what other gates and the office do reaches the phone, and holds offline", async (t) => {
  const event = await door.event(t);
  const [used, cancelled] = [await event.pass("Asha Iyer"), await event.pass("Bo Nilsen")];
  const phone = await event.phone();
  await openScanner(phone, 2);
  await event.post("passes/scan", { eventId: event.id, qrData: used.qrToken, gateId: await event.gate("River Gate") });
  await event.post(`passes/${cancelled.id}/cancel`);
  const late = await event.pass("Chen Wei");
  await showsStatus(phone, /^Online · 3 passes/);
  // The next request follows the write to disk.
  await phone.waitForRequest("**/door-list*");

  await phone.context().setOffline(true);
  await phone.reload();

  await scan(phone, used.qrToken, /Already used/, /at River Gate/);
  await scan(phone, cancelled.qrToken, /Not valid/, /Cancelled/);
  await scan(phone, late.qrToken, /^Admit$/m);
});

for (const offline of [false, true]) {
  test(`search, teams, exits and undo work ${offline ? "offline" : "online"}`, async (t) => {
    const event = await door.event(t);
    const members = ["Asha Iyer", "Bo Nilsen", "Chen Wei"].map((name) => ({ name }));
    const quiz = await event.passType({ name: "Quiz team", team: { min: 2, max: 5 } });
    const team = await event.pass("Asha Iyer", quiz, { team: { name: "Night Owls", members } });
    const jose = await event.pass("José García");
    const phone = await event.phone();
    await openScanner(phone, 2);
    await phone.context().setOffline(offline);

    await press(phone, "Search");
    await phone.getByRole("searchbox").fill("garcia");
    await phone.getByRole("button", { name: "Admit José García" }).waitFor();
    await look(phone, "scanner-search");
    await press(phone, "Admit José García");
    await showsVerdict(phone, /^Admit$/m, /José García/);
    await look(phone, "scanner-admit");
    await phone.locator(".last").dispatchEvent("click");
    await press(phone, "Undo");
    await phone.locator(".last", { hasText: "Undone" }).waitFor();
    await scan(phone, jose.qrToken, /^Admit$/m);
    await phone.getByRole("radio", { name: "Exit" }).check();
    await scan(phone, jose.qrToken, /^Exit$/m);
    await phone.getByRole("radio", { name: "Entry" }).check();

    await scan(phone, team.qrToken);
    await press(phone, "Admit Bo Nilsen");
    await phone.getByText("1 of 3 inside").waitFor();
    await look(phone, "scanner-team");
    await press(phone, "Done");
    await scan(phone, team.qrToken);
    await press(phone, "Admit Chen Wei");
    await phone.getByText("2 of 3 inside").waitFor();
    assert.equal(await phone.getByRole("button", { name: /^Admit/ }).count(), 1);

    await phone.context().setOffline(false);
    await showsStatus(phone, /^Online · 2 passes/);
    assert.deepEqual(await counts(event), [3, 2, 0]);
    const results = (await event.get("scans")).items.map((/** @type {any} */ row) => row.result);
    assert.ok(results.includes("undone") && !results.includes("conflict"), results.join());
  });
}

test("a phone stops when its link expires, even offline, drops the list, and still uploads", async (t) => {
  const event = await door.event(t);
  const [first, second] = [await event.pass("Asha Iyer"), await event.pass("Bo Nilsen")];
  const phone = await event.phone({ expiresAt: new Date(Date.now() + 3_600_000).toISOString() });
  await openScanner(phone, 2);
  await phone.context().setOffline(true);
  await scan(phone, first.qrToken, /^Admit$/m);

  await phone.clock.setSystemTime(Date.now() + 7_200_000);
  await scan(phone, second.qrToken, /Not scanned/, /link has expired/);
  await phone.reload();
  await phone.getByText("1 unsent scan will be kept").waitFor();

  await phone.context().setOffline(false);
  await eventually("the upload", async () => (await counts(event))[0] === 1);
});

test("a phone whose link is revoked stops, and no longer holds the list", async (t) => {
  const event = await door.event(t);
  const pass = await event.pass("Asha Iyer");
  const phone = await event.phone();
  await openScanner(phone, 1);

  await door.site.call(event.admin, "DELETE", `gate-links/${(await event.get("gate-links")).items[0].id}`);

  await phone.getByText("its gate link was revoked").waitFor();
  await look(phone, "scanner-revoked");
  await scan(phone, pass.qrToken, /Not scanned/);
  await phone.context().setOffline(true);
  await phone.reload();
  await phone.getByText("Waiting for the server").waitFor();
});

test("a reload keeps Exit, and offline a web address is no pass", async (t) => {
  const event = await door.event(t);
  await event.pass("Asha Iyer");
  const phone = await event.phone();
  await openScanner(phone, 1);
  await phone.context().setOffline(true);
  await scan(phone, "https://example.com/menu", /Not a pass/i);
  await phone.getByRole("radio", { name: "Exit" }).check();
  await phone.reload();
  await phone.getByRole("radio", { name: "Exit", checked: true }).waitFor();
});
