//! Invites to an organization or an event, by e-mail or by a link that can be shared.

mod answering;
mod bulk;
mod invite;
mod invitees;
mod issuing;
mod routes;

pub use bulk::{Invitee, Standing, invite_all, survey};

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.configure(answering::routes).configure(routes::routes).configure(invitees::routes);
}
