// An organization as buyers see it: its logo, its colour and its contact.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { link, pictureAt } from "../../lib/links.js";

/** @import { PublicOrganization } from "../../lib/schemas.js" */

/** The luminance at which white text, and the dark theme's surface, keep their contrast with some to spare. */
const [DARK_ENOUGH, LIGHT_ENOUGH] = [0.1, 0.42];

/** @param {string} id */
export const readHost = (id) => api.get("organizations/{id}/public", { path: { id } });

/** @param {PublicOrganization} host */
export const logo = ({ logoUrl }) => logoUrl && h("img", { class: "host-logo", src: pictureAt(logoUrl), alt: "" });

/** @param {PublicOrganization} host */
export const hostLink = (host) =>
  h("a", { class: "host", href: link("organization", { id: host.id }) }, logo(host), h("strong", {}, host.name));

/** @param {PublicOrganization} host */
export const contact = ({ contactEmail }) =>
  contactEmail && h("a", { href: `mailto:${encodeURIComponent(contactEmail).replace("%40", "@")}` }, contactEmail);

/** Gives the page a darker and a lighter shade of the colour, so that text stays readable whatever was chosen. @param {PublicOrganization} host */
export function wearColor({ accentColor }) {
  if (!accentColor) return;
  const channels = [1, 3, 5].map((at) => parseInt(accentColor.slice(at, at + 2), 16));
  const { style, classList } = document.documentElement;
  style.setProperty(
    "--host-dark",
    shade(channels, 0, (light) => light <= DARK_ENOUGH),
  );
  style.setProperty(
    "--host-light",
    shade(channels, 255, (light) => light >= LIGHT_ENOUGH),
  );
  classList.add("hosted");
}

/** @type {(channels: number[], towards: number, isEnough: (luminance: number) => boolean) => string} */
function shade(channels, towards, isEnough) {
  while (!isEnough(luminance(channels))) channels = channels.map((value) => value + (towards - value) / 20);
  return `rgb(${channels.map(Math.round).join(" ")})`;
}

/** As WCAG defines it. @param {number[]} channels */
function luminance(channels) {
  const linear = (/** @type {number} */ part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
  const [red, green, blue] = channels.map((value) => linear(value / 255));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}
