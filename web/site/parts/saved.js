// Passes as they were last seen, for when the server is slow or cannot be reached.

import { Problem } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { dayAndTime } from "../../lib/format.js";
import { main } from "../../lib/page.js";
import { action, notice } from "../../lib/ui.js";
import { keptPasses } from "../../lib/wallet.js";
import { bySoonest, ticket } from "./ticket.js";

/** @import { Child } from "../../lib/dom.js" */

/** A quicker answer spares the reader a page that changes under their finger. */
const SHOWN_AFTER_MS = 200;

/** Null if there are none. @param {string} [link] A guest's. */
export function savedTickets(link) {
  const kept = keptPasses(link).sort((a, b) => bySoonest(a.pass, b.pass));
  if (kept.length === 0) return null;
  const seenAt = dayAndTime(Math.min(...kept.map(({ seenAt }) => seenAt)));
  return [
    notice("info", `Saved on this phone on ${seenAt}. A saved code works at the door.`),
    h(
      "div",
      { class: "tickets" },
      kept.map(({ pass, picture }) => ticket(pass, picture)),
    ),
  ];
}

/**
 * Gives what `build` does. The saved passes show while it is slow, and instead if the server fails.
 * @type {(title: string, link: string | undefined, build: () => Promise<Child>) => Promise<Child>}
 */
export async function orSaved(title, link, build) {
  stopWaiting();
  const [heading, tickets] = [h("h1", {}, title), savedTickets(link)];
  const showEarly = () => tickets && main.querySelector(".loading") && fill(main, heading, tickets);
  const timer = setTimeout(showEarly, SHOWN_AFTER_MS);
  try {
    const live = await build();
    keepInPlace();
    return live;
  } catch (error) {
    const isRefusal = !(error instanceof Problem) || (error.status >= 400 && error.status < 429);
    if (isRefusal || !tickets) throw error;
    return [heading, tickets, action("Try again", () => location.reload())];
  } finally {
    clearTimeout(timer);
  }
}

/** `?wait` asks the service worker for one patient try. Left in the address, it would make every reload one. */
export function stopWaiting() {
  if (location.search === "?wait") history.replaceState(null, "", location.pathname + location.hash);
}

/** The ticket that is in view stays where it is when the page is drawn anew: it may be under a scanner. */
function keepInPlace() {
  const shown = [...main.querySelectorAll(".ticket")].find(
    (one) => one.getBoundingClientRect().bottom > innerHeight / 2,
  );
  if (!shown || scrollY === 0) return;
  const [id, { top }] = [shown.getAttribute("data-pass"), shown.getBoundingClientRect()];
  requestAnimationFrame(() => {
    const same = main.querySelector(`[data-pass="${id}"]`);
    if (same) scrollBy(0, same.getBoundingClientRect().top - top);
  });
}
