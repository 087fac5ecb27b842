// Keeps the sale that has had no answer across a reload.

/** @import { OpenSale } from "./types.js" */

const KEY = "gatepass.scanner.sale";
/** Well within the time for which the server remembers an `Idempotency-Key`. */
const KEPT_MS = 12 * 3_600_000;

/** @returns {OpenSale | null} */
export function loadOpenSale() {
  const sale = JSON.parse(localStorage.getItem(KEY) ?? "null");
  if (sale && sale.sentAt > Date.now() - KEPT_MS) return sale;
  saveOpenSale(null);
  return null;
}

/** @param {OpenSale | null} sale */
export function saveOpenSale(sale) {
  try {
    if (sale) localStorage.setItem(KEY, JSON.stringify(sale));
    else localStorage.removeItem(KEY);
  } catch {
    // A full disk must not stop a sale.
  }
}
