//! The plumbing, which imports no feature. The crate's root re-exports it, so a path reads `crate::db`.

pub mod config;
pub mod context;
pub mod crowd;
pub mod db;
pub mod error;
pub mod http;
pub mod jobs;
pub mod keyring;
pub mod mail;
pub mod memory;
pub mod qr;
pub mod sheets;
pub mod site;
