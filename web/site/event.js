import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { pictureAt } from "../lib/links.js";
import { isSignedIn, pageId, render, session, setTitle } from "../lib/page.js";
import { empty, notice } from "../lib/ui.js";
import { orderForm } from "./event/order-form.js";
import { richText } from "./parts/rich-text.js";
import { doorTimes, eventBadge, eventFacts, hasEnded } from "./parts/events.js";
import { waysToPay } from "./parts/ways-to-pay.js";

async function build() {
  const path = { id: pageId };
  const [event, passTypes, waitlist, me] = await Promise.all([
    api.get("events/{id}", { path }),
    api.all("events/{id}/pass-types", { path }),
    isSignedIn ? api.all("me/waitlist") : [],
    isSignedIn ? session() : null,
  ]);
  setTitle(event.title);
  const mayPay = me?.user && event.takesPayments && passTypes.some((type) => type.price > 0);
  const ways = mayPay ? await waysToPay(event.organizationId) : null;

  function sales() {
    if (event.status === "cancelled") return notice("bad", "This event was cancelled. Paid passes are refunded.");
    if (hasEnded(event)) return notice("info", "This event has ended.");
    if (passTypes.length === 0) return empty("No passes yet", "The organizers have not put any on sale.");
    return orderForm({ event, waitlist, buyer: me?.user ?? null, refresh }, passTypes, ways);
  }

  return [
    event.imageUrl && h("img", { class: "cover", src: pictureAt(event.imageUrl), alt: "" }),
    h(
      "header",
      { class: "banner" },
      h("div", { class: "row" }, h("p", {}, event.organizationName), eventBadge(event)),
      h("h1", {}, event.title),
      eventFacts(event, doorTimes(event)),
    ),
    event.description && h("div", { class: "prose" }, richText(event.description)),
    sales(),
  ];
}

/** @returns {Promise<void>} */
const refresh = () => render(build);
refresh();
