// A page's frame: what the server told it, and how it starts.

import { api, Problem } from "./api.js";
import { fill, h } from "./dom.js";
import { link, signInLink } from "./links.js";
import { catchFocus, messageOf, notice } from "./ui.js";
import { forgetIfSignedOut } from "./wallet.js";

forgetIfSignedOut();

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
/** @type {() => unknown} */
let followHistory = () => location.pathname !== shownPath && location.reload();
addEventListener("popstate", () => followHistory());

/** For a page that shows several addresses itself. @param {() => unknown} show */
export function onBackOrForward(show) {
  followHistory = show;
}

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
  const focused = document.activeElement;
  try {
    fill(main, await build());
  } catch (error) {
    fill(
      main,
      failure(error, () => render(build)),
    );
  }
  if (focused?.isConnected === false) catchFocus();
}

/**
 * What to show in place of a page that did not load. Someone whose session has ended is sent to sign in.
 * @param {unknown} error
 * @param {() => unknown} retry
 * @param {HTMLElement} [wayOut] Offered where trying again would not help.
 */
export function failure(error, retry, wayOut = h("a", { class: "button", href: link("events") }, "See the events")) {
  if (!(error instanceof Problem)) reportError(error);
  else if (error.status === 401) return void location.replace(signInLink());
  const isFinal = error instanceof Problem && error.status >= 400 && error.status < 429;
  return [
    h("h1", { tabindex: -1 }, isFinal ? "This cannot be opened" : "This did not load"),
    notice("bad", messageOf(error)),
    isFinal ? wayOut : h("button", { class: "primary", onclick: retry }, "Try again"),
  ];
}

/** @param {string} title */
export function setTitle(title) {
  document.title = `${title} · Gatepass`;
}

/** For a page that has signed someone in without leaving. The server knows which tabs they have. */
export async function redrawTabs() {
  const html = await fetch(location.pathname).then(
    (response) => response.text(),
    () => "",
  );
  const tabs = new DOMParser().parseFromString(html, "text/html").querySelector(".site nav");
  if (tabs) document.querySelector(".site nav")?.replaceWith(tabs);
}
