// What the list of webhooks and the view of one share: its state, its fields and its secret.

import { h } from "../../../lib/dom.js";
import { badge, dialog } from "../../../lib/ui.js";
import { copyField, lines } from "../../parts/blocks.js";
import { textField, VERBATIM } from "../../parts/fields.js";
import { someOrAll } from "../../parts/some-or-all.js";

/** @import { WebhookEndpoint, WebhookEventType } from "../../../lib/schemas.js" */
/** @import { Values } from "../../parts/fields.js" */

/** @type {Record<WebhookEventType, string>} */
export const EVENT_NAMES = {
  "order.paid": "An order is paid",
  "order.refunded": "An order is refunded",
  "pass.issued": "A pass is issued",
  "pass.revoked": "A pass stops being valid",
  "pass.admitted": "Someone comes in",
  "booking.confirmed": "A booking is confirmed",
  "booking.cancelled": "A booking is cancelled",
  "member.joined": "A member joins",
  "member.left": "A member leaves",
};

/** @param {WebhookEndpoint} endpoint */
export function endpointState({ enabled, failingSince }) {
  if (!enabled) return badge("plain", "Off");
  return failingSince ? badge("bad", "Failing") : badge("good", "On");
}

/** @param {WebhookEndpoint} endpoint */
export const toldOf = ({ eventTypes }) => eventTypes?.map((type) => EVENT_NAMES[type]).join(" · ") ?? "Everything";

/** @param {WebhookEndpoint} [endpoint] */
export function endpointFields(endpoint) {
  const all = /** @type {WebhookEventType[]} */ (Object.keys(EVENT_NAMES));
  const types = someOrAll(
    { label: "Tell it of", name: "eventTypes", all: "Everything", some: "Only some things" },
    all.map((type) => [type, lines(EVENT_NAMES[type], type)]),
    endpoint?.eventTypes,
  );
  const url = textField(
    "Web address",
    "url",
    endpoint?.url,
    { required: true, inputmode: "url", ...VERBATIM },
    "Whoever makes your website can tell you. It begins with https://.",
  );
  const read = (/** @type {Values} */ values) => ({ url: values.url, eventTypes: types.read() });
  return { elements: [url, types.element], read };
}

/** @type {(endpoint: WebhookEndpoint, then: () => void) => void} */
export function showSecret({ secret }, then) {
  dialog("The webhook's secret", (close) =>
    h(
      "div",
      { class: "stack" },
      h("p", {}, "With it, your website checks that a delivery comes from here."),
      copyField("Secret", secret ?? "", "Copy it now and keep it secret. It is not shown again."),
      h("button", { type: "button", class: "primary", onclick: close }, "Done"),
    ),
  ).addEventListener("close", then);
}
