// Signs a buyer in within the order's form: a name and an address, and then the mailed code.

import { api } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { field, toast } from "../../lib/ui.js";
import { awaitedAddress, codeFields, sendAgain, sendCode, verifyCode } from "../parts/mailed-code.js";

/** @param {import("./draft.js").Draft} draft */
export function newBuyer(draft) {
  const name = h("input", { name: "name", autocomplete: "name", required: true, maxlength: 200, value: draft.name });
  const email = h("input", { name: "email", type: "email", autocomplete: "email", required: true, value: draft.email });
  const code = h("div", { class: "stack" });
  const here = () => location.pathname + location.search;
  let isSignedIn = false;

  const awaitsCode = () => isSignedIn || awaitedAddress() === email.value.trim();

  function showCode() {
    const address = email.value.trim();
    code.hidden = isSignedIn || !awaitsCode();
    fill(code, !code.hidden && [codeFields(address, "Type it here."), sendAgain(address, here())]);
  }

  /** Does the next step, and says whether that was the last. @param {Record<string, string>} values */
  async function signIn(values) {
    // By the mail's link in another tab, or by a code whose answer was lost.
    if (!isSignedIn && values.code !== undefined) isSignedIn = await isSignedInAs(values.email);
    if (!awaitsCode() || (!isSignedIn && values.code === undefined)) {
      await sendCode(values.email, here());
      showCode();
      if (values.code) toast("That code has expired. We have sent a new one.", "warn");
      code.querySelector("input")?.focus();
      code.scrollIntoView({ block: "center" });
      return false;
    }
    if (!isSignedIn) await verifyCode(values.email, values.code);
    // The name may still be refused, and the code works once.
    isSignedIn = email.readOnly = true;
    showCode();
    const { name: known, phone, college } = await api.get("users/profile");
    if (!known) await api.post("users/profile", { body: { name: values.name, phone, college } });
    return true;
  }

  email.addEventListener("input", showCode);
  showCode();
  return {
    element: h(
      "fieldset",
      { class: "card" },
      h("h3", {}, "Your details"),
      field("Name", name),
      field("E-mail address", email, "Your passes go there. No password: we mail you a code."),
      code,
    ),
    awaitsCode,
    signIn,
    typed: () => ({ name: name.value, email: email.value }),
  };
}

/** @param {string} email */
async function isSignedInAs(email) {
  const session = await api.get("auth/session").catch(() => null);
  return session?.user.email === email.toLowerCase();
}
