// Shows the saved passes where a page of passes cannot be reached. A new version of the server changes `site.js`, and
// with it this worker, which then fetches that page anew. It keeps nothing of anyone's: `lib/wallet.js` does.

import { version } from "../lib/site.js";

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));

const PREFIX = "gatepass-passes-";
const CACHE = PREFIX + version;
const PAGE = "/assets/offline.html";
const FILES = ["app.all.css", "site/saved.all.js", "icons/logo.svg"].map((name) => `/assets/${version}/${name}`);
/** A crowd's network often neither answers nor fails. */
const PATIENCE_MS = 3000;

/** @param {string} path */
const kept = (path) => caches.match(path, { cacheName: CACHE, ignoreVary: true });

async function install() {
  await (await caches.open(CACHE)).addAll([PAGE, ...FILES]);
  await worker.skipWaiting();
}

async function activate() {
  const outdated = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(outdated.map((name) => caches.delete(name)));
}

/** With `?wait` in its address, it takes as long as the network does. @param {Request} request */
async function page(request) {
  const live = fetch(request);
  const isPatient = new URL(request.url).searchParams.has("wait");
  /** @type {Promise<null>} */
  const tooLate = new Promise((resolve) => isPatient || setTimeout(resolve, PATIENCE_MS, null));
  const answer = await Promise.race([live, tooLate]).catch(() => null);
  return answer && answer.status < 500 ? answer : ((await kept(PAGE)) ?? live);
}

worker.addEventListener("install", (event) => event.waitUntil(install()));
worker.addEventListener("activate", (event) => event.waitUntil(activate()));
worker.addEventListener("fetch", (event) => {
  const { request } = event;
  const { pathname } = new URL(request.url);
  if (request.mode === "navigate") event.respondWith(page(request));
  else if (FILES.includes(pathname)) event.respondWith(kept(pathname).then((file) => file ?? fetch(request)));
});
