// An organization's name, look, contact and terms.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { consoleLink, link } from "../../lib/links.js";
import { confirmThen } from "../../lib/ui.js";
import { go, organizationLink } from "../address.js";
import { button, card, screen, tools } from "../parts/blocks.js";
import { editor } from "../parts/editor.js";
import { changes, pair, textField, zoneField } from "../parts/fields.js";
import { done, pageForm } from "../parts/forms.js";
import { pictureField } from "../parts/picture.js";
import { upload } from "../parts/upload.js";
import { cannotBePaid } from "../parts/wording.js";

/** @import { Values } from "../parts/fields.js" */
/** @import { OrganizationScope } from "../scope.js" */

const USUAL_COLOR = "#4f3cd8";

/** @param {OrganizationScope} scope */
export function view(scope) {
  const { organization } = scope;
  const path = { id: organization.id };

  /** @param {Values} values */
  async function save({ name, timeZone, contactEmail, accentColor }) {
    const typed = {
      name,
      timeZone,
      contactEmail: contactEmail || null,
      accentColor: accentColor === USUAL_COLOR ? null : accentColor,
    };
    await api.patch("organizations/{id}", { path, body: changes(organization, typed) });
    done("The settings are saved.");
  }

  const logo = pictureField({
    label: "Logo",
    hint: "A square one fits best.",
    shape: "logo",
    url: organization.logoUrl,
    send: async (body, onProgress) =>
      (await upload("put", "organizations/{id}/logo", { path, body }, onProgress)).logoUrl,
    remove: () => api.delete("organizations/{id}/logo", { path }),
  });
  const question = {
    title: `Delete ${organization.name}?`,
    text: "Its members, invites, keys and webhooks go with it. This cannot be undone.",
    button: "Delete it",
  };
  const remove = () =>
    confirmThen(question, () => api.delete("organizations/{id}", { path }).then(() => go(consoleLink())));
  return screen(
    { title: "Settings", width: "narrow" },
    card(
      "About",
      pageForm(
        save,
        textField("Name", "name", organization.name, { required: true }),
        textField(
          "Contact e-mail",
          "contactEmail",
          organization.contactEmail,
          { type: "email" },
          "Replies to your mails go here, and your public pages show it.",
        ),
        pair(
          zoneField("timeZone", organization.timeZone, "For new events and courts."),
          textField("Colour", "accentColor", organization.accentColor ?? USUAL_COLOR, { type: "color" }),
        ),
        tools(h("button", { class: "primary" }, "Save")),
      ),
    ),
    card("Picture", logo),
    termsCard(organization),
    card(
      "Money",
      h("p", {}, `Prices are in ${organization.currency}, which cannot be changed.`),
      organization.takesPayments
        ? h("a", { href: organizationLink(organization, "getting-paid") }, "See how you are paid")
        : cannotBePaid(scope),
    ),
    card(
      ["Delete", button("Delete the organization", remove, "danger small")],
      h("p", { class: "muted" }, "Only one that has no events, courts or orders can be deleted."),
    ),
  );
}

/** @param {import("../../lib/schemas.js").Organization} organization */
function termsCard(organization) {
  const { id } = organization;
  const refundPolicy = editor("Refund policy", "refundPolicy", organization.refundPolicy);
  const terms = editor("Terms and conditions", "terms", organization.terms);
  async function save() {
    const typed = { refundPolicy: refundPolicy.value(), terms: terms.value() };
    await api.patch("organizations/{id}", { path: { id }, body: changes(organization, typed) });
    done("The terms are saved.");
  }
  const page = h("a", { href: link("organization", { id }) }, "your public page");
  return card(
    "Terms",
    h("p", { class: "muted" }, "They show on ", page, ". A payment provider may ask for its address."),
    pageForm(save, refundPolicy.element, terms.element, tools(h("button", { class: "primary" }, "Save the terms"))),
  );
}
