// Keeps a view of background work up to date.

import { poll } from "../../site/parts/poll.js";
import { refresh } from "../address.js";

const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [1000, 30_000];

/**
 * Loads something, and draws the view again once it is different. It looks less and less often.
 * @template Data
 * @param {() => Promise<Data>} load
 * @param {(data: Data) => boolean} isUnderWay Whether it is going to change by itself.
 * @param {AbortSignal} signal The view's.
 */
export async function watched(load, isUnderWay, signal) {
  const shown = await load();
  let looks = 0;
  async function look() {
    const isStale = JSON.stringify(await load()) !== JSON.stringify(shown);
    if (isStale && !signal.aborted && !document.querySelector("dialog[open]")) refresh();
  }
  const pause = () => Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 1.5 ** looks++);
  if (isUnderWay(shown)) void poll(pause, look, undefined, signal);
  return shown;
}
