// The choice of passes, and placing the order.

import { api, idempotentPost, Problem } from "../../lib/api.js";
import { checkOut } from "../../lib/checkout.js";
import { fill, h } from "../../lib/dom.js";
import { count, price } from "../../lib/format.js";
import { link, signInLink } from "../../lib/links.js";
import { dialog, field, form } from "../../lib/ui.js";
import { paymentChoice } from "../parts/ways-to-pay.js";
import { offer } from "./offer.js";

const TOO_LATE = "This event has begun, so it is too late to pay by transfer. Pay at the door instead.";

/**
 * @param {import("./offer.js").Sale} sale
 * @param {import("../../lib/schemas.js").PassType[]} passTypes
 * @param {import("../../lib/schemas.js").WaysToPay | null} ways Null if there is nothing to pay, or nobody to pay it.
 */
export function orderForm(sale, passTypes, ways) {
  const chosenBefore = new URLSearchParams(location.search).get("passes")?.split("-") ?? [];
  const offers = passTypes.map((type, index) => offer(sale, type, Number(chosenBefore[index]) || 0, update));
  const chosen = () => offers.filter((offer) => offer.quantity() > 0);
  const post = idempotentPost();
  const payment = ways && paymentChoice(ways, sale.event, TOO_LATE);

  const total = h("div", { role: "status" });
  const submit = h("button", { class: "primary" });
  const code = h("input", { name: "promoCode", autocomplete: "off", autocapitalize: "characters", oninput: update });
  const promo = h(
    "details",
    {},
    h("summary", {}, "Have a promo code?"),
    field("Promo code", code, "You see the new total before you pay."),
  );
  // The bar stays in view while the ways to pay may be far below.
  const showWays = () => payment?.element.scrollIntoView({ block: "center" });
  const toWays = h("button", { type: "button", class: "quiet small", onclick: showWays }, "How to pay");
  const bar = h("div", { class: "order-bar row" }, total, toWays, submit);
  const element = form(
    place,
    h("h2", {}, "Passes"),
    offers.map((offer) => offer.element),
    payment?.element,
    promo,
    bar,
  );

  function update() {
    const passes = chosen().reduce((sum, offer) => sum + offer.quantity(), 0);
    const amount = chosen().reduce((sum, offer) => sum + offer.amount(), 0);
    fill(total, h("strong", {}, price(amount, sale.event.currency)), h("small", {}, count(passes, "pass", "passes")));
    fill(submit, !sale.buyer ? "Sign in to order" : amount > 0 ? "Check out" : "Get passes");
    bar.hidden = passes === 0;
    promo.hidden = amount === 0 || !sale.buyer;
    payment?.showIf(amount > 0);
    toWays.hidden = amount === 0 || !payment || payment.element.hidden;
    // A promo code may leave nothing to pay.
    submit.disabled = amount > 0 && payment?.isPossible() === false && !code.value.trim();
    chosen().forEach((offer, index) => offer.nameFields(`items[${index}]`));

    // Kept in the address, so that the choice outlasts a reload, and a sign-in even in another browser.
    const choice = passes > 0 ? offers.map((offer) => offer.quantity()).join("-") : null;
    history.replaceState(null, "", link("event", { id: sale.event.id, passes: choice }));
  }

  /** @param {Record<string, string>} values */
  async function place(values) {
    if (!sale.buyer) return location.assign(signInLink());
    const promoCode = (!promo.hidden && values.promoCode) || undefined;
    try {
      const items = chosen().map((offer) => offer.item());
      const order = await post("payment/create-order", {
        body: { items, promoCode, paymentMethod: payment?.method(), waitForCheckout: true },
      });
      if (promoCode) location.assign(link("order", { id: order.id }));
      else checkOut(order);
    } catch (error) {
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
  return element;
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
