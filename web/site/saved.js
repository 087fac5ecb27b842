// The page that `sw.js` shows in place of `/passes` or a guest's link.

import { h } from "../lib/dom.js";
import { link } from "../lib/links.js";
import { linkToken, render } from "../lib/page.js";
import { action } from "../lib/ui.js";
import { outcome } from "./parts/outcome.js";
import { savedTickets, stopWaiting } from "./parts/saved.js";

const tickets = savedTickets(location.pathname.startsWith(link("passes")) ? undefined : linkToken());
const hasWaited = new URLSearchParams(location.search).has("wait");
stopWaiting();

function tryAgain() {
  history.replaceState(null, "", `?wait${location.hash}`);
  location.reload();
}

// With nothing to show, a slow answer is better than none.
if (!tickets && navigator.onLine && !hasWaited) tryAgain();
else
  render(() => [
    tickets
      ? [h("h1", {}, "Saved passes"), tickets]
      : outcome(
          "warn",
          "warning",
          "No connection",
          "No pass is saved here. The one in your mail works without a signal.",
        ),
    action("Try again", tryAgain),
  ]);
