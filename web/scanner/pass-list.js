// The passes by id, and also by order, so that no scan has to walk the list.

/** @import { Pass } from "./types.js" */

/** @extends {Map<string, Pass>} */
export class PassList extends Map {
  /** @type {Map<string, string[]>} Ids of passes. */
  #byOrder = new Map();

  /** @param {string} orderId */
  ofOrder(orderId) {
    return (this.#byOrder.get(orderId) ?? []).flatMap((id) => this.get(id) ?? []);
  }

  /**
   * @override
   * @param {string} id
   * @param {Pass} pass
   */
  set(id, pass) {
    const { orderId } = pass;
    if (this.get(id)?.orderId !== orderId) {
      this.#leaveOrder(id);
      if (orderId && !this.#byOrder.get(orderId)?.push(id)) this.#byOrder.set(orderId, [id]);
    }
    return super.set(id, pass);
  }

  /**
   * @override
   * @param {string} id
   */
  delete(id) {
    this.#leaveOrder(id);
    return super.delete(id);
  }

  /** @override */
  clear() {
    this.#byOrder.clear();
    super.clear();
  }

  /** @param {string} id */
  #leaveOrder(id) {
    const orderId = this.get(id)?.orderId;
    if (!orderId) return;
    const rest = this.#byOrder.get(orderId)?.filter((other) => other !== id) ?? [];
    if (rest.length) this.#byOrder.set(orderId, rest);
    else this.#byOrder.delete(orderId);
  }
}
