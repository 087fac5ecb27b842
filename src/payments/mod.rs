//! Payment providers, the accounts at them, and bank transfers. They know nothing of orders.

pub mod accounts;
pub mod amounts;
mod cashfree;
mod client;
mod keys;
mod pacing;
mod provider;
mod registry;
mod sandbox;
mod settings;
mod stripe;
pub mod transfer;
mod wire;

pub use accounts::Account;
pub use keys::{KeyFault, KeyField, Keys};
pub use pacing::Urgency;
pub use provider::*;
pub use registry::Providers;
pub use sandbox::routes as sandbox_routes;
