// The scanner's memory across reloads, in IndexedDB.

import { isUnsent } from "./ledger.js";

/** @import { ListState, Move, Pass } from "./types.js" */

/** @type {Promise<IDBDatabase> | undefined} */
let opening;

function open() {
  opening ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("gatepass-scanner", 1);
    request.onupgradeneeded = () => {
      for (const name of ["lists", "passes", "moves"]) request.result.createObjectStore(name);
    };
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
  return opening;
}

/**
 * @template T
 * @param {string[]} names
 * @param {IDBTransactionMode} mode
 * @param {(...stores: IDBObjectStore[]) => T} work
 * @returns {Promise<T>} Once the transaction is on disk.
 */
async function transact(names, mode, work) {
  const attempt = async () => {
    const transaction = (await open()).transaction(names, mode, { durability: "strict" });
    const result = work(...names.map((name) => transaction.objectStore(name)));
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    return result;
  };
  // A phone may close the database while the page is in the background.
  return attempt().catch(() => ((opening = undefined), attempt()));
}

/**
 * Passes are stored in 4096 groups, by the random end of their id. A record for each would make a large list slow
 * to write and read, and one for all would make each change slow.
 * @param {string} passId
 */
function groupOf(passId) {
  return passId.slice(-3);
}

/** @param {string} eventId */
function groupsOf(eventId) {
  return IDBKeyRange.bound([eventId], [eventId, []]);
}

/**
 * @param {string} eventId
 * @returns {Promise<{ state: ListState | undefined, passes: Pass[] }>}
 */
export async function loadList(eventId) {
  const [state, groups] = await transact(["lists", "passes"], "readonly", (lists, passes) => [
    lists.get(eventId),
    passes.getAll(groupsOf(eventId)),
  ]);
  return { state: state.result, passes: groups.result.flat() };
}

/**
 * Writes the cursor together with the passes that it stands for.
 * @param {ListState} state
 * @param {Map<string, Pass>} all
 * @param {Set<string> | "all"} changed Ids of passes.
 */
export function saveList(state, all, changed) {
  const ids = changed === "all" ? all.keys() : changed;
  /** @type {Map<string, Pass[]>} */
  const groups = new Map(Array.from(ids, (id) => [groupOf(id), []]));
  if (groups.size) for (const [id, pass] of all) groups.get(groupOf(id))?.push(pass);
  return transact(["lists", "passes"], "readwrite", (lists, passes) => {
    if (changed === "all") passes.delete(groupsOf(state.event.id));
    for (const [group, members] of groups) passes.put(members, [state.event.id, group]);
    lists.put(state, state.event.id);
  });
}

/**
 * Takes the names of these events off the phone. Their unsent scans stay.
 * @param {(state: ListState) => boolean} isDone
 */
export async function deleteLists(isDone) {
  const { result: states } = await transact(["lists"], "readonly", (lists) => lists.getAll());
  const ids = states.filter(isDone).map(({ event }) => event.id);
  if (!ids.length) return;
  await deleteMoves((await loadMoves()).filter((move) => ids.includes(move.eventId) && !isUnsent(move)));
  await transact(["lists", "passes"], "readwrite", (lists, passes) => {
    for (const id of ids) {
      lists.delete(id);
      passes.delete(groupsOf(id));
    }
  });
}

/** @returns {Promise<Move[]>} Those of every event, the oldest first. */
export async function loadMoves() {
  const { result } = await transact(["moves"], "readonly", (moves) => moves.getAll());
  return result.sort((one, other) => one.order - other.order);
}

/** @param {Move[]} changed */
export function saveMoves(changed) {
  return transact(["moves"], "readwrite", (moves) => changed.forEach((move) => moves.put(move, move.scan.scanId)));
}

/** @param {Move[]} settled */
export function deleteMoves(settled) {
  return transact(["moves"], "readwrite", (moves) => settled.forEach((move) => moves.delete(move.scan.scanId)));
}

export function deleteAll() {
  return transact(["lists", "passes", "moves"], "readwrite", (...stores) => stores.forEach((store) => store.clear()));
}
