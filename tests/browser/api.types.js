// Never run: `npm run typecheck` fails if one of the mistakes here compiles.

import { api, idempotentPost } from "../../web/lib/api.js";

const path = { id: "1" };
const either = Math.random() < 0.5;

// Routes
// @ts-expect-error Misspelled.
api.get("evnts");
// @ts-expect-error Not with this method.
api.put("me/passes");
// @ts-expect-error The value belongs in `path`.
api.get(`events/${path.id}`);
// @ts-expect-error Not a list.
api.all("events/{id}", { path });
// @ts-expect-error Misspelled.
api.url("events/{id}/order.csv", { path });

// Parameters
api.get("events", { query: { limit: 1, cursor: null } });
// @ts-expect-error No `path`.
api.get("events/{id}");
// @ts-expect-error No `scanId`.
api.post("events/{id}/scans/{scanId}/undo", { path });
// @ts-expect-error One of the two needs a `path`.
api.get(either ? "events" : "events/{id}");
// @ts-expect-error No `q`.
api.get("events/{id}/search", { path });
// @ts-expect-error An unknown parameter.
api.all("events", { query: { includePassed: true } });
// @ts-expect-error The wrong type.
api.get("events", { query: { limit: "1" } });
// @ts-expect-error `all` does the paging.
api.all("events", { query: { limit: 1 } });

// Bodies
api.post("events/{id}/guests/import", { path, query: { passTypeId: "1" }, body: new Blob() });
// @ts-expect-error No body.
api.post("events/{id}/gates", { path });
// @ts-expect-error No `name`.
api.post("events/{id}/gates", { path, body: { passTypeIds: null } });
// @ts-expect-error An unknown field.
api.patch("gates/{id}", { path, body: { title: "North" } });
// @ts-expect-error It takes none.
api.post("orders/{id}/cancel", { path, body: {} });
// @ts-expect-error It takes a file.
api.post("organizations/{id}/members/import", { path, body: "Name" });

// Idempotency
// @ts-expect-error This route would ignore the key.
idempotentPost()("events/{id}/gates", { path, body: { name: "North" } });
// @ts-expect-error Likewise.
api.post("events/{id}/gates", { path, body: { name: "North" }, idempotencyKey: "1" });

// Answers
(await api.get("events/{id}", { path })).title.trim();
// @ts-expect-error An event has no such field.
(await api.get("events/{id}", { path })).name;
// @ts-expect-error Nor has one in a list.
(await api.all("events"))[0].name;
// @ts-expect-error Nor has an order.
(await idempotentPost()("payment/create-order", { body: { items: [] } })).name;
// @ts-expect-error It answers with nothing.
(await api.delete("gates/{id}", { path })).id;
