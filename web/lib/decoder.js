// Loads the QR decoder, from the binary or a CDN, and keeps it so that it loads again with no network.

import { decoder } from "./site.js";

const CACHE = "gatepass-decoder";

/** @typedef {import("barcode-detector/ponyfill").BarcodeDetector} Detector */

/** @type {Promise<Detector> | undefined} */
let loading;

/** A detector of QR codes that is ready to use. After a failure, the next call tries again. */
export function loadDetector() {
  loading ??= load().catch((error) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

async function load() {
  // There is no cache without HTTPS, or in some private windows.
  const cache = await globalThis.caches?.open(CACHE).catch(() => undefined);
  const [script, wasm] = await Promise.all([obtain(decoder.script, cache), obtain(decoder.wasm, cache)]);

  // The page's policy allows this one text, by its hash.
  document.head.append(Object.assign(document.createElement("script"), { text: await script.text() }));
  /** @type {typeof import("barcode-detector/ponyfill")} */
  const library = Reflect.get(globalThis, "BarcodeDetectionAPI");
  await library.prepareZXingModule({ overrides: { wasmBinary: await wasm.arrayBuffer() }, fireImmediately: true });

  const current = [decoder.script, decoder.wasm].map(keyOf);
  for (const kept of (await cache?.keys()) ?? []) if (!current.includes(kept.url)) await cache?.delete(kept);
  return new library.BarcodeDetector({ formats: ["qr_code"] });
}

/**
 * @param {import("./site.js").Source} source
 * @param {Cache | undefined} cache
 */
async function obtain(source, cache) {
  const kept = await cache?.match(keyOf(source), { ignoreVary: true });
  if (kept) return kept;
  const response = await fetch(source.url, { integrity: source.integrity });
  // A full disk must not stop the scanning.
  await cache?.put(keyOf(source), response.clone()).catch(() => undefined);
  return response;
}

/** @param {import("./site.js").Source} source */
function keyOf(source) {
  return new URL(`/assets/decoder/${encodeURIComponent(source.integrity)}`, location.origin).href;
}
