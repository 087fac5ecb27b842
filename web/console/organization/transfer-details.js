// Where buyers send a UPI or bank transfer.

import { api, Problem } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { badge, complaint, field } from "../../lib/ui.js";
import { button, card, factList, tools } from "../parts/blocks.js";
import { numberField, textField, VERBATIM } from "../parts/fields.js";
import { confirmChange, formDialog } from "../parts/forms.js";
import { wayState } from "../parts/wording.js";

/** @import { Organization, TransferDetails } from "../../lib/schemas.js" */

const [USUAL_HOURS, MOST_HOURS] = [48, 336];

/** @param {string | null | undefined} iban */
const inFours = (iban) => iban?.replace(/.{4}(?=.)/g, "$& ");

/** @param {Organization} organization */
export async function transfersCard(organization) {
  const path = { id: organization.id };
  const details = await api.get("organizations/{id}/transfer-details", { path }).catch((error) => {
    if (error instanceof Problem && error.status === 404) return null;
    throw error;
  });
  const title = organization.currency === "INR" ? "UPI and bank transfers" : "Bank transfers";
  const edit = () => askForDetails(organization, details);
  if (!details) {
    return card(
      [title, badge("plain", "Off")],
      h(
        "p",
        {},
        "Buyers send the money straight to your bank, with a short reference. Their order is held until a manager marks it paid. You need no provider.",
      ),
      tools(button("Take transfers", edit, "secondary")),
    );
  }
  const remove = () =>
    confirmChange(
      {
        title: "Stop taking transfers?",
        text: "Buyers can no longer choose it. Orders that already wait for one can still be paid and marked.",
        button: "Stop taking transfers",
      },
      () => api.delete("organizations/{id}/transfer-details", { path }),
      "Transfers are no longer offered.",
    );
  const hasCode = { INR: details.upiId, EUR: details.iban }[organization.currency];
  return card(
    [title, wayState(organization)],
    factList(
      ["Account holder", details.payeeName],
      ["UPI id", details.upiId],
      ["IBAN", inFours(details.iban)],
      ["Orders are held for", count(details.holdHours, "hour")],
      ["Instructions", details.instructions && h("span", { class: "as-typed" }, details.instructions)],
    ),
    h(
      "p",
      { class: "muted" },
      hasCode
        ? "Buyers get a QR code that their banking app reads."
        : "Buyers type these in themselves. A QR code is made for rupees with a UPI id, and for euros with an IBAN.",
    ),
    tools(button("Change the details", edit, "secondary"), button("Stop taking them…", remove, "quiet danger")),
  );
}

/** @type {(organization: Organization, details: TransferDetails | null) => void} */
function askForDetails({ id, name, currency }, details) {
  const takesUpi = currency === "INR";
  const withCode = "Buyers get a QR code for it.";
  /** @param {import("../parts/fields.js").Values} values */
  function submit({ payeeName, upiId, iban, instructions, holdHours }) {
    if (!upiId && !iban && !instructions)
      throw takesUpi
        ? complaint("upiId", "must be filled in, unless you give an IBAN or instructions")
        : complaint("iban", "must be filled in, unless you give instructions");
    const where = { upiId: upiId || null, iban: iban || null, instructions: instructions || null };
    const body = { payeeName, ...where, holdHours: Number(holdHours) };
    return api.put("organizations/{id}/transfer-details", { path: { id }, body });
  }
  formDialog(
    { title: "Where should the money go?", button: "Save", submit, then: "The details are saved." },
    textField("Account holder", "payeeName", details?.payeeName ?? name, { required: true }, "As your bank knows it."),
    takesUpi &&
      textField(
        "UPI id",
        "upiId",
        details?.upiId,
        { ...VERBATIM, inputmode: "email" },
        `Such as club@okbank. ${withCode}`,
      ),
    textField(
      "IBAN",
      "iban",
      inFours(details?.iban),
      { ...VERBATIM, autocapitalize: "characters" },
      currency === "EUR" ? withCode : "If your account has one.",
    ),
    field(
      "Instructions",
      h("textarea", { name: "instructions", rows: 2 }, details?.instructions),
      "Anything else that buyers need, such as an account number and its bank's code.",
    ),
    numberField(
      "Hours to pay",
      "holdHours",
      details?.holdHours ?? USUAL_HOURS,
      { required: true, min: 1, max: MOST_HOURS },
      "An order is held this long, but never past the start. Leave yourself time to check the bank.",
    ),
    details && h("small", { class: "muted" }, "Orders that already wait keep the details that they were given."),
  );
}
