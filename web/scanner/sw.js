// Serves the scanner from the phone, so that it opens at once with a slow network or none. A new version of the
// server changes `site.js`, and with it this worker, which then fetches all of the files anew.

import { assets, pages, version } from "../lib/site.js";

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

const PREFIX = "gatepass-scanner-";
const CACHE = PREFIX + version;
// The decoder keeps its own files.
const FILES = [pages.scan, ...assets.filter((path) => /^\/assets\/(scanner\/|lib\/|icons\/logo)/.test(path))];

async function install() {
  // A redirect would be to the sign-in page.
  const requests = FILES.map((path) => new Request(path, { cache: "no-cache", redirect: "error" }));
  await (await caches.open(CACHE)).addAll(requests);
  await worker.skipWaiting();
}

async function activate() {
  const outdated = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(outdated.map((name) => caches.delete(name)));
  await worker.clients.claim();
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("fetch", (event) => {
  const { origin, pathname } = new URL(event.request.url);
  if (event.request.method !== "GET" || origin !== location.origin || !FILES.includes(pathname)) return;
  const kept = caches.match(pathname, { cacheName: CACHE, ignoreVary: true });
  event.respondWith(kept.then((response) => response ?? fetch(event.request)));
});
