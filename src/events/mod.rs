//! Events and the kinds of pass that they offer.

mod constraints;
mod copy;
mod following;
mod news;
mod particulars;
mod pass_type_routes;
pub mod pass_types;
mod queries;
mod routes;
mod shift;
mod stock;
mod types;

pub use news::{AudienceNarrowed, BroughtForward, Edited, LineDeleted, ReminderDue, Rescheduled, SeatsFreed};
pub use particulars::{Admission, Before, Particulars};
pub use queries::find;
pub use stock::{free_lapsed_seats, lock_stock, release_lapsed_holds};
pub use types::Event;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.configure(routes::routes).configure(pass_type_routes::routes).configure(copy::routes);
}
