import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link } from "../lib/links.js";
import { isSignedIn, linkToken, render, session } from "../lib/page.js";
import { action, form, notice } from "../lib/ui.js";
import { invitedTo } from "./parts/invites.js";
import { incompleteLink, outcome } from "./parts/outcome.js";

/** @typedef {import("../lib/schemas.js").Invitation} Invitation */

// The token waits here during a sign-in. In `returnTo` it would reach proxies' logs and the database.
const WAITING = "gatepass-invite";
const token = linkToken() || localStorage.getItem(WAITING);

/** @type {Record<string, string>} */
const CLOSED = {
  accepted: "This invite has been accepted",
  declined: "This invite was declined",
  revoked: "This invite was withdrawn",
  expired: "This invite has expired",
  used_up: "This invite has been used up",
};

/** @param {Invitation} invite */
function onward({ eventId }) {
  const href = eventId ? link("event", { id: eventId }) : link("events");
  return h("a", { class: "button primary", href }, eventId ? "See the event" : "See the events");
}

/** @param {"accept" | "decline"} choice */
async function answer(choice) {
  const invite = await api.post(`invites/${choice}`, { body: { token } });
  localStorage.removeItem(WAITING);
  await render(() =>
    choice === "accept"
      ? [outcome("good", "check", "You're in", `You accepted the invite ${invitedTo(invite)}.`), onward(invite)]
      : outcome("info", "close", "Invite declined"),
  );
}

/** @param {string} label */
function signInFirst(label) {
  return action(
    label,
    async () => {
      localStorage.setItem(WAITING, token ?? "");
      if (isSignedIn) await api.delete("auth/session");
      location.assign(link("sign-in", { returnTo: link("invite") }));
    },
    { class: "primary" },
  );
}

render(async () => {
  if (!token) return incompleteLink();
  const [invite, me] = await Promise.all([
    api.post("invites/preview", { body: { token } }),
    isSignedIn ? session() : null,
  ]);
  if (invite.status !== "pending") {
    const isAccepted = invite.status === "accepted";
    const advice = !isAccepted && `Ask ${invite.organizationName} for a new one.`;
    return [outcome("warn", "mail", CLOSED[invite.status], advice), isAccepted && onward(invite)];
  }
  const heading = outcome("info", "mail", "You're invited", `You are invited ${invitedTo(invite)}.`);
  const addressee = invite.email && notice("info", `This invite is for ${invite.email}.`);
  if (!me) return [heading, addressee, signInFirst("Sign in to accept")];
  if (invite.email && invite.email !== me.user.email)
    return [heading, addressee, signInFirst("Sign out and use that address")];
  return [
    heading,
    form(() => answer("accept"), h("button", { class: "primary" }, "Accept")),
    invite.email && action("Decline", () => answer("decline"), { class: "quiet" }),
  ];
});
