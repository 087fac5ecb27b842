// What an event's page says besides its passes.

import { h } from "../../lib/dom.js";
import { dayAndTime } from "../../lib/format.js";
import { link, pictureAt } from "../../lib/links.js";
import { action, dialog, field, icon, toast } from "../../lib/ui.js";
import { doorTimes, eventBadge, eventFacts } from "../parts/events.js";
import { contact, hostLink } from "../parts/host.js";
import { prose } from "../parts/rich-text.js";

/** @import { Event, PublicOrganization } from "../../lib/schemas.js" */

/** @type {(event: Event, host: PublicOrganization) => HTMLElement} */
export function about(event, host) {
  return h(
    "div",
    { class: "stack about" },
    event.imageUrl && h("img", { class: "cover", src: pictureAt(event.imageUrl), alt: "" }),
    h(
      "header",
      { class: "banner" },
      h("div", { class: "row loose" }, hostLink(host), eventBadge(event)),
      h("h1", {}, event.title),
      eventFacts(event, doorTimes(event)),
      h("div", { class: "actions" }, event.location && mapLink(event.location), shareButton(event)),
    ),
    event.description && prose(event.description),
  );
}

/** @type {(event: Event, host: PublicOrganization, isPriced: boolean) => HTMLElement} */
export function finePrint(event, host, isPriced) {
  return h(
    "section",
    { class: "card fine-print" },
    (isPriced || host.refundPolicy) && [
      h("h2", {}, "Refunds"),
      isPriced && h("p", {}, refundTerms(event)),
      host.refundPolicy && prose(host.refundPolicy),
    ],
    h("h2", {}, "Organizer"),
    hostLink(host),
    host.contactEmail && h("p", {}, "Questions? Write to ", contact(host)),
    host.terms && h("a", { href: `${link("organization", { id: host.id })}#terms` }, "Terms and conditions"),
  );
}

/** @param {Event} event */
function refundTerms({ refundUntil, timeZone }) {
  const own =
    refundUntil && Date.parse(refundUntil) > Date.now()
      ? `Until ${dayAndTime(refundUntil, timeZone)} you can return an unused pass yourself, for its full price.`
      : "For a refund, ask the organizers.";
  return `${own} If the event is cancelled, you are refunded.`;
}

/** A phone opens it in its map application. A place that is a web address has no map. @param {string} place */
function mapLink(place) {
  const href = `https://www.google.com/maps/search/?${new URLSearchParams({ api: "1", query: place })}`;
  return (
    !/^https?:/i.test(place) &&
    h("a", { class: "button small", href, target: "_blank", rel: "noreferrer" }, icon("place"), "Map")
  );
}

/** @param {Event} event */
function shareButton({ id, title }) {
  const url = new URL(link("event", { id }), location.origin).href;
  const show = () => dialog("Share this event", () => field("Its address", { value: url, readonly: true }));
  async function share() {
    // Closing the phone's sheet is a refusal too.
    if (navigator.share) return navigator.share({ title, url }).catch((error) => error.name === "AbortError" || show());
    if (!navigator.clipboard) return show();
    return navigator.clipboard.writeText(url).then(() => toast("The link is copied."), show);
  }
  return action([icon("upload"), "Share"], share, { class: "small" });
}
