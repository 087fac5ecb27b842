import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link, returnTo } from "../lib/links.js";
import { render, session } from "../lib/page.js";
import { action, badge, confirmThen, dialog, field, form, toast } from "../lib/ui.js";
import { forgetEverything } from "../lib/wallet.js";
import { emailCodeForm } from "./parts/email-code.js";

/** @import { Membership, Profile, SessionUser } from "../lib/schemas.js" */

function leave() {
  forgetEverything();
  location.assign(link("events"));
}

/** @type {(profile: Profile, next: string | null) => HTMLElement} */
function profileForm(profile, next) {
  return form(
    async ({ name, phone, college }) => {
      await api.post("users/profile", { body: { name, phone: phone || undefined, college: college || undefined } });
      if (next) location.replace(next);
      else toast("Your profile is saved.");
    },
    field(
      "Name",
      { name: "name", autocomplete: "name", required: true, value: profile.name },
      "It goes on your passes, also on the unused ones that you already have, unless you gave one another name.",
    ),
    field("Phone (optional)", { name: "phone", type: "tel", autocomplete: "tel", value: profile.phone }),
    field("College (optional)", { name: "college", autocomplete: "organization", value: profile.college }),
    h("button", { class: "primary" }, next ? "Save and continue" : "Save"),
  );
}

/** @param {Membership[]} memberships */
function organizations(memberships) {
  const rows = memberships.map(({ name, role }) =>
    h("li", { class: "row loose" }, h("span", {}, name), badge("info", role)),
  );
  return (
    rows.length > 0 && h("section", { class: "card" }, h("h2", {}, "Organizations"), h("ul", { class: "list" }, rows))
  );
}

/** @param {SessionUser} user */
function account({ email, emailVerified }) {
  /** @type {(title: string, known?: string | null) => () => void} */
  const askForAddress = (title, known) => () =>
    dialog(title, () =>
      emailCodeForm({ email: known, returnTo: null, button: "Confirm", keepAccount: true }, () => location.reload()),
    );
  const deletion = {
    title: "Delete your account?",
    text: "Your name and contact details are erased, and your free passes are cancelled. Paid passes stay valid without your name, so save their QR codes first. This cannot be undone.",
    button: "Delete it for good",
  };
  return h(
    "section",
    { class: "card" },
    h("h2", {}, "Account"),
    emailVerified
      ? action("Change my e-mail address", askForAddress("Your new address"))
      : action("Confirm my e-mail address", askForAddress("Confirm your address", email), { class: "secondary" }),
    h(
      "div",
      { class: "actions" },
      action("Sign out", () => api.delete("auth/session").then(leave)),
      action("Sign out everywhere", () => api.delete("auth/session", { query: { everywhere: true } }).then(leave)),
    ),
    h("a", { class: "button", href: api.url("me/data"), download: "my-data.json" }, "Download my data"),
    action("Delete my account", () => confirmThen(deletion, () => api.delete("me").then(leave)), {
      class: "quiet danger",
    }),
  );
}

render(async () => {
  const [profile, me] = await Promise.all([api.get("users/profile"), session()]);
  const isNew = !profile.name;
  // The sign-in page sends the signed-in to their home.
  const home = isNew ? link("sign-in") : null;
  return [
    h(
      "header",
      { class: "stack tight" },
      h("h1", {}, isNew ? "Welcome! What's your name?" : "Profile"),
      h("p", { class: "muted" }, profile.email),
    ),
    h("div", { class: "card" }, profileForm(profile, returnTo() ?? home)),
    organizations(me.memberships),
    account(me.user),
  ];
});
