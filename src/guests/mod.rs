//! Guest lists in, attendance out.

mod export;
mod import;

use crate::http::Routes;

pub fn routes(routes: &mut Routes) {
    routes.configure(import::routes).configure(export::routes);
}
