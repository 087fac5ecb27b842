// Until when buyers can return passes without asking.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { dayAndTime } from "../../lib/format.js";
import { button, card } from "../parts/blocks.js";
import { readTime, timeField, zoneNote } from "../parts/fields.js";
import { formDialog } from "../parts/forms.js";

/** @import { Event } from "../../lib/schemas.js" */

/** @param {Event} event */
export function refundsCard(event) {
  const { refundUntil, timeZone } = event;
  return card(
    ["Refunds", button("Change…", () => askToChange(event), "small", "Change the refunds")],
    refundUntil
      ? h("p", {}, `Buyers can return unused passes until ${dayAndTime(refundUntil, timeZone)}.`)
      : h("p", { class: "muted" }, "Buyers have to ask you for a refund."),
  );
}

/** @param {Event} event */
function askToChange({ id, refundUntil, timeZone }) {
  /** @param {import("../parts/fields.js").Values} values */
  const submit = (values) =>
    api.patch("events/{id}", {
      path: { id },
      body: { refundUntil: readTime(values, "refundUntil", timeZone, refundUntil) },
    });
  formDialog(
    { title: "Refunds without asking", button: "Save", submit, then: "The refund terms are saved." },
    h(
      "p",
      {},
      "Until this time a buyer can return an unused pass for its full price. Those who have already bought keep the time that they were promised, unless the new one is later.",
    ),
    timeField(
      "Refunds until",
      "refundUntil",
      timeZone,
      refundUntil,
      {},
      "Leave it empty to decide each case yourself.",
    ),
    zoneNote(timeZone),
  );
}
