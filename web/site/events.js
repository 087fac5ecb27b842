import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/links.js";
import { isSignedIn, render } from "../lib/page.js";
import { action, empty } from "../lib/ui.js";
import { eventFacts, eventHeading } from "./parts/events.js";

const PAGE_SIZE = 30;

/** @param {import("../lib/schemas.js").Event} event */
function card(event) {
  return h("a", { class: "card", href: link("event", { id: event.id }) }, eventHeading(event), eventFacts(event));
}

render(async () => {
  let page = await api.get("events", { query: { limit: PAGE_SIZE } });
  const list = h("div", { class: "stack" }, page.items.map(card));
  const more = action(
    "Show more",
    async () => {
      page = await api.get("events", { query: { limit: PAGE_SIZE, cursor: page.nextCursor } });
      list.append(...page.items.map(card));
      more.hidden = !page.nextCursor;
    },
    { hidden: !page.nextCursor },
  );
  const hint = isSignedIn ? "New events will show here." : "Sign in to see events for members.";
  return [h("h1", {}, "What's on"), page.items.length > 0 ? list : empty("Nothing is planned yet", hint), more];
});
