import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { day, dayAndTime, price } from "../lib/format.js";
import { link } from "../lib/links.js";
import { render } from "../lib/page.js";
import { action, badge, empty, notice } from "../lib/ui.js";
import { isOnItsWay } from "./parts/awaited.js";
import { invitedTo } from "./parts/invites.js";
import { ownTickets } from "./parts/ticket.js";

/** @typedef {import("../lib/schemas.js").Order} Order */
/** @typedef {import("../lib/schemas.js").Pass} Pass */

/** @type {Record<Order["status"], [import("../lib/ui.js").Tone | "plain", string]>} */
const STATUS = {
  pending: ["warn", "Unpaid"],
  paid: ["good", "Paid"],
  expired: ["plain", "Expired"],
  cancelled: ["plain", "Cancelled"],
  refund_due: ["warn", "Refund due"],
  refunded: ["info", "Refunded"],
};

/** @param {Order} order */
function orderRow(order) {
  return h(
    "li",
    { class: "row" },
    h(
      "div",
      { class: "stack tight" },
      h("a", { href: link("order", { id: order.id }) }, order.description),
      h("small", { class: "muted" }, `${day(order.createdAt)} · ${price(order.amount, order.currency)}`),
    ),
    isOnItsWay(order) ? badge("info", "On its way") : badge(...STATUS[order.status]),
  );
}

/** @param {Order} order */
function unpaidNotice(order) {
  const open = h("a", { href: link("order", { id: order.id }) }, "Open the order");
  const held = `${order.description}. Held until ${dayAndTime(order.expiresAt)}. `;
  return isOnItsWay(order)
    ? notice("info", `Payment on its way: ${held}`, open)
    : notice("warn", `Not paid yet: ${held}`, open);
}

/** @param {import("../lib/schemas.js").Invitation} invite */
function inviteCard(invite) {
  const answer = (/** @type {"accept" | "decline"} */ choice) => () =>
    api.post(`invites/${choice}`, { body: { id: invite.id } }).then(() => location.reload());
  return h(
    "section",
    { class: "card" },
    h("p", {}, `You are invited ${invitedTo(invite)}.`),
    h(
      "div",
      { class: "actions" },
      action("Accept", answer("accept"), { class: "primary" }),
      action("Decline", answer("decline")),
    ),
  );
}

/** @param {Pass} pass */
const isCurrent = (pass) => pass.status === "valid" && Date.parse(pass.eventEndsAt) > Date.now();

async function build() {
  const [passes, orders, invites] = await Promise.all([
    api.all("me/passes"),
    api.all("me/orders"),
    api.all("me/invites"),
  ]);
  const current = passes.filter(isCurrent).sort((a, b) => Date.parse(a.eventStartsAt) - Date.parse(b.eventStartsAt));
  const past = passes.filter((pass) => !isCurrent(pass));
  const earlier = h("details", {}, h("summary", {}, `Past and cancelled passes (${past.length})`));
  earlier.addEventListener("toggle", () => earlier.append(ownTickets(past, refresh)), { once: true });

  return [
    h("h1", {}, "My passes"),
    orders.filter((order) => order.status === "pending").map(unpaidNotice),
    invites.map(inviteCard),
    current.length > 0
      ? ownTickets(current, refresh)
      : empty(
          "No passes for coming events",
          h("a", { class: "button secondary", href: link("events") }, "See what's on"),
        ),
    past.length > 0 && earlier,
    orders.length > 0 &&
      h("section", { class: "card" }, h("h2", {}, "Orders"), h("ul", { class: "list" }, orders.map(orderRow))),
  ];
}

/** @returns {Promise<void>} */
const refresh = () => render(build);
refresh();
