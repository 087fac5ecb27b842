//! Every test of Gatepass, in one binary. `support` starts PostgreSQL and the real app.

// A panic is how a test fails.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::indexing_slicing,
    clippy::string_slice
)]

mod stand_ins;
mod support;

mod access;
mod after_sale;
mod bookings;
mod console;
mod database;
mod door;
mod foundations;
mod guests;
mod identity;
mod operations;
mod pages;
mod providers;
mod selling;
