import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { isSignedIn, pageId, redrawTabs, render, session, setTitle } from "../lib/page.js";
import { empty, notice } from "../lib/ui.js";
import { about, finePrint } from "./event/about.js";
import { orderForm } from "./event/order-form.js";
import { unpaidCard, unpaidOrders } from "./event/unpaid.js";
import { hasEnded } from "./parts/events.js";
import { readHost, wearColor } from "./parts/host.js";
import { waysToPay } from "./parts/ways-to-pay.js";

/** @import { Sale } from "./event/offer.js" */

/** The server gives that of a public event. @type {import("../lib/schemas.js").PublicOrganization | null} */
const knownHost = JSON.parse(document.body.dataset.host ?? "null");
let hasSession = isSignedIn;
/** @type {ReturnType<typeof orderForm> | undefined} */
let checkout;

async function build() {
  const path = { id: pageId };
  const [event, passTypes, questions, waitlist, me, unpaid] = await Promise.all([
    api.get("events/{id}", { path }),
    api.all("events/{id}/pass-types", { path }),
    api.all("events/{id}/questions", { path }),
    hasSession ? api.all("me/waitlist") : [],
    hasSession ? session() : null,
    hasSession ? unpaidOrders(pageId) : [],
  ]);
  const isPriced = passTypes.some((type) => type.price > 0);
  const [host, ways] = await Promise.all([
    knownHost ?? readHost(event.organizationId),
    me?.user && event.takesPayments && isPriced ? waysToPay(event.organizationId) : null,
  ]);
  setTitle(event.title);
  wearColor(host);
  checkout = undefined;

  function sales() {
    if (event.status === "cancelled") return notice("bad", "This event was cancelled. Paid passes are refunded.");
    if (hasEnded(event)) return notice("info", "This event has ended.");
    if (passTypes.length === 0) return empty("No passes yet", "The organizers have not put any on sale.");
    /** @type {Sale} */
    const sale = {
      event,
      questions,
      waitlist,
      buyer: me?.user ?? null,
      hasUnpaid: unpaid.length > 0,
      refresh,
      signedIn,
    };
    checkout = orderForm(sale, passTypes, ways);
    if (unpaid.length === 0) return checkout.element;
    const more = h("details", {}, h("summary", {}, "Order more passes"), checkout.element);
    return [...unpaid.map((order) => unpaidCard(order, refresh)), more];
  }

  const buying = h("div", { class: "stack buying" }, sales());
  return h("div", { class: "event-page" }, about(event, host), buying, finePrint(event, host, isPriced));
}

/** @returns {Promise<void>} */
const draw = () => render(build);

/** @returns {Promise<void>} */
const refresh = () => draw().then(() => checkout?.resume());

/** @type {Sale["signedIn"]} */
async function signedIn(agreed) {
  hasSession = true;
  void redrawTabs();
  await draw();
  await checkout?.resume(agreed);
}

await refresh();
