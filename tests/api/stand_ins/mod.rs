//! Local servers that play the outside services.

mod cashfree;
pub mod keys;
mod payment_ledger;
pub mod payments;
pub mod receiver;
pub mod smtp;
mod stripe;
