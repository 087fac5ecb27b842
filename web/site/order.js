// An order: where a buyer pays, and comes back to. Only the server's answer counts as proof of payment.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { price } from "../lib/format.js";
import { link } from "../lib/links.js";
import { main, pageId, render } from "../lib/page.js";
import { action, confirmThen, notice, toast } from "../lib/ui.js";
import { keepPasses } from "../lib/wallet.js";
import { forgetDraft } from "./event/draft.js";
import { openCashfree } from "./order/cashfree.js";
import { awaited } from "./parts/awaited.js";
import { transactionForm, transferDetails } from "./order/transfer.js";
import { read, verify, watch } from "./order/watch.js";
import { headline, moneyNotices, reference } from "./order/wording.js";
import { recall } from "./parts/tab-memory.js";
import { ownTickets, pictureOf } from "./parts/ticket.js";

/** @import { Problem } from "../lib/api.js" */
/** @import { Order } from "../lib/schemas.js" */

/** @type {Order | undefined} */
let shown;

const refresh = () => read(pageId).then(showIfChanged);

/** @type {(order: Order, problem?: Problem) => Promise<boolean>} */
async function showIfChanged(order, problem) {
  if (JSON.stringify(order) === JSON.stringify(shown)) return false;
  await render(() => view(order, problem));
  // Tells a screen reader of the news.
  main.querySelector("h1")?.focus();
  return true;
}

async function checkAgain() {
  const { order, problem } = await verify(pageId);
  if (!(await showIfChanged(order, problem))) toast("No payment is confirmed yet. This page keeps checking.", "info");
}

/** @param {Order} order */
function cancelButton({ provider }) {
  const warning = provider === "manual" ? " If you have sent the money, keep the order." : "";
  const text = `Your place goes back on sale.${warning}`;
  const cancel = async () => showIfChanged(await api.post("orders/{id}/cancel", { path: { id: pageId } }));
  const ask = () => confirmThen({ title: "Cancel this order?", text, button: "Cancel the order" }, cancel);
  return action("Cancel this order", ask, { class: "quiet danger" });
}

/** @param {string} text */
const aside = (text) => h("small", { class: "muted center" }, text);

/** @param {Order} order */
function nextSteps(order) {
  const { status, checkout, amount, currency, eventId, kind, provider, debit } = order;
  const check = action("I have paid: check again", checkAgain);
  switch (awaited(order)) {
    case "checkout":
      return [cancelButton(order)];
    case "debit":
      return [];
    case "transfer":
      return [
        checkout && transferDetails(order, checkout),
        transactionForm(order, refresh),
        aside("You can close this page. We e-mail you when the organizers have confirmed the payment."),
        cancelButton(order),
      ];
    case "payment": {
      const pay = () => checkout && (checkout.url ? location.assign(checkout.url) : openCashfree(checkout));
      return [
        action(`Pay ${price(amount, currency)}`, pay, { class: "primary", id: "pay" }),
        check,
        aside("Already paid? Don't pay twice. It can take a minute to reach us, and this page updates by itself."),
        cancelButton(order),
      ];
    }
  }
  const back = kind === "booking" ? link("bookings") : eventId ? link("event", { id: eventId }) : link("events");
  if (status !== "expired" && status !== "cancelled")
    return [kind === "booking" && h("a", { class: "button primary", href: back }, "See my bookings")];
  if (debit === "underway") return [];
  const again = h("a", { class: order.transactionNumber ? "button" : "button primary", href: back }, "Start again");
  return provider === "manual" ? [transactionForm(order, refresh), again] : [again, amount > 0 && !debit && check];
}

/** Reaching a rate limit is no news: the page asks again. @type {(order: Order, problem?: Problem) => HTMLElement | false} */
function providerNotice(order, problem) {
  if (problem?.code === "provider_refused") return notice("bad", problem.message);
  const isWorthSaying = problem?.status === 503 && awaited(order) !== "checkout";
  return (
    isWorthSaying && notice("warn", "We could not ask the payment provider just now. This is what we know so far.")
  );
}

/** @param {Order} order */
function repricedNotice({ id, status, amount, currency }) {
  const shown = recall(`repriced.${id}`);
  if (shown === null || status !== "pending") return null;
  return notice("warn", `The price has changed from ${price(shown, currency)} to ${price(amount, currency)}.`);
}

/** @param {Order} order */
const isMine = (order) => order.buyerId === document.body.dataset.user;

/** A manager also sees other people's orders, and what became of the passes of their own. @param {Order} order */
const ownPasses = (order) =>
  order.passes.filter((pass) => isMine(order) && (!order.buyer || pass.holderEmail === order.buyer.email));

/**
 * @param {Order} order
 * @param {Problem} [problem] Why the provider could not be asked.
 */
function view(order, problem) {
  shown = order;
  if (order.status === "paid" && order.eventId) forgetDraft(order.eventId);
  void keepPasses(ownPasses(order), { pictureOf });
  return [
    providerNotice(order, problem),
    repricedNotice(order),
    headline(order),
    moneyNotices(order),
    h(
      "section",
      { class: "card" },
      h(
        "div",
        { class: "row loose" },
        h("p", {}, order.description),
        h("strong", { class: "price" }, price(order.amount, order.currency)),
      ),
      reference(order),
    ),
    nextSteps(order),
    ownTickets(order.passes, refresh, isMine(order) ? [order] : []),
  ];
}

const payAtOnce = new URLSearchParams(location.search).has("pay");
// Coming back from the provider must not open it again.
history.replaceState(null, "", link("order", { id: pageId }));

await render(async () => {
  if (payAtOnce) return view(await read(pageId));
  const { order, problem } = await verify(pageId);
  return view(order, problem);
});
if (payAtOnce && !shown?.checkout?.url) document.getElementById("pay")?.click();

watch(() => shown, showIfChanged);
