//! Opens one connection.
