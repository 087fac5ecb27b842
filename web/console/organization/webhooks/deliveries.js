// What was sent to a webhook, what came of it, and sending it again.

import { api } from "../../../lib/api.js";
import { h } from "../../../lib/dom.js";
import { count, dayAndTime } from "../../../lib/format.js";
import { action, badge, dialog, empty } from "../../../lib/ui.js";
import { parameter, withParameters } from "../../address.js";
import { button, dotted, factList, lines, switcher, tools } from "../../parts/blocks.js";
import { done } from "../../parts/forms.js";
import { pagedTable } from "../../parts/table.js";
import { watched } from "../../parts/watch.js";
import { EVENT_NAMES } from "./endpoint.js";

/** @import { Child } from "../../../lib/dom.js" */
/** @import { DeliveryStatus, WebhookDelivery, WebhookEndpoint } from "../../../lib/schemas.js" */
/** @import { OrganizationScope } from "../../scope.js" */

/** @type {Record<DeliveryStatus, Parameters<typeof badge>>} */
const STATES = { pending: ["warn", "Waiting"], delivered: ["good", "Delivered"], failed: ["bad", "Given up"] };

/** @param {WebhookDelivery} delivery */
const nameOf = ({ type }) => (type === "webhook.test" ? "A test" : (Reflect.get(EVENT_NAMES, type) ?? type));

/** @param {WebhookDelivery} delivery */
const answerTo = ({ lastError, lastResponseStatus }) =>
  lastError ?? (lastResponseStatus ? `Answered ${lastResponseStatus}` : null);

/** @type {(scope: OrganizationScope, endpoint: WebhookEndpoint) => Promise<Child>} */
export async function deliveryLog({ organization: { timeZone }, signal }, endpoint) {
  const path = { id: endpoint.id };
  const statuses = /** @type {DeliveryStatus[]} */ (Object.keys(STATES));
  const status = statuses.find((status) => status === parameter("status"));
  /** @type {(text: string, choice?: DeliveryStatus) => [string, string, boolean]} */
  const filter = (text, choice) => [text, withParameters({ status: choice ?? null, cursor: null }), choice === status];
  const load = (/** @type {{ cursor: string | null }} */ { cursor }) =>
    watched(
      () => api.get("webhook-endpoints/{id}/deliveries", { path, query: { status, cursor } }),
      ({ items }) => endpoint.enabled && items.some(({ status }) => status === "pending"),
      signal,
    );
  async function replayFailed() {
    const { replayed } = await api.post("webhook-endpoints/{id}/replay", { path });
    done(replayed > 0 ? `${count(replayed, "delivery", "deliveries")} will be sent again.` : "Nothing has failed.");
  }
  const next = (/** @type {WebhookDelivery} */ { nextAttemptAt }) =>
    endpoint.enabled && nextAttemptAt && `next try ${dayAndTime(nextAttemptAt, timeZone)}`;
  const open = (/** @type {WebhookDelivery} */ delivery) =>
    button("Details", () => showDelivery(endpoint, delivery, timeZone), "quiet small", `Details: ${nameOf(delivery)}`);
  return h(
    "section",
    { class: "stack deliveries", "aria-label": "Deliveries" },
    h("h2", {}, "Deliveries"),
    tools(
      switcher("Show", filter("All"), ...statuses.map((status) => filter(STATES[status][1], status))),
      endpoint.enabled && action("Send all that failed again", replayFailed, { class: "small" }),
    ),
    await pagedTable(load, {
      label: "Deliveries",
      columns: [
        ["What", (delivery) => lines(nameOf(delivery), dotted(answerTo(delivery), next(delivery)))],
        ["Status", ({ status }) => badge(...STATES[status])],
        ["When", ({ createdAt }) => dayAndTime(createdAt, timeZone)],
        ["Actions", open, "tools"],
      ],
      empty: empty(status ? "None like that" : "Nothing has been sent", "Deliveries are kept for 30 days."),
    }),
  );
}

/** @type {(endpoint: WebhookEndpoint, delivery: WebhookDelivery, timeZone: string) => void} */
function showDelivery({ id, enabled }, delivery, timeZone) {
  const { type, createdAt, data, lastAttemptAt } = delivery;
  dialog(nameOf(delivery), (close) => {
    async function replay() {
      const path = { id, deliveryId: delivery.id };
      await api.post("webhook-endpoints/{id}/deliveries/{deliveryId}/replay", { path });
      close();
      done("It will be sent again.");
    }
    return h(
      "div",
      { class: "stack" },
      factList(
        ["Status", badge(...STATES[delivery.status])],
        ["Tries", String(delivery.attempts)],
        ["Last try", lastAttemptAt && dayAndTime(lastAttemptAt, timeZone)],
        ["Result", answerTo(delivery)],
        ["Id", h("span", { class: "reference" }, delivery.id)],
      ),
      h("pre", { class: "payload" }, JSON.stringify({ type, timestamp: createdAt, data }, null, 2)),
      enabled && action("Send it again", replay, { class: "primary" }),
    );
  });
}
