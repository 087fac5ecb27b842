// What a holder can do with a pass.

import { api, idempotentPost } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { money } from "../../lib/format.js";
import { confirmThen, dialog, field, form, toast } from "../../lib/ui.js";
import { dropPass } from "../../lib/wallet.js";

/** @import { Order, Pass } from "../../lib/schemas.js" */

/** @param {Pass} pass */
export async function resend(pass) {
  await api.post("passes/{id}/resend", { path: { id: pass.id } });
  toast("The pass is on its way to your inbox.");
}

/** @type {(pass: Pass, changed: () => unknown) => void} */
export function correct(pass, changed) {
  dialog("Correct the name", (close) =>
    form(
      async ({ holderName }) => {
        await api.patch("passes/{id}", { path: { id: pass.id }, body: { holderName } });
        close();
        toast("The name is saved.");
        await changed();
      },
      field(
        "Name on this pass",
        { name: "holderName", required: true, autocomplete: "off", value: pass.holderName },
        "The door sees it. The QR code stays the same, and so does your profile.",
      ),
      h("button", { class: "primary" }, "Save the name"),
    ),
  );
}

/** @type {(pass: Pass, changed: () => unknown) => void} */
export function transfer(pass, changed) {
  dialog("Transfer this pass", (close) =>
    form(
      async ({ email, name }) => {
        await api.post("passes/{id}/transfer", { path: { id: pass.id }, body: { email, name: name || undefined } });
        dropPass(pass);
        close();
        toast(`The pass is on its way to ${email}.`);
        await changed();
      },
      h(
        "p",
        { class: "muted" },
        "They get a new pass by e-mail and need no account. Your QR code stops working. You can take it back until they make it theirs or use it.",
      ),
      field("Their e-mail address", { name: "email", type: "email", required: true, autocomplete: "off" }),
      field(
        "Their name",
        { name: "name", autocomplete: "off" },
        "The door sees it, until they put their own on the pass.",
      ),
      h("button", { class: "primary" }, "Send the pass"),
    ),
  );
}

/** @type {(pass: Pass, changed: () => unknown) => void} */
export function accept(pass, changed) {
  const text =
    "That makes it yours for good: whoever sent it can no longer take it back. It admits you either way. So far the organizers see only what its sender typed; afterwards they see your name, address and phone.";
  confirmThen({ title: "Put your name on this pass?", text, button: "Use my name" }, async () => {
    await api.post("passes/{id}/accept", { path: { id: pass.id } });
    await changed();
  });
}

/** @type {(pass: Pass, changed: () => unknown) => void} */
export function giveBack(pass, changed) {
  const text = "Your QR code stops working, and someone else can have your place.";
  confirmThen({ title: "Give this pass back?", text, button: "Give it back" }, async () => {
    await api.post("passes/{id}/cancel", { path: { id: pass.id } });
    dropPass(pass);
    await changed();
  });
}

/** @type {(pass: Pass, order: Order, changed: () => unknown) => void} */
export function sendBack(pass, { id, currency, provider }, changed) {
  const sum = money(pass.price, currency);
  const how = provider === "manual" ? `The organizers send you ${sum}.` : `${sum} goes back the way you paid.`;
  const post = idempotentPost();
  const question = { title: "Return this pass?", text: `Its QR code stops working. ${how}`, button: "Return it" };
  confirmThen(question, async () => {
    await post("orders/{id}/refunds", { path: { id }, body: { passIds: [pass.id] } });
    dropPass(pass);
    await changed();
    toast("The pass is returned.");
  });
}
