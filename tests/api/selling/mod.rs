//! Selling.
