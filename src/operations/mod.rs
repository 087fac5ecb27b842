//! Running the service.

mod health;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.configure(health::routes);
}

/// Runs for as long as the service does.
pub async fn upkeep(_ctx: &crate::context::Context) {
    std::future::pending().await
}
