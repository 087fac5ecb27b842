// Links that each sign one volunteer's phone in to scan.

import { api } from "../../../lib/api.js";
import { fill, h } from "../../../lib/dom.js";
import { dayAndTime } from "../../../lib/format.js";
import { badge, confirmThen, dialog, field, form } from "../../../lib/ui.js";
import { copyField, lines } from "../../parts/blocks.js";
import { tick } from "../../parts/fields.js";

/** @typedef {import("../../../lib/schemas.js").GateLink} GateLink */

/** @param {GateLink} link */
function stateOf({ revokedAt, expiresAt, usedAt }) {
  if (revokedAt) return badge("plain", "Revoked");
  if (Date.parse(expiresAt) <= Date.now()) return badge("plain", "Expired");
  return usedAt ? badge("good", "In use") : badge("warn", "Not opened");
}

/** @param {import("../../../lib/schemas.js").CreatedGateLink} link */
function showOnce({ name, url, qrSvg }) {
  dialog(`Link for ${name}`, () =>
    h(
      "div",
      { class: "stack" },
      h("img", {
        class: "qr",
        src: `data:image/svg+xml,${encodeURIComponent(qrSvg)}`,
        alt: "QR code of the gate link",
      }),
      copyField(
        "Gate link",
        url,
        "Let the volunteer point their camera at the code. It works once, and is not shown again.",
      ),
    ),
  );
}

/**
 * @param {import("../../../lib/schemas.js").Event} event
 * @param {() => import("../../../lib/schemas.js").Gate[]} gates
 */
export async function gateLinksCard(event, gates) {
  const path = { id: event.id };
  const list = h("ul", { class: "list" });

  async function update() {
    const links = await api.all("events/{id}/gate-links", { path });
    const hint = h("li", { class: "muted" }, "A link lets one volunteer's phone scan this event, with no account.");
    const next = h("ul", {}, links.length > 0 ? links.map(row) : hint);
    // Redrawing the same rows would take the keyboard's focus away.
    if (next.textContent !== list.textContent) fill(list, [...next.children]);
  }

  /** @param {GateLink} link */
  function row(link) {
    const gate = gates().find(({ id }) => id === link.gateId)?.name ?? "Any gate";
    const text = "The phone can no longer scan. Let it upload any offline scans first.";
    const revoke = () =>
      confirmThen({ title: `Revoke ${link.name}?`, text, button: "Revoke the link" }, () =>
        api.delete("gate-links/{id}", { path: { id: link.id } }).then(update),
      );
    return h(
      "li",
      { class: "row" },
      h(
        "div",
        { class: "stack tight" },
        h("p", {}, h("strong", {}, link.name), " ", stateOf(link), link.canSell && [" ", badge("info", "May sell")]),
        h("small", { class: "muted" }, `${gate} · until ${dayAndTime(link.expiresAt, event.timeZone)}`),
      ),
      !link.revokedAt &&
        h("button", { class: "quiet danger small", "aria-label": `Revoke ${link.name}`, onclick: revoke }, "Revoke"),
    );
  }

  function create() {
    const option = (/** @type {string | number} */ value, /** @type {string} */ text) => h("option", { value }, text);
    dialog("New gate link", (close) =>
      form(
        async ({ name, gateId, hours, canSell }) => {
          const expiresAt = hours ? new Date(Date.now() + Number(hours) * 3_600_000).toISOString() : undefined;
          const link = await api.post("events/{id}/gate-links", {
            path,
            body: { name, gateId: gateId || undefined, expiresAt, canSell: Boolean(canSell) },
          });
          close();
          showOnce(link);
          await update();
        },
        field(
          "Whose phone?",
          { name: "name", required: true, autocomplete: "off" },
          "This name shows beside their scans.",
        ),
        field(
          "Gate",
          h(
            "select",
            { name: "gateId" },
            option("", "Any gate"),
            gates().map(({ id, name }) => option(id, name)),
          ),
        ),
        field(
          "Works",
          h(
            "select",
            { name: "hours" },
            option("", "For the whole event"),
            [4, 12, 24].map((hours) => option(hours, `For ${hours} hours`)),
          ),
        ),
        tick(lines("May sell passes", "It takes money from walk-ins. The money report shows how much."), "canSell"),
        h("button", { class: "primary" }, "Make the link"),
      ),
    );
  }

  await update();
  const add = h("button", { class: "secondary small", onclick: create }, "New link");
  const element = h(
    "section",
    { class: "card", "aria-label": "Gate links" },
    h("div", { class: "row" }, h("h2", {}, "Gate links"), add),
    list,
  );
  return { element, update };
}
