//! The door: scans, gates, and what a phone needs to work offline.
//!
//! The rules are SQL functions (in `functions/`), so that a scan is one round trip.

mod door_list;
mod gates;
mod indexing;
mod links;
mod log;
mod passes;
mod scan;
mod setup;
mod stats;
mod sync;
mod types;

pub use scan::{admit, routes as scanning_routes};

use crate::context::Ctx;
use crate::http::Routes;
use crate::jobs::Handlers;

pub fn routes(routes: &mut Routes) {
    routes.configure(sync::routes).configure(door_list::routes);
    routes.configure(passes::routes).configure(stats::routes).configure(log::routes);
    routes.configure(setup::routes).configure(gates::routes).configure(links::routes);
}

pub fn register_jobs(handlers: &mut Handlers, ctx: &Ctx) {
    handlers.on(ctx, indexing::index_names);
}
