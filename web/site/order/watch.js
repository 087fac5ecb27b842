// Keeps an order's page up to date, asking no more often than its state deserves.

import { api, Problem } from "../../lib/api.js";
import { poll } from "../parts/poll.js";
import { awaited } from "../parts/awaited.js";

/** @import { Order } from "../../lib/schemas.js" */

/** At most 15 of the 60 `payment/*` calls that a user has in a minute. */
const BRISK_MS = 4000;
/** For news that takes hours or days. */
const SLOW_MS = 15_000;
/** Each question about a payment uses the provider's quota, so the gap between them doubles up to this. */
const LONGEST_GAP_MS = 32_000;

/** @param {string} id */
export const read = (id) => api.get("orders/{id}", { path: { id } });

/**
 * Has the provider asked. If that cannot be done just now, gives the order as it stands, and the reason.
 * @param {string} id
 * @returns {Promise<{ order: Order, problem?: Problem }>}
 */
export async function verify(id) {
  try {
    return { order: await api.post("payment/verify", { body: { orderId: id } }) };
  } catch (problem) {
    if (!(problem instanceof Problem) || ![429, 503].includes(problem.status)) throw problem;
    return { order: await read(id), problem };
  }
}

/**
 * @param {() => Order | undefined} shown
 * @param {(order: Order, problem?: Problem) => Promise<unknown>} show
 */
export function watch(shown, show) {
  let [gap, askedAt] = [BRISK_MS, performance.now()];

  /** @param {Order} order */
  function shouldAsk(order) {
    if (awaited(order) !== "payment") return awaited(order) === "checkout";
    if (performance.now() < askedAt + gap) return false;
    [gap, askedAt] = [Math.min(gap * 2, LONGEST_GAP_MS), performance.now()];
    return true;
  }

  function pause() {
    const order = shown();
    return order && (order.provider === "manual" || order.debit) ? SLOW_MS : BRISK_MS;
  }

  poll(pause, async () => {
    const before = shown();
    if (!before || before.status === "paid" || before.status === "refunded") return;
    const { order, problem } = shouldAsk(before) ? await verify(before.id) : { order: await read(before.id) };
    // What the buyer did meanwhile is newer.
    if (shown() === before) await show(order, problem);
  });
}
