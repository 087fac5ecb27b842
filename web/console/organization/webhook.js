// One webhook: how it is doing, what an admin can do with it, and its deliveries.

import { api, Problem } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime } from "../../lib/format.js";
import { action, confirmThen, notice } from "../../lib/ui.js";
import { go, organizationLink, refresh } from "../address.js";
import { backLink, button, factList, screen, tools } from "../parts/blocks.js";
import { changes } from "../parts/fields.js";
import { confirmChange, done, formDialog } from "../parts/forms.js";
import { deliveryLog } from "./webhooks/deliveries.js";
import { endpointFields, endpointState, showSecret, toldOf } from "./webhooks/endpoint.js";

/** @import { DisabledReason, WebhookEndpoint } from "../../lib/schemas.js" */
/** @import { OrganizationScope } from "../scope.js" */

/** @type {Record<DisabledReason, string>} */
const WHY_OFF = {
  admin: "An admin turned it off.",
  gone: "It was turned off because the address answered that it is gone for good.",
  failing: "It was turned off because nothing got through for three days.",
};
const WHILE_OFF = "What happens while it is off is never sent. What was already waiting goes once it is on again.";

/** @param {OrganizationScope} scope */
export async function view(scope) {
  const { organization, id } = scope;
  const [path, { timeZone }] = [{ id }, organization];
  const endpoint = await api.get("webhook-endpoints/{id}", { path });
  if (endpoint.organizationId !== organization.id)
    throw new Problem(404, { detail: `${organization.name} has no such webhook.` });
  const { enabled, disabledReason, failingSince } = endpoint;
  const formerUntil = formerSecretUntil(endpoint, timeZone);

  const sendTest = () => api.post("webhook-endpoints/{id}/test", { path }).then(() => done("A test is on its way."));
  const turn = (/** @type {boolean} */ enabled) => api.patch("webhook-endpoints/{id}", { path, body: { enabled } });
  const turnOff = () =>
    confirmChange(
      { title: "Turn this webhook off?", text: WHILE_OFF, button: "Turn it off" },
      () => turn(false),
      "The webhook is off.",
    );
  const remove = () =>
    confirmThen(
      {
        title: "Delete this webhook?",
        text: "Its deliveries go with it, and those still waiting are never sent. This cannot be undone.",
        button: "Delete it",
      },
      () => api.delete("webhook-endpoints/{id}", { path }).then(() => go(organizationLink(organization, "webhooks"))),
    );
  return screen(
    {
      title: "Webhook",
      back: backLink("Webhooks", organizationLink(organization, "webhooks")),
      actions: enabled
        ? action("Send a test", sendTest, { class: "primary" })
        : action("Turn it on", () => turn(true).then(() => done("The webhook is on.")), { class: "primary" }),
    },
    disabledReason && notice("warn", `${WHY_OFF[disabledReason]} ${WHILE_OFF}`),
    enabled &&
      failingSince &&
      notice(
        "warn",
        `Nothing has got through since ${dayAndTime(failingSince, timeZone)}. After three days it is turned off.`,
      ),
    h(
      "div",
      { class: "card" },
      factList(
        ["Address", endpoint.url],
        ["Status", endpointState(endpoint)],
        ["Told of", toldOf(endpoint)],
        ["The old secret works until", formerUntil],
      ),
      tools(
        button("Change…", () => askToChange(endpoint), "small"),
        button("New secret…", () => askToRotate(endpoint, !!formerUntil), "small"),
        enabled && button("Turn off…", turnOff, "small"),
        button("Delete…", remove, "quiet danger small"),
      ),
    ),
    await deliveryLog(scope, endpoint),
  );
}

/** @type {(endpoint: WebhookEndpoint, timeZone: string) => string | null} */
const formerSecretUntil = ({ formerSecretUntil: until }, timeZone) =>
  until && Date.parse(until) > Date.now() ? dayAndTime(until, timeZone) : null;

/** @param {WebhookEndpoint} endpoint */
function askToChange(endpoint) {
  const { elements, read } = endpointFields(endpoint);
  formDialog(
    {
      title: "Change the webhook",
      button: "Save",
      submit: (values) =>
        api.patch("webhook-endpoints/{id}", { path: { id: endpoint.id }, body: changes(endpoint, read(values)) }),
      then: "The webhook is saved.",
    },
    elements,
  );
}

/** @type {(endpoint: WebhookEndpoint, hasFormer: boolean) => void} */
function askToRotate({ id }, hasFormer) {
  formDialog(
    {
      title: "Make a new secret?",
      button: "Make a new secret",
      submit: () => api.post("webhook-endpoints/{id}/rotate-secret", { path: { id } }),
      then: (endpoint) => showSecret(endpoint, refresh),
    },
    h("p", {}, "The present one works for 24 more hours. Give your website the new one before then."),
    hasFormer && notice("warn", "The one before the present one stops working at once."),
  );
}
