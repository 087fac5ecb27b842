import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, day, dayAndTime, price } from "../lib/format.js";
import { link } from "../lib/links.js";
import { render } from "../lib/page.js";
import { action, badge, confirmThen, empty, notice } from "../lib/ui.js";
import { keepPasses } from "../lib/wallet.js";
import { isOnItsWay } from "./parts/awaited.js";
import { invitedTo } from "./parts/invites.js";
import { orSaved } from "./parts/saved.js";
import { bySoonest, ownTickets, pictureOf, printButton } from "./parts/ticket.js";

/** @typedef {import("../lib/schemas.js").Order} Order */
/** @typedef {import("../lib/schemas.js").Pass} Pass */
/** @typedef {import("../lib/schemas.js").WaitlistEntry} WaitlistEntry */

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
    { class: "row loose" },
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

/** @param {WaitlistEntry} wait */
function waitNotice({ eventId, eventTitle, passTypeName, people, offeredUntil }) {
  const open = (/** @type {string} */ text) => h("a", { href: link("event", { id: eventId }) }, text);
  const what = `${count(people, "seat")} of ${passTypeName}, ${eventTitle}`;
  return offeredUntil
    ? notice("good", `Held for you until ${dayAndTime(offeredUntil)}: ${what}. `, open("Order now"))
    : notice("info", `You are on the waiting list for ${what}. `, open("See the event"));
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

/** @param {import("../lib/schemas.js").OpenTransfer} transfer */
function transferRow({ passId, name, email, eventTitle, passTypeName, sentAt }) {
  const question = {
    title: "Take this pass back?",
    text: `The pass that you sent to ${email ?? name} stops working, and they are told. You get a new QR code.`,
    button: "Take it back",
  };
  // After a refusal too: they may have accepted it meanwhile.
  const takeBack = () => api.delete("passes/{id}/transfer", { path: { id: passId } }).finally(refresh);
  return h(
    "li",
    { class: "row loose" },
    h(
      "div",
      { class: "stack tight" },
      h("strong", {}, `${eventTitle} · ${passTypeName}`),
      h("small", { class: "muted" }, `To ${[name, email].filter(Boolean).join(", ")} · ${day(sentAt)}`),
    ),
    h("button", { class: "small take-back", onclick: () => confirmThen(question, takeBack) }, "Take back"),
  );
}

/** @param {Pass} pass */
const isCurrent = (pass) => pass.status === "valid" && Date.parse(pass.eventEndsAt) > Date.now();

async function build() {
  const [passes, orders, invites, transfers, waits] = await Promise.all([
    api.all("me/passes").then((all) => (void keepPasses(all, { pictureOf, isAll: true }), all)),
    api.all("me/orders"),
    api.all("me/invites"),
    api.all("me/transfers"),
    api.all("me/waitlist"),
  ]);
  const unpaid = orders.filter((order) => order.status === "pending");
  // An offer that has been taken up stands until its order is paid.
  const isOrdered = (/** @type {WaitlistEntry} */ wait) =>
    wait.offeredUntil && unpaid.some((order) => order.eventId === wait.eventId);
  const current = passes.filter(isCurrent).sort(bySoonest);
  const past = passes.filter((pass) => !isCurrent(pass));
  const earlier = h("details", {}, h("summary", {}, `Past and cancelled passes (${past.length})`));
  earlier.addEventListener("toggle", () => earlier.append(ownTickets(past, refresh)), { once: true });

  return [
    h("h1", {}, "My passes"),
    unpaid.map(unpaidNotice),
    waits.filter((wait) => !isOrdered(wait)).map(waitNotice),
    invites.map(inviteCard),
    current.length > 0
      ? [ownTickets(current, refresh, orders), printButton()]
      : empty(
          "No passes for coming events",
          h("a", { class: "button secondary", href: link("events") }, "See what's on"),
        ),
    transfers.length > 0 &&
      h(
        "section",
        { class: "card", "aria-label": "Passes you sent" },
        h("h2", {}, "Passes you sent"),
        h("p", { class: "muted" }, "You can take one back until they make it theirs or use it."),
        h("ul", { class: "list" }, transfers.map(transferRow)),
      ),
    past.length > 0 && earlier,
    orders.length > 0 &&
      h("section", { class: "card" }, h("h2", {}, "Orders"), h("ul", { class: "list" }, orders.map(orderRow))),
  ];
}

/** @returns {Promise<void>} */
const refresh = () => render(() => orSaved("My passes", undefined, build));
refresh();
