import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { isSignedIn, render } from "../lib/page.js";
import { empty } from "../lib/ui.js";
import { eventList } from "./parts/events.js";

render(async () => {
  const events = await eventList((query) => api.get("events", { query }));
  const hint = isSignedIn ? "New events will show here." : "Sign in to see events for members.";
  return [h("h1", {}, "What's on"), events ?? empty("Nothing is planned yet", hint)];
});
