//! The library behind the `gatepass` binary. `docs/architecture.md` is the map.
//!
//! It exists so that the tests can reach inside. It is not an API: programs use HTTP and the commands.
#![doc(hidden)]

// A module imports only from those listed before it.
pub mod domain;

pub mod platform;
pub use platform::{config, context, crowd, db, error, http, jobs, keyring, mail, memory, qr, sheets, site};

// Who is calling, what they may do, and what they did.
pub mod identity;

pub mod access;

pub mod audit;

// Features.
pub mod payments;

pub mod orders;

pub mod events;
pub mod organizations;
pub mod passes;
pub mod profiles;

pub mod door;
pub mod invites;
pub mod pictures;

pub mod bookings;
pub mod sales;

pub mod account;
pub mod exports;
pub mod imports;
pub mod messages;
pub mod pages;
pub mod webhooks;

pub mod operations;

pub mod demo;

// Wiring.
pub mod app;

pub mod cli;
