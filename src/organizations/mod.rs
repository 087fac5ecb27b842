//! Organizations, their members, their API keys and where their money goes.

mod account_routes;
mod api_keys;
pub mod key_watch;
mod member_routes;
pub mod members;
mod organization;
mod own_account;
mod payee_news;
mod public;
mod routes;
mod transfer_routes;

pub use organization::{NewOrganization, Organization, find};
pub use public::{PublicOrganization, public_resources};
pub use routes::found;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes
        .configure(routes::routes)
        .configure(public::routes)
        .configure(member_routes::routes)
        .configure(api_keys::routes);
    routes.configure(account_routes::routes).configure(transfer_routes::routes);
}
