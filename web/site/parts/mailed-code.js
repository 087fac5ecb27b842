// Asking for a sign-in code, and handing it in.

import { api } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { action, field, toast } from "../../lib/ui.js";
import { recall, remember } from "./tab-memory.js";

const KEY = "code";
const LIFE_MS = 15 * 60_000;

/** The address to which this tab has had a code sent that still works. @returns {string | undefined} */
export function awaitedAddress() {
  const { email, until } = recall(KEY) ?? {};
  return until > Date.now() ? email : undefined;
}

export const stopAwaiting = () => remember(KEY, null);

/** @type {(email: string, returnTo: string | null) => Promise<void>} */
export async function sendCode(email, returnTo) {
  await api.post("auth/email", { body: { email, returnTo: returnTo ?? undefined } });
  remember(KEY, { email, until: Date.now() + LIFE_MS });
}

/** @type {(email: string, code: string, keepAccount?: boolean) => Promise<import("../../lib/schemas.js").Session>} */
export async function verifyCode(email, code, keepAccount) {
  const session = await api.post("auth/email/verify", { body: { email, code: code.replace(/\s/g, ""), keepAccount } });
  stopAwaiting();
  return session;
}

/** @type {(email: string, advice: string) => HTMLElement[]} */
export const codeFields = (email, advice) => [
  h("p", { role: "status" }, "We sent a code to ", h("strong", {}, email), `. ${advice}`),
  field("Code", {
    name: "code",
    class: "code",
    inputmode: "numeric",
    autocomplete: "one-time-code",
    required: true,
    "data-codes": "invalid_code",
  }),
];

/** @type {(email: string, returnTo: string | null) => HTMLElement} */
export const sendAgain = (email, returnTo) =>
  action("Send it again", () => sendCode(email, returnTo).then(() => toast("A new code is on its way.")), {
    class: "quiet small",
  });
