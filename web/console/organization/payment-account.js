// Entering the keys of an organization's own account at Cashfree or Stripe.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { toast } from "../../lib/ui.js";
import { go, organizationLink, parameter, withParameters } from "../address.js";
import { backLink, card, copyField, screen, switcher, tools } from "../parts/blocks.js";
import { secretField, textField, VERBATIM } from "../parts/fields.js";
import { pageForm } from "../parts/forms.js";
import { cannotBePaid, PROVIDER_NAMES } from "../parts/wording.js";

/** @import { Child } from "../../lib/dom.js" */
/** @import { Gateway } from "../../lib/schemas.js" */
/** @import { OrganizationScope } from "../scope.js" */

/** @type {Record<Gateway, string[]>} */
const EVENTS = {
  cashfree: [
    "PAYMENT_SUCCESS_WEBHOOK",
    "PAYMENT_FAILED_WEBHOOK",
    "REFUND_STATUS_WEBHOOK",
    "AUTO_REFUND_STATUS_WEBHOOK",
    "DISPUTE_CREATED",
    "DISPUTE_UPDATED",
    "DISPUTE_CLOSED",
  ],
  stripe: [
    "checkout.session.completed",
    "checkout.session.async_payment_succeeded",
    "checkout.session.async_payment_failed",
    "refund.created",
    "refund.updated",
    "refund.failed",
    "charge.refunded",
    "charge.dispute.created",
    "charge.dispute.updated",
    "charge.dispute.closed",
  ],
};

/** @type {Gateway[]} */
const GATEWAYS = ["cashfree", "stripe"];
const REFUSED = { "data-codes": "keys_refused" };

/** @param {OrganizationScope} scope */
export async function view(scope) {
  const { organization } = scope;
  const [path, overview] = [{ id: organization.id }, organizationLink(organization, "getting-paid")];
  const title = { title: "Your own account", back: backLink("Getting paid", overview) };
  if (!organization.mayCharge) return screen({ ...title, width: "narrow" }, cannotBePaid(scope));

  const account = await api.get("organizations/{id}/payment-account", { path });
  const provider =
    GATEWAYS.find((one) => one === parameter("provider")) ?? (organization.currency === "INR" ? "cashfree" : "stripe");
  const name = PROVIDER_NAMES[provider];
  const address = copyField("Webhook address", account.webhookUrls[provider]);
  const events = h(
    "ul",
    { class: "event-names", "aria-label": "Events" },
    EVENTS[provider].map((event) => h("li", {}, event)),
  );

  /** @param {import("../parts/fields.js").Values} values */
  async function save({ appId, secretKey, webhookSecret }) {
    await api.put("organizations/{id}/payment-account", { path, body: { provider, appId, secretKey, webhookSecret } });
    toast(`${name} accepts the keys. New orders are paid to your account.`);
    go(overview);
  }
  /** @type {(one: Gateway) => [string, string, boolean]} */
  const choice = (one) => [PROVIDER_NAMES[one], withParameters({ provider: one }), one === provider];
  const { steps, fields } = provider === "stripe" ? stripe(address, events) : cashfree(address, events);
  return screen(
    { ...title, width: "narrow" },
    switcher("Provider", ...GATEWAYS.map(choice)),
    card(`First, in ${name}'s dashboard`, h("ol", { class: "steps-to-take" }, steps)),
    card(
      "Then enter the keys",
      pageForm(
        save,
        fields,
        h(
          "small",
          { class: "muted" },
          "They are stored encrypted, and never shown again. Afterwards buy and refund one pass, to see that the webhook works.",
          account.provider && " Earlier orders stay with the account that they were paid to.",
        ),
        tools(h("button", { class: "primary" }, "Check and save")),
      ),
    ),
  );
}

/** @type {(text: string, ...more: Child[]) => HTMLElement} */
const step = (text, ...more) => h("li", {}, h("div", { class: "stack tight" }, h("p", {}, text), ...more));

/** @typedef {(address: HTMLElement, events: HTMLElement) => { steps: HTMLElement[], fields: HTMLElement[] }} Guide */

/** @type {Guide} */
const cashfree = (address, events) => ({
  steps: [
    step(
      `Have Cashfree approve the domain ${location.hostname}, or its checkout will not open. That can take a day, and it looks for contact, terms and refund pages.`,
    ),
    step("Add a webhook endpoint with this address and the version 2025-01-01.", address),
    step("Give it these events.", events),
    step("Make API keys, and copy the app id and the secret key."),
  ],
  fields: [
    textField("App id", "appId", null, { ...VERBATIM, required: true }),
    secretField("Secret key", "secretKey", REFUSED),
  ],
});

/** @type {Guide} */
const stripe = (address, events) => ({
  steps: [
    step("Add a webhook endpoint with this address.", address),
    step("Give it these events, and then copy its signing secret.", events),
    step(
      "Make a restricted key that may write Checkout Sessions and refunds, and read payment intents, charges and disputes. Your full secret key could do far more than this site needs.",
    ),
  ],
  fields: [
    secretField("Signing secret", "webhookSecret", {}, "It begins with whsec_."),
    secretField("Restricted key", "secretKey", REFUSED, "It begins with rk_."),
  ],
});
