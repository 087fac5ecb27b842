//! The door: scans, gates, and what a phone needs to work offline.

mod scan;
mod types;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.configure(scan::routes);
}
