// A page's frame: what the server told it, and how it starts.

import { api, Problem } from "./api.js";
import { fill, h } from "./dom.js";
import { link, signInLink } from "./links.js";
import { messageOf, notice } from "./ui.js";

export const main = /** @type {HTMLElement} */ (document.getElementById("main"));

/** The id in the page's path. */
export const pageId = document.body.dataset.id ?? "";

export const isSignedIn = "signedIn" in document.body.dataset;

/** The token of a secret link. Opening another such link in the same tab starts the page anew. */
export function linkToken() {
  const token = location.hash.slice(1);
  addEventListener("hashchange", () => location.reload());
  return token;
}

// `checkOut` adds another page's address to the history, which a browser does not load by itself on Back or Forward.
const shownPath = location.pathname;
addEventListener("popstate", () => location.pathname !== shownPath && location.reload());

// Following the link would replace a token in the fragment.
document.querySelector(".skip")?.addEventListener("click", (event) => {
  event.preventDefault();
  main.focus();
});

export const session = () => api.get("auth/session");

/**
 * Shows what `build` returns, or why it failed. Call it again to refresh the page.
 * @param {() => Promise<import("./dom.js").Child> | import("./dom.js").Child} build
 */
export async function render(build) {
  try {
    fill(main, await build());
  } catch (error) {
    if (!(error instanceof Problem)) reportError(error);
    else if (error.status === 401) return location.replace(signInLink());
    const isFinal = error instanceof Problem && error.status >= 400 && error.status < 429;
    fill(
      main,
      h("h1", {}, isFinal ? "This cannot be opened" : "This did not load"),
      notice("bad", messageOf(error)),
      isFinal
        ? h("a", { class: "button", href: link("events") }, "See the events")
        : h("button", { class: "primary", onclick: () => render(build) }, "Try again"),
    );
  }
}

/** @param {string} title */
export function setTitle(title) {
  document.title = `${title} · Gatepass`;
}
