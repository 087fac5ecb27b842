// Sells to walk-ins. Only the server can, and a sale whose answer is lost stays open until the server has said.

import { api, Problem } from "../lib/api.js";
import { loadOpenSale, saveOpenSale } from "./open-sale.js";

/** @import { Door } from "./door.js" */
/** @import { OpenSale, Sale, Verdict } from "./types.js" */

const PATIENCE_MS = 8000;
const patience = () => AbortSignal.timeout(PATIENCE_MS);

export class Till {
  /** @type {OpenSale | null} Sent, and not answered. */
  open = loadOpenSale();
  /** Whether the open sale is being asked about at this moment. */
  isBusy = false;
  #door;
  #sellerId = "";

  /** @param {Door} door */
  constructor(door) {
    this.#door = door;
  }

  get maySell() {
    const { link } = this.#door.ledger.event;
    return !this.#door.closure && (!link || Boolean(link.canSell));
  }

  async offer() {
    const path = { id: this.#door.ledger.event.id };
    const [offer, sellerId] = await Promise.all([
      api.get("events/{id}/door-offer", { path, signal: patience() }),
      whoIsSignedIn(),
    ]);
    if (!offer?.passTypes) throw new Problem(0, { code: "offline" });
    this.#sellerId = sellerId;
    return offer;
  }

  /**
   * Gives the verdict, or throws why there is none. The sale then stays `open` if it may have been made.
   * @param {Sale} sale
   */
  sell(sale) {
    const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const open = { ...sale, key, eventId: this.#door.ledger.event.id, sellerId: this.#sellerId, sentAt: Date.now() };
    this.#keep(open);
    return this.#busyWith(() => this.#send(open, false));
  }

  /**
   * Sends the same request with the same key, so the sale is made once whether or not the first arrived.
   * @param {OpenSale} open
   */
  retry(open) {
    return this.#busyWith(async () => {
      // A key counts only for whoever used it first.
      if ((await whoIsSignedIn()) !== open.sellerId)
        throw new Problem(403, { detail: "Someone else was signed in for this sale, so only they can ask again." });
      return this.#send(open, true);
    });
  }

  giveUp() {
    this.#keep(null);
  }

  /** @type {(open: OpenSale, isRepeat: boolean) => Promise<Verdict>} */
  async #send(open, isRepeat) {
    const options = { path: { id: open.eventId }, body: open.body, idempotencyKey: open.key, signal: patience() };
    try {
      const order = await api.post("events/{id}/door-sales", options);
      // A Wi-Fi portal answers 200 too.
      if (!order?.reference) throw new Problem(0, { code: "offline" });
      this.#keep(null);
      // An exchange that is under way began before the sale, and may not bring its passes.
      const { replica } = this.#door;
      replica.sync().then(() => replica.sync());
      return { result: "sold", sale: open, reference: order.reference };
    } catch (error) {
      if (!(error instanceof Problem) || !provesUnsold(error, isRepeat)) throw error;
      this.#keep(null);
      // A mistyped name or address can be put right.
      if (error.errors.length > 0 && !isRepeat) throw error;
      return { result: "not_sold", sale: open, reason: error.message };
    }
  }

  /** @param {() => Promise<Verdict>} work */
  #busyWith(work) {
    this.isBusy = true;
    return work().finally(() => (this.isBusy = false));
  }

  /** @param {OpenSale | null} open */
  #keep(open) {
    this.open = open;
    saveOpenSale(open);
  }
}

async function whoIsSignedIn() {
  const session = await api.get("auth/session", { signal: patience() });
  if (!session) throw new Problem(0, { code: "offline" });
  return session.user?.id ?? "";
}

/**
 * The server checks the seller and its rate limits before it looks at the key, so those refusals of a repeat say
 * nothing about the first request.
 * @type {(problem: Problem, isRepeat: boolean) => boolean}
 */
function provesUnsold({ status, body }, isRepeat) {
  return "code" in body && (isRepeat ? status === 409 || status === 422 : status >= 400 && status < 500);
}
