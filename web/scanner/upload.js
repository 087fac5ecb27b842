// Hands the server the scans and undos that it has not heard of.

import { api, Problem } from "../lib/api.js";
import { isUnsent } from "./ledger.js";

/** @import { Move } from "./types.js" */
/** @typedef {(moves: Move[], conflicts: number) => Promise<unknown>} OnSent */

const BATCH = 200;
/** Asking again would not help. */
const FINAL_UNDO_REFUSALS = ["not_found", "nothing_to_undo", "not_own_scan"];

/**
 * Whether the server itself has said no, as opposed to not answering.
 * @param {unknown} error
 * @returns {error is Problem}
 */
export function isDenial(error) {
  return error instanceof Problem && [401, 403, 404].includes(error.status) && "code" in error.body;
}

/**
 * The moves of an event that is closed to this phone stay unsent.
 * @param {Move[]} moves The oldest first.
 * @param {OnSent} onSent
 */
export async function uploadAll(moves, onSent) {
  const unsent = moves.filter(isUnsent);
  for (const eventId of new Set(unsent.map((move) => move.eventId))) {
    const queue = unsent.filter((move) => move.eventId === eventId);
    try {
      while (queue.length) {
        // An undo goes before the scans that followed it, which would otherwise be logged as conflicts.
        const batch = queue.splice(0, Math.min(BATCH, queue.findIndex((move) => move.undoUnsent) + 1 || BATCH));
        const scans = batch.filter((move) => move.scanUnsent);
        if (scans.length) await sendScans(eventId, scans, onSent);
        for (const move of batch) if (move.undoUnsent) await sendUndo(move, onSent);
      }
    } catch (error) {
      if (!isDenial(error)) throw error;
    }
  }
}

/** @type {(eventId: string, moves: Move[], onSent: OnSent) => Promise<void>} */
async function sendScans(eventId, moves, onSent) {
  const scans = moves.map((move) => move.scan);
  const answer = await api.post("events/{id}/scans/sync", { path: { id: eventId }, body: { scans } });
  // A Wi-Fi portal answers 200 too.
  if (answer?.items?.length !== moves.length) throw new Problem(0, { code: "offline" });
  for (const move of moves) move.scanUnsent = false;
  await onSent(moves, moves.filter((move, n) => answer.items[n].result === "conflict" && !move.undone).length);
}

/** @type {(move: Move, onSent: OnSent) => Promise<void>} */
async function sendUndo(move, onSent) {
  const path = { id: move.eventId, scanId: move.scan.scanId };
  await api.post("events/{id}/scans/{scanId}/undo", { path }).catch((error) => {
    if (!FINAL_UNDO_REFUSALS.includes(error.code)) throw error;
  });
  move.undoUnsent = false;
  await onSent([move], 0);
}
