// Cashfree has no address to send a buyer to, only a script. It is fetched when someone pays, not before.

import { Problem } from "../../lib/api.js";
import { h } from "../../lib/dom.js";

const SCRIPT = "https://sdk.cashfree.com/js/v3/cashfree.js";

/** @param {string} detail */
const failure = (detail) => new Problem(0, { code: "checkout_failed", detail });

/** @param {import("../../lib/schemas.js").Checkout} checkout */
export async function openCashfree({ paymentSessionId, mode }) {
  if (!("Cashfree" in globalThis)) {
    await new Promise((onload, reject) => {
      const onerror = () => reject(failure("The payment page did not load. Check your connection and try again."));
      document.head.append(h("script", { src: SCRIPT, onload, onerror }));
    });
  }
  const result = await Reflect.get(
    globalThis,
    "Cashfree",
  )({ mode }).checkout({ paymentSessionId, redirectTarget: "_self" });
  if (result?.error) throw failure(result.error.message ?? "The payment page did not open. Try again.");
}
