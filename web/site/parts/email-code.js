// Proves an e-mail address in two steps: ask for a code, then type it.

import { fill, h } from "../../lib/dom.js";
import { action, field, form } from "../../lib/ui.js";
import { awaitedAddress, codeFields, sendAgain, sendCode, stopAwaiting, verifyCode } from "./mailed-code.js";

/**
 * @param {object} options
 * @param {string | null} [options.email]
 * @param {string | null} options.returnTo
 * @param {string} options.button
 * @param {boolean} [options.keepAccount] The address is for the account that is signed in, and the mail has no link.
 * @param {() => Promise<void>} [options.before] Runs before the code is asked for.
 * @param {(session: import("../../lib/schemas.js").Session) => unknown} done
 */
export function emailCodeForm({ email: known, returnTo, button, keepAccount, before }, done) {
  const container = h("div");
  const step = (/** @type {HTMLFormElement} */ next) => fill(container, next).querySelector("input")?.focus();

  /** @type {(value?: string | null) => HTMLFormElement} */
  const addressForm = (value) =>
    form(
      async ({ email }) => {
        await before?.();
        await sendCode(email, returnTo);
        step(codeForm(email));
      },
      field("E-mail address", { name: "email", type: "email", autocomplete: "email", required: true, value }),
      h("button", { class: "primary" }, "Send me a code"),
    );

  /** @type {(email: string) => HTMLFormElement} */
  const codeForm = (email) =>
    form(
      async ({ code }) => done(await verifyCode(email, code, keepAccount)),
      codeFields(email, keepAccount ? "Type it here." : "Type it here, or open the link in the mail."),
      h(
        "div",
        { class: "actions" },
        h("button", { class: "primary wide" }, button),
        sendAgain(email, returnTo),
        action("Change address", () => (stopAwaiting(), step(addressForm(email))), { class: "quiet small" }),
      ),
    );

  const awaited = awaitedAddress();
  return fill(container, awaited ? codeForm(awaited) : addressForm(known));
}
