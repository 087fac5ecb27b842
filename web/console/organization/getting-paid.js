// Where an organization's money goes: transfers, and an account at a provider.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime } from "../../lib/format.js";
import { badge, notice } from "../../lib/ui.js";
import { organizationLink } from "../address.js";
import { button, card, copyField, factList, linkButton, screen, tools } from "../parts/blocks.js";
import { confirmChange } from "../parts/forms.js";
import { cannotBePaid, PROVIDER_NAMES, wayState } from "../parts/wording.js";
import { transfersCard } from "./transfer-details.js";

/** @import { Organization, PaymentAccount } from "../../lib/schemas.js" */
/** @import { OrganizationScope } from "../scope.js" */

/** @param {OrganizationScope} scope */
export async function view(scope) {
  const { organization } = scope;
  const [transfers, account] = await Promise.all([
    transfersCard(organization),
    api.get("organizations/{id}/payment-account", { path: { id: organization.id } }),
  ]);
  return screen(
    {
      title: "Getting paid",
      lead: "Offer buyers either way, or both. The other admins are mailed about each change.",
      width: "narrow",
    },
    !organization.mayCharge && cannotBePaid(scope),
    transfers,
    onlineCard(organization, account),
    card("At the door", h("p", {}, "Cash, UPI and your own card terminal need no setting up. Sell from the scanner.")),
  );
}

/** @type {(organization: Organization, account: PaymentAccount) => HTMLElement} */
function onlineCard(organization, { provider, keysSetAt, webhookUrl, isUnreadable, hasFallback }) {
  const [title, form] = ["Online payments", organizationLink(organization, "getting-paid", "account")];
  if (!provider) {
    return card(
      [title, hasFallback && organization.mayCharge ? badge("info", "Through this site") : badge("plain", "Off")],
      h(
        "p",
        {},
        hasFallback
          ? "Online payments go to the account of whoever runs this site. With your own account at Cashfree or Stripe, they come straight to you."
          : "With an account at Cashfree or Stripe, buyers pay online and get their passes at once.",
      ),
      organization.mayCharge && tools(linkButton("Use your own account", form, "secondary")),
    );
  }
  const name = PROVIDER_NAMES[provider];
  const next = hasFallback ? "New orders are paid to whoever runs this site." : "Buyers can no longer pay online.";
  const remove = () =>
    confirmChange(
      {
        title: `Stop using your ${name} account?`,
        text: `${next} Earlier orders are still refunded through ${name}, so leave its keys and its webhook working.`,
        button: "Stop using it",
      },
      () => api.delete("organizations/{id}/payment-account", { path: { id: organization.id } }),
      "The account is no longer used.",
    );
  return card(
    [title, isUnreadable ? badge("bad", "Not working") : wayState(organization)],
    isUnreadable &&
      notice(
        "bad",
        `This site's own key has changed, so your keys can no longer be read. Until you enter them again, nothing is paid or refunded through ${name}.`,
      ),
    factList(["Provider", name], ["Keys entered", keysSetAt && dayAndTime(keysSetAt, organization.timeZone)]),
    webhookUrl && copyField("Webhook address", webhookUrl, `${name} must send its events here.`),
    tools(
      organization.mayCharge &&
        linkButton(
          isUnreadable ? "Enter the keys again" : "Change the keys",
          `${form}?provider=${provider}`,
          isUnreadable ? "primary" : "secondary",
        ),
      button("Stop using it…", remove, "quiet danger"),
    ),
  );
}
