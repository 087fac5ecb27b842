// An event's description is HTML that the server has cleaned. It is still rebuilt here from a short list of
// elements, so that the page does not depend on that cleaning.

import { h } from "../../lib/dom.js";

const KEPT = new Set("p br hr b strong i em u s ul ol li blockquote code pre div table tr th td".split(" "));
const BLOCKS = new Set("p ul ol blockquote div table".split(" "));

/** @param {string} html */
export function richText(html) {
  return rebuild(new DOMParser().parseFromString(html, "text/html").body);
}

/** @param {string} html */
export const prose = (html) => h("div", { class: "prose", dir: "auto" }, richText(html));

/**
 * @param {Node} parent
 * @returns {(Node | string)[]}
 */
export function rebuild(parent) {
  return [...parent.childNodes].flatMap((node) => {
    if (node instanceof Text) return [node.data];
    if (!(node instanceof Element)) return [];
    const [tag, children, href] = [node.localName, rebuild(node), node.getAttribute("href") ?? ""];
    if (tag === "a" && /^(https?|mailto|tel):/i.test(href)) return [h("a", { href, rel: "noreferrer" }, children)];
    if (/^h\d$/.test(tag)) return [h("h2", {}, children)];
    if (!KEPT.has(tag)) return children;
    // A block takes its direction from its text, and passes over any part that has a direction of its own.
    return [h(/** @type {"p"} */ (tag), { dir: BLOCKS.has(tag) && "auto" }, children)];
  });
}
