//! The real app on a database of its own, and callers to drive it over HTTP.

mod app;
mod client;
mod festival;
mod mail;
mod postgres;
mod process;
mod queueing;

pub use app::{JWT_SECRET, QR_KEY, TestApp, new_database, new_database_with, supabase_token};
pub use client::{Answer, Client, Text, column};
pub use festival::{Festival, cart};
pub use futures_util::future::join_all;
pub use jiff::SignedDuration;
pub use mail::{SentMail, read_qr};
pub use postgres::BIN_DIR;
pub use process::{Process, command};
pub use queueing::queued_behind;
pub use serde_json::{Value, json};
