//! Which sites' pages may call the API: this one, and those in `CORS_ORIGINS`.

use actix_cors::Cors;
use actix_web::body::{BoxBody, MessageBody};
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::Method;
use actix_web::http::header::{self, HeaderMap};
use actix_web::middleware::{Condition, Next};
use actix_web::web::Data;
use anyhow::ensure;
use url::{Position, Url};

use super::caller;
use crate::config::Config;
use crate::error::ApiError;

const PREFLIGHT_SECONDS: usize = 7200;
const EXPOSED_HEADERS: [&str; 5] =
    ["x-request-id", "retry-after", "www-authenticate", "content-disposition", "etag"];

pub struct Origins {
    own: String,
    own_scheme: &'static str,
    listed: Vec<String>,
}

#[derive(PartialEq, Eq)]
pub(super) enum Source {
    Allowed,
    Foreign,
    /// Not a browser, which names the origin of every write.
    Unstated,
}

impl Origins {
    pub fn new(config: &Config) -> anyhow::Result<Self> {
        Ok(Self {
            own: config.public_origin.clone(),
            own_scheme: if config.is_https() { "https://" } else { "http://" },
            listed: config.vars.list("CORS_ORIGINS")?.iter().map(origin_of).collect::<anyhow::Result<_>>()?,
        })
    }

    /// The middleware that lets the listed origins read answers.
    pub fn cors(&self) -> Condition<Cors> {
        let cors = Cors::default().allow_any_method().allow_any_header().supports_credentials();
        let cors = cors.expose_headers(EXPOSED_HEADERS).max_age(PREFLIGHT_SECONDS);
        let cors = self.listed.iter().fold(cors, |cors, origin| cors.allowed_origin(origin));
        Condition::new(!self.listed.is_empty(), cors)
    }

    pub(super) fn source(&self, headers: &HeaderMap) -> Source {
        let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
        // The Host header covers this site under another name, such as its address on the venue's Wi-Fi.
        let is_own = |origin: &str| {
            origin == self.own
                || text("host").is_some_and(|host| origin.strip_prefix(self.own_scheme) == Some(host))
        };
        match (text("origin"), text("sec-fetch-site")) {
            (_, Some("same-origin")) => Source::Allowed,
            (Some(origin), _) if is_own(origin) || self.listed.iter().any(|listed| listed == origin) => {
                Source::Allowed
            }
            (None, None | Some("none")) => Source::Unstated,
            _ => Source::Foreign,
        }
    }

    pub(super) fn refusal() -> ApiError {
        let detail = "The Origin header must name this site or one listed in CORS_ORIGINS.";
        ApiError::forbidden(detail).with_code("origin_not_allowed")
    }
}

fn origin_of(url: &Url) -> anyhow::Result<String> {
    let is_origin = url.host_str().is_some_and(|host| !host.contains('*'))
        && url.username().is_empty()
        && matches!(&url[Position::BeforePath..], "" | "/");
    ensure!(is_origin, "CORS_ORIGINS must list origins such as https://app.example.com, not {url}");
    Ok(url[..Position::BeforePath].to_owned())
}

/// Middleware that refuses another site's preflights, and the writes that it could send without one. That
/// covers every route which sets a cookie, so no site can sign a visitor in to an account of its choosing.
pub async fn refuse_foreign(
    origins: Data<Origins>,
    request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> Result<ServiceResponse<BoxBody>, actix_web::Error> {
    let headers = request.headers();
    let is_guarded = match *request.method() {
        Method::GET | Method::HEAD => false,
        Method::OPTIONS => headers.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD),
        _ => caller::bearer(headers).is_none() && request.match_info().as_str().starts_with("/api/"),
    };
    if is_guarded && origins.source(headers) == Source::Foreign {
        return Ok(request.error_response(Origins::refusal()));
    }
    Ok(next.call(request).await?.map_into_boxed_body())
}
