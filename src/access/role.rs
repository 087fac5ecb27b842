use crate::domain::text_enum;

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
