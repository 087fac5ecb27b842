/** What an invite is to, as the end of a sentence. @param {import("../../lib/schemas.js").Invitation} invite */
export function invitedTo(invite) {
  if (invite.eventTitle) return `to ${invite.eventTitle}, by ${invite.organizationName}`;
  const role = invite.role ?? "member";
  return `to join ${invite.organizationName} as ${/^[aeiou]/.test(role) ? "an" : "a"} ${role}`;
}
