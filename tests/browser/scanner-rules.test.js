// The scanner's own rules, on lists from the real server, against the table that the server is tested against.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { Ledger } from "../../web/scanner/ledger.js";
import { PassList } from "../../web/scanner/pass-list.js";
import { referenceOf } from "../../web/scanner/reference.js";
import { searchNames } from "../../web/scanner/search.js";
import shared from "../door-cases.json" with { type: "json" };
import { useDoor } from "./scanner-support.js";

/** @import { Move, Pass, Scan } from "../../web/scanner/types.js" */

/** @type {any} */
const table = shared;
const door = useDoor();

/** @param {{ get: (route: string) => Promise<any> }} event */
async function ledgerOf(event) {
  const list = await event.get("door-list");
  const ledger = new Ledger(list.event);
  for (const pass of list.items) ledger.passes.set(pass.id, pass);
  return ledger;
}

/** @type {(holderName: string, more?: Partial<Pass>) => Pass} */
const passOf = (holderName, more) => ({ id: randomUUID(), passTypeId: "", holderName, ...more });

for (const { name, event: fields, passType, inside, before, scans } of table.cases) {
  test(name, async (t) => {
    const event = await door.event(t, { ...table.event, ...fields });
    const [own, other] = [await event.passType(passType), await event.passType()];
    /** @type {Record<string, string>} */
    const gates = {
      own: await event.gate("Own", [own]),
      other: await event.gate("Other", [other]),
      any: await event.gate("Any"),
    };
    const team = passType?.team && { name: "Owls", members: [{ name: "Asha" }, { name: "Bo" }] };
    const { id, qrToken } = await event.pass("Asha", own, { team });
    if (inside) await event.post("passes/scan", { eventId: event.id, qrData: qrToken });
    if (before) await event.post(before.replace("{pass}", id).replace("{event}", event.id));
    const ledger = await ledgerOf(event);
    const pass = ledger.passes.get(id) ?? assert.fail("the pass is not listed");

    for (const step of scans) {
      const member = pass.team?.members[step.member];
      /** @type {Scan} */
      const scan = {
        scanId: randomUUID(),
        scannedAt: step.at,
        direction: step.direction ?? "in",
        gateId: gates[step.gate],
        memberId: member?.id,
      };
      const { result, reason } = await ledger.judge(member ? { pass, member } : { qrData: qrToken }, scan);
      assert.deepEqual([result, reason], [step.expect, step.reason], JSON.stringify(step));
      if (result !== "admitted" && result !== "exited") continue;
      ledger.remember(/** @type {Move} */ ({ scan, pass, after: result === "admitted" ? scan : null }));
    }
  });
}

test("a code changed in any one character cannot be verified", async (t) => {
  const event = await door.event(t);
  const { qrToken } = await event.pass("Asha");
  const ledger = await ledgerOf(event);
  /** @type {Scan} */
  const scan = { scanId: randomUUID(), scannedAt: new Date().toISOString(), direction: "in", gateId: null };

  assert.equal((await ledger.judge({ qrData: qrToken }, scan)).result, "admitted");
  for (let at = 0; at < qrToken.length; at++) {
    const qrData = qrToken.slice(0, at) + (qrToken[at] === "1" ? "2" : "1") + qrToken.slice(at + 1);
    assert.deepEqual(await ledger.judge({ qrData }, scan), { result: "cannot_verify" });
  }
});

test("a code admits with the line ending or spaces that a hardware scanner adds", async (t) => {
  const event = await door.event(t);
  const { qrToken } = await event.pass("Asha");
  const ledger = await ledgerOf(event);
  /** @type {Scan} */
  const scan = { scanId: randomUUID(), scannedAt: new Date().toISOString(), direction: "in", gateId: null };

  for (const qrData of [`${qrToken}\r\n`, ` ${qrToken}\t`, `\x02${qrToken}\x03`]) {
    assert.equal((await ledger.judge({ qrData }, scan)).result, "admitted", JSON.stringify(qrData));
  }
});

test("names are found whatever their case and accents", () => {
  const passes = table.names.map((/** @type {{ name: string }} */ { name }) => passOf(name));
  const found = (/** @type {string} */ typed) => searchNames(passes, typed).map((pass) => pass.holderName);
  for (const { name, finds, misses } of table.names) {
    for (const typed of finds) assert.deepEqual(found(typed), [name], typed);
    for (const typed of misses) assert.deepEqual(found(typed), [], typed);
  }
});

test("the phone finds whoever the server finds, by any piece of a name", async (t) => {
  const event = await door.event(t);
  /** @type {string[]} */
  const names = table.names.map((/** @type {{ name: string }} */ { name }) => name);
  for (const name of names) await event.pass(name);
  const { passes } = await ledgerOf(event);
  const pieces = names.flatMap((name) => [...name.slice(0, 32)].map((_, at) => name.slice(at, at + 3 + (at % 4))));
  for (const typed of new Set(pieces.map((piece) => piece.trim()).filter(Boolean))) {
    const own = searchNames(passes.values(), typed).map(({ id }) => id);
    // Staff also find by address, which all of these share.
    const { items } = await event.get(`search?q=${encodeURIComponent(typed)}`);
    if (items.length === names.length) continue;
    for (const { id, holderName } of items) assert.ok(own.includes(id), `${typed} should find ${holderName}`);
  }
});

test("the best matches come first, wherever they are in the list", () => {
  const best = [passOf("Ann"), passOf("Ann", { revokedReason: "refunded" }), passOf("Lee Ann"), passOf("Annika")];
  const passes = [...Array.from({ length: 50 }, () => passOf("Hermannsson")), ...best.toReversed()];
  const found = searchNames(passes, "ann");
  assert.deepEqual([found.slice(0, 4), found.length], [best, 20]);
});

test("a reference is the server's, and finds its pass or its order's passes", async (t) => {
  const event = await door.event(t);
  const pass = await event.pass("Asha");
  assert.equal(referenceOf(pass.id), pass.reference);
  assert.equal(referenceOf("00000000-0000-4000-8000-000000000001"), "33333334");

  const orderId = randomUUID();
  const [one, two] = [passOf("One", { orderId }), passOf("Two", { orderId })];
  const passes = [passOf("Other"), one, two, passOf("Given", { orderId, revokedReason: "transferred" })];
  assert.deepEqual(searchNames(passes, [...referenceOf(two.id).toLowerCase()].join(" -")), [two]);
  assert.deepEqual(searchNames(passes, referenceOf(orderId)), [one, two]);
  assert.deepEqual(searchNames(passes, "YYYYYYYY"), []);
});

test("an order's passes follow the changes to the list", () => {
  const list = new PassList();
  const [kept, given, dropped] = ["Kept", "Given", "Dropped"].map((name) => passOf(name, { orderId: "order" }));
  const renamed = { ...kept, holderName: "Renamed" };
  for (const pass of [kept, given, dropped, renamed, { ...given, orderId: undefined }]) list.set(pass.id, pass);
  list.delete(dropped.id);
  assert.deepEqual(list.ofOrder("order"), [renamed]);
  list.clear();
  list.set(kept.id, kept);
  assert.deepEqual(list.ofOrder("order"), [kept]);
});
