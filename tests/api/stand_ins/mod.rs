//! Local servers that play the outside services.

mod cashfree;
mod payment_ledger;
pub mod payments;
pub mod smtp;
mod stripe;
