//! Events and the kinds of pass that they offer.

mod news;
mod pass_type_routes;
pub mod pass_types;
mod queries;
mod routes;
mod types;

pub use news::{Rescheduled, SeatsFreed};
pub use queries::{find, lock_stock};
pub use types::{Event, EventStatus, Visibility};

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.configure(routes::routes).configure(pass_type_routes::routes);
}
