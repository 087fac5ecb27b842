//! The outermost middleware: gives each request an id, logs one line for it, and counts it.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use actix_web::body::{BoxBody, MessageBody};
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{HeaderName, HeaderValue};
use actix_web::middleware::Next;
use tracing::Instrument;
use uuid::Uuid;

use crate::error::ApiError;

/// The target of the line that a successful request logs.
pub const SUCCESSES: &str = "gatepass::successes";
const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

type Meter = Box<dyn Fn(&ServiceResponse, Duration) + Send + Sync>;

/// Is shown every answer of this process, and how long it took. Set once metrics are on.
pub static METER: OnceLock<Meter> = OnceLock::new();

/// Middleware further in must answer with a response, not an `Err`, for it to get its id and log line.
pub async fn observe(
    request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> Result<ServiceResponse<BoxBody>, actix_web::Error> {
    let started = Instant::now();
    let id = offered_id(&request).unwrap_or_else(|| Uuid::now_v7().to_string());
    // At the highest level, so that the id is on every line whatever LOG_LEVEL is.
    let span = tracing::error_span!("request", request_id = id);
    let mut response = next.call(request).instrument(span.clone()).await?.map_into_boxed_body();

    let took = started.elapsed();
    span.in_scope(|| log(&response, took));
    if let Some(meter) = METER.get() {
        meter(&response, took);
    }
    if let Ok(id) = HeaderValue::from_str(&id) {
        response.headers_mut().insert(REQUEST_ID, id);
    }
    Ok(response)
}

fn offered_id(request: &ServiceRequest) -> Option<String> {
    let id = request.headers().get(REQUEST_ID)?.to_str().ok()?;
    ((1..=128).contains(&id.len()) && id.bytes().all(|byte| byte.is_ascii_graphic())).then(|| id.to_owned())
}

fn log(response: &ServiceResponse, took: Duration) {
    let error = response.response().error().and_then(|error| error.as_error::<ApiError>());
    if let Some(cause) = error.and_then(|error| error.details().cause.as_deref()) {
        tracing::error!(cause, "request failed");
    }
    let (method, status) = (response.request().method().as_str(), response.status());
    // The pattern rather than the path, which can hold the token of a secret link.
    let route = response.request().match_pattern();
    let micros = u64::try_from(took.as_micros()).unwrap_or(u64::MAX);
    if status.is_success() {
        tracing::info!(target: SUCCESSES, method, route, status = status.as_u16(), micros);
    } else {
        tracing::info!(method, route, status = status.as_u16(), code = error.map(ApiError::code), micros);
    }
}
