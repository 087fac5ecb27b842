//! Events, the kinds of pass that they offer, and the questions that they ask.

pub mod answers;
mod constraints;
mod copy;
mod following;
mod news;
mod particulars;
mod pass_type_routes;
pub mod pass_types;
mod queries;
mod question_routes;
pub mod questions;
mod routes;
mod shift;
mod stock;
mod types;

pub use news::{
    AudienceNarrowed, BroughtForward, Edited, LineDeleted, QuestionDeleted, ReminderDue, Rescheduled,
    SeatsFreed,
};
pub use particulars::{Admission, Before, Particulars};
pub use queries::find;
pub use stock::{free_lapsed_seats, lock_stock, release_lapsed_holds};
pub use types::Event;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.configure(routes::routes).configure(pass_type_routes::routes).configure(copy::routes);
    routes.configure(question_routes::routes);
}
