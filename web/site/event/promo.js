// A promo code, and what it takes off the passes that are chosen.

import { api, Problem } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { money } from "../../lib/format.js";
import { action, field, messageOf, notice } from "../../lib/ui.js";

/** @import { CartItem, Quote } from "../../lib/schemas.js" */

const CHOOSING_MS = 300;

/**
 * @param {string | undefined} typed
 * @param {{ items: () => CartItem[], canApply: boolean, hasUnpaid: boolean, changed: () => void }} order
 */
export function promoCode(typed, { items, canApply, hasUnpaid, changed }) {
  const input = h("input", { name: "promoCode", autocomplete: "off", autocapitalize: "characters", value: typed });
  const verdict = h("div");
  const code = () => input.value.trim();
  const cart = () => ({
    items: items().map((item) => withStandIns({ ...item, holders: undefined })),
    promoCode: code(),
  });
  const key = () => JSON.stringify(cart());
  /** @type {{ key: string, code: string, quote: Quote } | undefined} */
  let applied;
  let timer = 0;

  async function apply() {
    const asked = { key: key(), code: code() };
    const answer = asked.code ? await api.post("payment/quote", { body: cart() }).catch((error) => error) : null;
    if (asked.key !== key()) return;
    const isRefused = answer instanceof Error;
    applied = answer && !isRefused ? { ...asked, quote: answer } : undefined;
    fill(verdict, isRefused ? [notice("bad", explain(answer)), remove] : answer && notice("good", saving(answer)));
    element.open = true;
    verdict.scrollIntoView({ block: "nearest" });
    changed();
  }

  /** @param {Error} error */
  function explain(error) {
    const mayBeOwn = hasUnpaid && error instanceof Problem && error.code === "promo_code_used_up";
    return mayBeOwn ? "This code has no use left. If your unpaid order has it, cancel that first." : messageOf(error);
  }

  input.addEventListener("input", () => fill(verdict));
  const hint = canApply ? undefined : "It is applied once your address is confirmed, before you pay.";
  const remove = action("Remove the code", () => ((input.value = ""), input.focus(), apply()), {
    class: "quiet small",
  });
  const element = h(
    "details",
    { class: "promo", open: Boolean(typed) },
    h("summary", {}, "Have a promo code?"),
    h(
      "div",
      { class: "stack" },
      h(
        "div",
        { class: "member" },
        field("Promo code", input, hint),
        canApply && action("Apply", apply, { class: "secondary" }),
      ),
      verdict,
    ),
  );
  return {
    element,
    code,
    apply,
    /** Only if it is for just this code and these passes. */
    quote: () => (applied?.key === key() ? applied.quote : undefined),
    /** A code that has been applied follows a change of the passes. */
    follow() {
      clearTimeout(timer);
      if (applied?.code !== code() || applied.key === key()) return;
      fill(verdict);
      if (items().length > 0) timer = setTimeout(apply, CHOOSING_MS);
    },
  };
}

/** @param {Quote} quote */
const saving = ({ discount, subtotal, currency }) => `${money(discount, currency)} off ${money(subtotal, currency)}.`;

/** A team's price hangs on its size alone, and its names may not be typed yet. @type {(item: CartItem) => CartItem} */
const withStandIns = ({ team, ...item }) => ({
  ...item,
  team: team && { name: "Team", members: team.members.map((_, n) => ({ name: `Member ${n + 1}` })) },
});
