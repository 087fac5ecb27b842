//! The private PostgreSQL and connections to an outside one.
