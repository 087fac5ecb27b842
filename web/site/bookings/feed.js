// The private calendar feed. The server keeps only a hash of its link, so the link shows once.

import { api, Problem } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { action, field } from "../../lib/ui.js";

const ROUTE = "me/calendar-feed";

export async function calendarFeed() {
  const card = h("section", { class: "card" });

  /** @param {import("../../lib/schemas.js").CalendarFeed | null} feed */
  function show(feed) {
    const make = async () => show(await api.post(ROUTE));
    const revoke = async () => show(await api.delete(ROUTE));
    const hint = "Subscribe to it in your calendar app. Keep it to yourself: it is shown only this once.";
    return fill(
      card,
      h("h2", {}, "In your calendar"),
      h(
        "p",
        { class: "muted" },
        feed
          ? "Your link is active. A new one replaces it."
          : "A private link keeps your bookings and events in your calendar app.",
      ),
      feed?.url &&
        field(
          "Calendar link",
          h("input", { readonly: true, value: feed.url, onfocus: (e) => e.target.select() }),
          hint,
        ),
      h(
        "div",
        { class: "actions" },
        action(feed ? "Make a new link" : "Make a link", make, { class: "secondary" }),
        feed && action("Revoke", revoke, { class: "danger" }),
      ),
    );
  }

  try {
    return show(await api.get(ROUTE));
  } catch (error) {
    if (error instanceof Problem && error.status === 404) return show(null);
    throw error;
  }
}
