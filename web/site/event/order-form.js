// The whole checkout in one form: the passes, who the buyer is, a promo code, and the way to pay.

import { api, idempotentPost, Problem } from "../../lib/api.js";
import { checkOut } from "../../lib/checkout.js";
import { fill, h } from "../../lib/dom.js";
import { count, price } from "../../lib/format.js";
import { link } from "../../lib/links.js";
import { dialog, field, form, notice } from "../../lib/ui.js";
import { remember } from "../parts/tab-memory.js";
import { paymentChoice } from "../parts/ways-to-pay.js";
import { readDraft, saveDraft } from "./draft.js";
import { newBuyer } from "./new-buyer.js";
import { offer } from "./offer.js";
import { promoCode } from "./promo.js";

const TOO_LATE = "This event has begun, so it is too late to pay by transfer. Pay at the door instead.";

/**
 * @param {import("./offer.js").Sale} sale
 * @param {import("../../lib/schemas.js").PassType[]} passTypes
 * @param {import("../../lib/schemas.js").WaysToPay | null} ways Null if there is nothing to pay, or nobody to pay it.
 */
export function orderForm(sale, passTypes, ways) {
  const draft = sale.hasUnpaid ? {} : readDraft(sale.event.id, sale.buyer?.id);
  const inAddress = !sale.hasUnpaid && new URLSearchParams(location.search).get("passes")?.split("-");
  const offers = passTypes.map((type, index) => {
    const { quantity = 0, ...typed } = draft.items?.find(({ passTypeId }) => passTypeId === type.id) ?? {};
    return offer(sale, type, { ...typed, quantity: inAddress ? Number(inAddress[index]) || 0 : quantity }, update);
  });
  const chosen = () => offers.filter((offer) => offer.quantity() > 0);
  const items = () => chosen().map((offer) => offer.item());
  const subtotal = () => chosen().reduce((sum, offer) => sum + offer.amount(), 0);
  const post = idempotentPost();
  const payment = ways && paymentChoice(ways, sale.event, TOO_LATE);
  const newcomer = sale.buyer ? null : newBuyer(draft);
  const promo = promoCode(draft.promoCode, { items, canApply: !newcomer, hasUnpaid: sale.hasUnpaid, changed: update });
  const code = () => (subtotal() > 0 && promo.code()) || undefined;
  const amount = () => promo.quote()?.amount ?? subtotal();
  const isUnapplied = () => Boolean(code()) && !promo.quote();
  const terms = () => JSON.stringify([items(), subtotal()]);

  const news = h("div", { class: "failure", tabindex: -1 });
  const total = h("div", { role: "status" });
  const submit = h("button", { class: "primary" });
  // The bar stays in view while the ways to pay may be far below.
  const showWays = () => payment?.element.scrollIntoView({ block: "center" });
  const toWays = h("button", { type: "button", class: "quiet small", onclick: showWays }, "How to pay");
  const bar = h("div", { class: "order-bar row" }, total, toWays, submit);
  const orderingAs = h(
    "small",
    { class: "muted" },
    "Ordering as ",
    h("strong", {}, sale.buyer?.name),
    sale.buyer?.email && ` (${sale.buyer.email})`,
  );
  const element = form(
    goOn,
    h("h2", {}, "Passes"),
    news,
    offers.map((offer) => offer.element),
    newcomer?.element ?? orderingAs,
    payment?.element,
    promo.element,
    bar,
  );
  element.addEventListener("input", update);

  function update() {
    const passes = chosen().reduce((sum, offer) => sum + offer.quantity(), 0);
    fill(total, h("strong", {}, price(amount(), sale.event.currency)), h("small", {}, count(passes, "pass", "passes")));
    fill(submit, nextStep());
    bar.hidden = orderingAs.hidden = passes === 0;
    if (newcomer) newcomer.element.hidden = newcomer.element.disabled = passes === 0;
    promo.element.hidden = subtotal() === 0;
    promo.follow();
    payment?.showIf(amount() > 0);
    toWays.hidden = amount() === 0 || !payment || payment.element.hidden;
    // A promo code may leave nothing to pay.
    submit.disabled = amount() > 0 && payment?.isPossible() === false && !isUnapplied();
    chosen().forEach((offer, index) => offer.nameFields(`items[${index}]`));

    // What is held for an unpaid order shows as gone, and is wanted again if that is cancelled.
    if (!sale.hasUnpaid)
      saveDraft(sale.event.id, {
        owner: sale.buyer?.id,
        items: items(),
        promoCode: promo.code(),
        ...newcomer?.typed(),
      });
    // Also kept in the address, so that the choice outlasts a sign-in by the mail's link in another browser.
    const choice = passes > 0 && !sale.hasUnpaid ? offers.map((offer) => offer.quantity()).join("-") : null;
    history.replaceState(null, "", link("event", { id: sale.event.id, passes: choice }));
  }

  function nextStep() {
    if (newcomer && !(newcomer.awaitsCode() && !code())) return "Continue";
    if (isUnapplied()) return "Apply the code";
    return amount() > 0 ? "Check out" : "Get passes";
  }

  /** @param {Record<string, string>} values */
  async function goOn(values) {
    if (!newcomer) return isUnapplied() ? promo.apply() : place();
    return (await newcomer.signIn(values)) ? sale.signedIn(terms()) : update();
  }

  /**
   * Once the form is on the page. The order is placed if it is just what the buyer `agreed` to before they signed in,
   * and there is nothing new to show them.
   * @param {string} [agreed]
   */
  async function resume(agreed) {
    if (newcomer || sale.hasUnpaid) return;
    if (code()) await promo.apply();
    if (agreed === terms() && !code() && toWays.hidden) element.requestSubmit();
    else if (agreed) {
      const isChanged = agreed !== terms();
      fill(news, isChanged && notice("bad", "What is left, or its price, has changed meanwhile. Check your order."));
      (isChanged ? news : submit).focus();
    }
  }

  async function place() {
    const shown = amount();
    try {
      const order = await post("payment/create-order", {
        body: { items: items(), promoCode: code(), paymentMethod: payment?.method(), waitForCheckout: true },
      });
      // Or Back would lead to the same choice, ready to be ordered again.
      history.replaceState(null, "", link("event", { id: sale.event.id }));
      if (order.amount !== shown) remember(`repriced.${order.id}`, shown);
      await checkOut(order, order.amount !== shown);
    } catch (error) {
      // The page then asks who they are, and has kept the rest.
      if (error instanceof Problem && error.status === 401) location.reload();
      if (error instanceof Problem && error.code === "phone_required")
        return askForPhone(() => element.requestSubmit());
      if (error instanceof Problem && error.code === "sold_out") await showWhatIsLeft();
      if (error instanceof Problem && error.code === "too_late_for_transfer") {
        payment?.dropTransfer();
        update();
      }
      throw error;
    }
  }

  async function showWhatIsLeft() {
    const current = await api.all("events/{id}/pass-types", { path: { id: sale.event.id } });
    for (const offer of offers) offer.restock(current);
    update();
  }

  update();
  return { element, resume };
}

/** Asks here rather than on the profile's page, so that a typed roster is not lost. @param {() => void} saved */
function askForPhone(saved) {
  dialog("Add your phone number", (close) =>
    form(
      async ({ phone }) => {
        const { name, college } = await api.get("users/profile");
        await api.post("users/profile", { body: { name: name ?? "", college, phone } });
        close();
        saved();
      },
      field(
        "Phone",
        { name: "phone", type: "tel", autocomplete: "tel", required: true },
        "The payment provider needs it.",
      ),
      h("button", { class: "primary" }, "Save and continue"),
    ),
  );
}
