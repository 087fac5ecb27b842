//! Local servers that play the outside services.

pub mod payments;
