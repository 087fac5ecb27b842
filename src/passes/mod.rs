//! Seats, the passes issued for them, and their QR codes.

mod delivery;
mod handover;
mod own_pass;
mod renewal;
pub mod roster;
mod routes;
pub mod seats;
mod teams;
pub mod token;
pub mod view;

pub use delivery::{MailPass, mailing_address};
pub use view::{Pass, RevokedReason};

use crate::context::Ctx;
use crate::http::Routes;
use crate::jobs::Handlers;

pub fn routes(routes: &mut Routes) {
    routes.configure(routes::routes).configure(handover::routes).configure(teams::routes);
}

pub fn register_jobs(handlers: &mut Handlers, ctx: &Ctx) {
    handlers.on(ctx, delivery::mail_pass).on(ctx, renewal::renew_codes);
}
