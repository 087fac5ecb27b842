//! Who may do what with invites and API keys.
