//! Seats, the passes issued for them, and their QR codes.

mod answers;
mod corrections;
mod delivery;
pub mod guest_lists;
mod handover;
pub mod holder;
pub mod holdings;
mod names;
mod own_pass;
mod renewal;
mod replacement;
pub mod revocations;
pub mod roster;
mod routes;
pub mod seats;
mod teams;
pub mod token;
pub mod view;

pub use delivery::{CODE_RENEWED, KEEP_IT_SAFE, MailPass, note_mailed};
pub use handover::is_welcome;
pub use names::follow_profile;
pub use renewal::renew_some;
pub use routes::routes as reading_routes;
pub use view::{Pass, RevokedReason};

use crate::context::Ctx;
use crate::http::Routes;
use crate::jobs::Handlers;

pub fn routes(routes: &mut Routes) {
    routes.configure(handover::routes).configure(corrections::routes).configure(teams::routes);
}

pub fn register_jobs(handlers: &mut Handlers, ctx: &Ctx) {
    handlers
        .on(ctx, delivery::mail_pass)
        .on(ctx, renewal::renew_codes)
        .on(ctx, revocations::tell)
        .on(ctx, names::follow_later)
        .on(ctx, answers::erase);
}
