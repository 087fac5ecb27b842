// An order: where a buyer pays, and comes back to. Only the server's answer counts as proof of payment.

import { api, Problem } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { price } from "../lib/format.js";
import { link } from "../lib/links.js";
import { main, pageId, render } from "../lib/page.js";
import { action, confirmThen, notice, toast } from "../lib/ui.js";
import { openCashfree } from "./order/cashfree.js";
import { headline, moneyNotices, reference } from "./order/wording.js";
import { poll } from "./parts/poll.js";
import { ownTickets } from "./parts/ticket.js";

/** @typedef {import("../lib/schemas.js").Order} Order */

const POLL_MS = 4000;

/** @type {Order | undefined} */
let shown;

const read = () => api.get("orders/{id}", { path: { id: pageId } });
const verify = () => api.post("payment/verify", { body: { orderId: pageId } });

/** @param {Order} order */
async function showIfChanged(order) {
  if (JSON.stringify(order) === JSON.stringify(shown)) return false;
  await render(() => view(order));
  // Tells a screen reader of the news.
  main.querySelector("h1")?.focus();
  return true;
}

async function checkAgain() {
  if (!(await showIfChanged(await verify()))) toast("No payment has reached us yet.", "info");
}

function cancel() {
  const question = { title: "Cancel this order?", text: "Your place goes back on sale.", button: "Cancel the order" };
  confirmThen(question, async () => showIfChanged(await api.post("orders/{id}/cancel", { path: { id: pageId } })));
}

/** @param {Order} order */
function nextSteps({ status, checkout, amount, currency, eventId, kind }) {
  const check = action("I have paid: check again", checkAgain);
  const back = kind === "booking" ? link("bookings") : eventId ? link("event", { id: eventId }) : link("events");
  if (status === "pending") {
    const pay = () => checkout && (checkout.url ? location.assign(checkout.url) : openCashfree(checkout));
    return [
      checkout && action(`Pay ${price(amount, currency)}`, pay, { class: "primary", id: "pay" }),
      check,
      h(
        "small",
        { class: "muted center" },
        "Already paid? Don't pay twice. It can take a minute to reach us, and this page updates by itself.",
      ),
      action("Cancel this order", cancel, { class: "quiet danger" }),
    ];
  }
  if (status === "expired" || status === "cancelled") {
    return [h("a", { class: "button primary", href: back }, "Start again"), amount > 0 && check];
  }
  return [kind === "booking" && h("a", { class: "button primary", href: back }, "See my bookings")];
}

/** @param {Order} order */
function view(order) {
  shown = order;
  return [
    headline(order),
    moneyNotices(order),
    h(
      "section",
      { class: "card" },
      h(
        "div",
        { class: "row" },
        h("p", {}, order.description),
        h("strong", { class: "price" }, price(order.amount, order.currency)),
      ),
      reference(order),
    ),
    nextSteps(order),
    ownTickets(order.passes, () => read().then(showIfChanged)),
  ];
}

const payAtOnce = new URLSearchParams(location.search).has("pay");
// Coming back from the provider must not open it again.
history.replaceState(null, "", link("order", { id: pageId }));

await render(async () => {
  try {
    return view(await (payAtOnce ? read() : verify()));
  } catch (error) {
    if (!(error instanceof Problem) || ![429, 503].includes(error.status)) throw error;
    return [
      notice("warn", "We could not ask the payment provider just now. This is what we know so far."),
      ...view(await read()),
    ];
  }
});
if (payAtOnce && !shown?.checkout?.url) document.getElementById("pay")?.click();

poll(POLL_MS, async () => {
  if (shown && shown.status !== "paid" && shown.status !== "refunded") await showIfChanged(await read());
});
