// What the API's client sends. It needs neither a browser nor a server.

import assert from "node:assert/strict";
import { test } from "node:test";
import { api, idempotentPost } from "../../web/lib/api.js";

test("a value cannot change the shape of an address", () => {
  assert.equal(
    api.url("events/{id}/search", { path: { id: "a/b?c#$&" }, query: { q: "+1 &x=" } }),
    "/api/events/a%2Fb%3Fc%23%24%26/search?q=%2B1+%26x%3D",
  );
});

test("only null and undefined are left out of a query", () => {
  assert.equal(api.url("events", { query: { cursor: null, limit: undefined } }), "/api/events");
  assert.equal(api.url("events", { query: { includePast: false, limit: 0 } }), "/api/events?includePast=false&limit=0");
});

test("every page of a list is asked for with the same query", async (t) => {
  const pages = [
    { items: [1], nextCursor: "next" },
    { items: [2], nextCursor: null },
  ];
  const fetch = t.mock.method(globalThis, "fetch", async () => Response.json(pages.shift()));
  assert.deepEqual(await api.all("events", { query: { includePast: true } }), [1, 2]);
  assert.deepEqual(
    fetch.mock.calls.map((call) => call.arguments[0]),
    ["/api/events?includePast=true&limit=200", "/api/events?includePast=true&limit=200&cursor=next"],
  );
});

test("a lost answer's key is repeated only for the same address", async (t) => {
  const fetch = t.mock.method(globalThis, "fetch", () => Promise.reject(new TypeError()));
  const post = idempotentPost();
  for (const id of ["1", "1", "2"])
    await assert.rejects(post("orders/{id}/refunds", { path: { id }, body: {} }), { code: "offline" });
  const keys = fetch.mock.calls.map((call) => new Headers(call.arguments[1]?.headers).get("Idempotency-Key"));
  assert.equal(keys[0], keys[1]);
  assert.notEqual(keys[1], keys[2]);
});
