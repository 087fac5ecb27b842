//! The built-in web pages and their assets.

pub fn routes(_routes: &mut actix_web::web::ServiceConfig) {}
