//! Payment providers. They know nothing of orders.

pub mod amounts;
mod cashfree;
mod client;
mod provider;
mod registry;
mod sandbox;
mod settings;
mod stripe;
mod wire;

pub use provider::*;
pub use registry::Providers;
pub use sandbox::routes as sandbox_routes;
