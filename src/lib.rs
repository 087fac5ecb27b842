//! The library behind the `gatepass` binary. `docs/architecture.md` is the map.
//!
//! It exists so that the tests can reach inside. It is not an API: programs use HTTP and the commands.
#![doc(hidden)]

// Plumbing. A module imports only from those listed before it.
pub mod domain;

pub mod error;

pub mod config;

pub mod db;
pub mod keyring;
pub mod mail;
pub mod sheets;
pub mod site;

pub mod context;

pub mod http;
pub mod jobs;

pub mod identity;

pub mod access;

pub mod audit;

// Features, likewise.
pub mod events;
pub mod organizations;
pub mod passes;
pub mod payments;
pub mod profiles;

pub mod door;
pub mod invites;
pub mod orders;

pub mod bookings;
pub mod sales;

pub mod account;
pub mod guests;
pub mod operations;
pub mod pages;

pub mod demo;

// Wiring.
pub mod app;

pub mod cli;
