import { Problem } from "../../lib/api.js";

/**
 * Repeats `step` while the page is in view, one at a time, and goes on after a failed request.
 * @param {number | (() => number)} pauseMs
 * @param {() => Promise<unknown>} step
 * @param {(problem: Problem) => void} [failed]
 * @param {AbortSignal} [signal] Ends it.
 */
export async function poll(pauseMs, step, failed, signal) {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, typeof pauseMs === "number" ? pauseMs : pauseMs()));
    if (document.hidden)
      await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
    if (signal?.aborted) return;
    await step().catch((error) => (error instanceof Problem ? failed?.(error) : reportError(error)));
  }
}
