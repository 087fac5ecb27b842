// Codes that take something off an order.

import { api } from "../../lib/api.js";
import { count, dayAndTime, money } from "../../lib/format.js";
import { badge, complaint, empty, icon } from "../../lib/ui.js";
import { button, dotted, lines, screen } from "../parts/blocks.js";
import {
  amountField,
  changes,
  numberField,
  pair,
  readAmount,
  readNumber,
  readTime,
  selectField,
  textField,
  tick,
  timeField,
} from "../parts/fields.js";
import { confirmChange, formDialog } from "../parts/forms.js";
import { pagedTable } from "../parts/table.js";

/** @import { Event, PassType, PromoCode } from "../../lib/schemas.js" */
/** @import { Values } from "../parts/fields.js" */
/** @import { EventScope } from "../scope.js" */

/** @param {EventScope} scope */
export async function view({ event }) {
  const path = { id: event.id };
  const passTypes = await api.all("events/{id}/pass-types", { path });
  /** @param {PromoCode} code */
  const discount = ({ percentOff, amountOff, passTypeId }) =>
    `${percentOff ? `${percentOff}%` : money(amountOff ?? 0, event.currency)} off ${passTypes.find(({ id }) => id === passTypeId)?.name ?? "any pass"}`;
  return screen(
    {
      title: "Promo codes",
      actions:
        event.status !== "cancelled" && button([icon("plus"), "New code"], () => create(event, passTypes), "primary"),
    },
    await pagedTable(({ cursor }) => api.get("events/{id}/promo-codes", { path, query: { cursor } }), {
      label: "Promo codes",
      columns: [
        [
          "Code",
          (code) =>
            lines(
              code.code,
              dotted(
                discount(code),
                code.maxPasses && `${count(code.maxPasses, "pass", "passes")} an order`,
                code.expiresAt && `until ${dayAndTime(code.expiresAt, event.timeZone)}`,
              ),
            ),
        ],
        ["Status", stateOf],
        ["Used", ({ uses, maxUses }) => (maxUses ? `${uses} of ${maxUses}` : uses), "figure"],
        ["Actions", (code) => button("Change", () => edit(event, code), "quiet small", `Change ${code.code}`), "tools"],
      ],
      empty: empty("No promo codes", "Make one for students or early birds. Buyers type it when they order."),
    }),
  );
}

/** @param {PromoCode} code */
function stateOf({ active, expiresAt, uses, maxUses }) {
  if (!active) return badge("plain", "Paused");
  if (expiresAt && Date.parse(expiresAt) <= Date.now()) return badge("plain", "Expired");
  return uses >= (maxUses ?? Infinity) ? badge("warn", "Used up") : badge("good", "Active");
}

/** @type {(timeZone: string, code?: PromoCode) => HTMLElement[]} */
function limitFields(timeZone, code) {
  const limit = { min: 1, placeholder: "No limit" };
  return [
    pair(
      numberField("Orders in all", "maxUses", code?.maxUses, limit),
      numberField("Orders for one buyer", "maxPerUser", code?.maxPerUser, limit),
    ),
    numberField(
      "Passes in one order",
      "maxPasses",
      code?.maxPasses,
      limit,
      "It covers the dearest. The rest cost their price.",
    ),
    timeField("Works until", "expiresAt", timeZone, code?.expiresAt),
  ];
}

/** @type {(values: Values, timeZone: string, code?: PromoCode) => Pick<PromoCode, "maxUses" | "maxPerUser" | "maxPasses" | "expiresAt">} */
const readLimits = (values, timeZone, code) => ({
  maxUses: readNumber(values.maxUses),
  maxPerUser: readNumber(values.maxPerUser),
  maxPasses: readNumber(values.maxPasses),
  expiresAt: readTime(values, "expiresAt", timeZone, code?.expiresAt),
});

/** @type {(event: Event, passTypes: PassType[]) => void} */
function create({ id, timeZone, currency }, passTypes) {
  /** @param {Values} values */
  function submit(values) {
    const [percentOff, amountOff] = [readNumber(values.percentOff), readAmount(values, "amountOff", currency)];
    if ((percentOff === null) === (amountOff === null))
      throw complaint("percentOff", "give either a percentage or an amount");
    const body = {
      code: values.code,
      percentOff,
      amountOff,
      passTypeId: values.passTypeId || null,
      ...readLimits(values, timeZone),
    };
    return api.post("events/{id}/promo-codes", { path: { id }, body });
  }
  /** @type {[string, string][]} */
  const types = passTypes.map(({ id, name }) => [id, name]);
  formDialog(
    { title: "New promo code", button: "Save", submit, then: "The code is ready." },
    textField(
      "Code",
      "code",
      null,
      { required: true, autocapitalize: "characters", "data-codes": "promo_code_exists" },
      "Letters, digits and dashes.",
    ),
    pair(
      numberField("Percent off", "percentOff", null, { min: 1, max: 100 }),
      amountField("Or amount off", "amountOff", currency, null, "Off the whole order."),
    ),
    selectField("For", "passTypeId", [["", "Any pass"], ...types]),
    limitFields(timeZone),
  );
}

/** @type {(event: Event, code: PromoCode) => void} */
function edit({ timeZone }, code) {
  const path = { id: code.id };
  const submit = (/** @type {Values} */ values) =>
    api.patch("promo-codes/{id}", {
      path,
      body: changes(code, { active: "active" in values, ...readLimits(values, timeZone, code) }),
    });
  const sheet = formDialog(
    {
      title: `Change ${code.code}`,
      button: "Save",
      submit,
      then: "The code is saved.",
      instead: code.uses === 0 && button("Delete this code", remove, "quiet danger"),
    },
    tick("Buyers can use it", "active", code.active),
    limitFields(timeZone, code),
  );
  const question = { title: `Delete ${code.code}?`, text: "This cannot be undone.", button: "Delete it" };
  function remove() {
    sheet.close();
    confirmChange(question, () => api.delete("promo-codes/{id}", { path }), "The code is deleted.");
  }
}
