//! Tells organizations' own servers what has happened, as Standard Webhooks.
//!
//! The triggers in `functions/` write a row of `webhook_deliveries` in the transaction that causes it, whichever path
//! that took. `delivery` sends them.

pub mod addresses;
mod courier;
mod delivery;
mod endpoint;
mod log;
mod routes;
pub mod secrets;

use actix_web::web::Data;
pub use secrets::{reseal, warning};

use crate::context::Ctx;
use crate::http::Routes;
use crate::jobs::{Handlers, Lane};

pub fn routes(routes: &mut Routes) {
    routes.configure(routes::routes).configure(log::routes);
}

pub fn register_jobs(handlers: &mut Handlers, ctx: &Ctx) {
    let courier = Data::new(courier::Courier::new(ctx.clone()));
    handlers.on(&courier, delivery::deliver).source(Lane::Webhooks, delivery::QUEUE_THOSE_DUE);
}
