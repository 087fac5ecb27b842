// The choice of passes, and placing the order.

import { api, idempotentPost, Problem } from "../../lib/api.js";
import { checkOut } from "../../lib/checkout.js";
import { fill, h } from "../../lib/dom.js";
import { count, price } from "../../lib/format.js";
import { link, signInLink } from "../../lib/links.js";
import { dialog, field, form } from "../../lib/ui.js";
import { offer } from "./offer.js";

/**
 * @param {import("./offer.js").Sale} sale
 * @param {import("../../lib/schemas.js").PassType[]} passTypes
 */
export function orderForm(sale, passTypes) {
  const chosenBefore = new URLSearchParams(location.search).get("passes")?.split("-") ?? [];
  const offers = passTypes.map((type, index) => offer(sale, type, Number(chosenBefore[index]) || 0, update));
  const chosen = () => offers.filter((offer) => offer.quantity() > 0);
  const post = idempotentPost();

  const total = h("div", { role: "status" });
  const submit = h("button", { class: "primary" });
  const promo = h(
    "details",
    {},
    h("summary", {}, "Have a promo code?"),
    field(
      "Promo code",
      { name: "promoCode", autocomplete: "off", autocapitalize: "characters" },
      "You see the new total before you pay.",
    ),
  );
  const bar = h("div", { class: "order-bar row" }, total, submit);
  const element = form(
    place,
    h("h2", {}, "Passes"),
    offers.map((offer) => offer.element),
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
      const order = await post("payment/create-order", { body: { items, promoCode } });
      if (promoCode) location.assign(link("order", { id: order.id }));
      else checkOut(order);
    } catch (error) {
      if (error instanceof Problem && error.code === "phone_required")
        return askForPhone(() => element.requestSubmit());
      if (error instanceof Problem && error.code === "sold_out") await showWhatIsLeft();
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
