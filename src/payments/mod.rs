//! Payment providers. They know nothing of orders.

mod provider;

pub use provider::*;
