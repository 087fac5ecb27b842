// An organization's public page: its events, and the contact and terms that payment providers ask to see.

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/links.js";
import { pageId, render, setTitle } from "../lib/page.js";
import { empty } from "../lib/ui.js";
import { eventList } from "./parts/events.js";
import { contact, logo, readHost, wearColor } from "./parts/host.js";
import { prose } from "./parts/rich-text.js";

/** @type {(id: string, title: string, content: import("../lib/dom.js").Child) => HTMLElement} */
const section = (id, title, content) => h("section", { id, class: "card" }, h("h2", {}, title), content);

await render(async () => {
  const [host, events] = await Promise.all([
    readHost(pageId),
    eventList((query) => api.get("organizations/{id}/events", { path: { id: pageId }, query })),
  ]);
  setTitle(host.name);
  wearColor(host);
  const courts = h("a", { class: "button", href: link("bookings", { club: host.id }) }, "Book a court or a room");
  return [
    h(
      "header",
      { class: "banner" },
      logo(host),
      h("h1", {}, host.name),
      host.hasPublicResources && h("div", { class: "actions" }, courts),
    ),
    events ?? empty("Nothing is planned yet", "New events will show here."),
    host.contactEmail && section("contact", "Contact", contact(host)),
    host.refundPolicy && section("refunds", "Refund policy", prose(host.refundPolicy)),
    host.terms && section("terms", "Terms and conditions", prose(host.terms)),
  ];
});
document.getElementById(location.hash.slice(1))?.scrollIntoView();
