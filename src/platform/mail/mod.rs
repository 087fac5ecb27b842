//! Mail: one layout for every message, and the way out. Send from a job, never from a request.

pub mod calendar;
mod host;
mod message;
mod smtp;
mod smtp_url;
mod transport;

pub use host::{Host, logo};
pub use message::{Mail, Sender, Unsubscribe};
pub use transport::Mailer;
