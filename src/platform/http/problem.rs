//! Writes every error, actix's own too, as `application/problem+json` (RFC 9457).

use std::collections::BTreeMap;

use actix_web::body::{BoxBody, MessageBody};
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::{Method, StatusCode, header};
use actix_web::middleware::Next;
use actix_web::{HttpRequest, HttpResponse, ResponseError};
use serde::Serialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;

use crate::error::{ApiError, FieldError};

pub const CONTENT_TYPE: &str = "application/problem+json";

/// An error. Some codes add members, which the operation's description names.
#[derive(Serialize, ToSchema)]
pub struct Problem<'a> {
    /// The name of the HTTP status.
    title: &'a str,
    status: u16,
    /// Stable, for programs to branch on.
    code: &'a str,
    /// What went wrong, for a person.
    detail: &'a str,
    /// The fields at fault.
    #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
    #[schema(required = false)]
    errors: &'a [FieldError],
    #[serde(flatten)]
    #[schema(ignore)]
    extra: &'a BTreeMap<String, Box<RawValue>>,
}

impl ResponseError for ApiError {
    fn status_code(&self) -> StatusCode {
        self.details().status
    }

    fn error_response(&self) -> HttpResponse {
        let details = self.details();
        let mut response = HttpResponse::build(details.status);
        if details.status == StatusCode::UNAUTHORIZED {
            let challenge =
                if details.code == "unauthenticated" { "Bearer" } else { r#"Bearer error="invalid_token""# };
            response.insert_header((header::WWW_AUTHENTICATE, challenge));
        }
        if let Some(seconds) = details.retry_after_seconds {
            response.insert_header((header::RETRY_AFTER, seconds));
        }
        response.content_type(CONTENT_TYPE).json(Problem {
            title: details.status.canonical_reason().unwrap_or("Error"),
            status: details.status.as_u16(),
            code: details.code,
            detail: &details.detail,
            errors: &details.errors,
            extra: &details.extra,
        })
    }
}

/// Middleware that rewrites an error which actix, or a middleware further in, made in its own format.
pub async fn normalize(
    request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> Result<ServiceResponse<BoxBody>, actix_web::Error> {
    let response = next.call(request).await?.map_into_boxed_body();
    let status = response.status();
    let Some(foreign) = response.response().error().filter(|error| error.as_error::<ApiError>().is_none())
    else {
        return Ok(response);
    };
    let error = match status {
        // actix's answer to a path whose id is no UUID.
        StatusCode::NOT_FOUND => ApiError::new(status, "not_found", "The id in this address is not a UUID."),
        StatusCode::PAYLOAD_TOO_LARGE => ApiError::too_large(foreign.to_string()),
        _ if status.is_client_error() => ApiError::new(status, "unreadable", foreign.to_string()),
        _ => ApiError::internal(foreign),
    };
    let mut rewritten = HttpResponse::from_error(error);
    // Without those of CORS, another site's page could not read the error.
    for (name, value) in response.headers().iter().filter(|(name, _)| *name != header::CONTENT_TYPE) {
        rewritten.headers_mut().append(name.clone(), value.clone());
    }
    Ok(response.into_response(rewritten))
}

/// The answer when no route matches. `methods` are those that the path does take.
pub fn no_route(request: &HttpRequest, methods: &[Method]) -> HttpResponse {
    if methods.is_empty() {
        let detail = "There is nothing at this address. /api/docs lists the routes.";
        return HttpResponse::from_error(ApiError::new(StatusCode::NOT_FOUND, "not_found", detail));
    }
    let allowed = methods.iter().map(Method::as_str).collect::<Vec<_>>().join(", ");
    let detail = format!("This address takes {allowed}, not {}.", request.method());
    let mut response =
        HttpResponse::from_error(ApiError::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", detail));
    if let Ok(value) = header::HeaderValue::from_str(&allowed) {
        response.headers_mut().insert(header::ALLOW, value);
    }
    response
}
