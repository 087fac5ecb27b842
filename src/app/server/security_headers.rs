//! The headers that every response gets, unless its handler has chosen its own.

use actix_web::middleware::DefaultHeaders;

use crate::config::Config;

pub fn defaults(config: &Config) -> DefaultHeaders {
    let headers = DefaultHeaders::new()
        .add(("X-Content-Type-Options", "nosniff"))
        .add(("X-Frame-Options", "DENY"))
        // Not `no-referrer`, under which a browser hides the origin of our own forms.
        .add(("Referrer-Policy", "same-origin"))
        .add(("Cache-Control", "no-store"));
    if config.is_https() { headers.add(("Strict-Transport-Security", "max-age=31536000")) } else { headers }
}
