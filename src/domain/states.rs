//! Roles and states that the rules of access, or several features, depend on.

use super::text_enum;

text_enum!(
    /// A role in an organization. Each includes those before it.
    Role {
        Member = "member",
        /// Reads passes and teams, and scans.
        Organizer = "organizer",
        /// Runs events, resources and invites.
        Manager = "manager",
        /// Runs members, API keys and refunds.
        Admin = "admin",
    }
);

text_enum!(EventStatus { Draft = "draft", Published = "published", Cancelled = "cancelled" });

text_enum!(
    /// Who sees a published event and can order from it. Staff and invitees always can.
    Visibility { Public = "public", Members = "members", Invited = "invited" }
);

text_enum!(
    /// Who may book: the organization's members, or any signed-in person.
    ResourceVisibility { Members = "members", Public = "public" }
);

text_enum!(PassStatus { Valid = "valid", Revoked = "revoked" });

text_enum!(SeatStatus { Held = "held", Confirmed = "confirmed", Released = "released" });

text_enum!(SeatSource {
    Order = "order",
    Complimentary = "complimentary",
    Import = "import",
    Waitlist = "waitlist",
});

text_enum!(
    /// How often a pass admits. `daily` is once for each day in the event's time zone, from its `dayStartsAt`.
    Entries { Once = "once", Daily = "daily", Unlimited = "unlimited" }
);
