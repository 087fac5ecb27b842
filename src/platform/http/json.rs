//! JSON bodies in and out. A handler sees a body only once it has passed every check here.

use std::time::Duration;

use actix_web::body::BoxBody;
use actix_web::dev::Payload;
use actix_web::http::{StatusCode, header};
use actix_web::web::{Bytes, BytesMut};
use actix_web::{FromRequest, HttpRequest, HttpResponse, Responder};
use futures_util::StreamExt;
use futures_util::future::LocalBoxFuture;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use validator::{Validate, ValidationError, ValidationErrors, ValidationErrorsKind};

use crate::domain::UserId;
use crate::error::{ApiError, ApiResult, FieldError};

pub const MAX_JSON_BYTES: usize = 512 * 1024;
const MAX_NESTING: usize = 16;
/// A body gets this long, and another second for each `SLOWEST_BYTES_PER_SECOND` that has arrived.
const BODY_TIMEOUT: Duration = Duration::from_secs(10);
const SLOWEST_BYTES_PER_SECOND: u64 = 8 * 1024;

/// As an argument, a parsed and validated request body. As a result, a 200.
pub struct Json<T>(pub T);

/// A 201.
pub struct Created<T>(pub T);

/// A 204.
pub struct NoContent;

/// Finds who is calling, if anyone is. `identity` supplies it, since this layer cannot import that one.
pub struct ActorLookup(pub fn(HttpRequest) -> LocalBoxFuture<'static, ApiResult<Option<UserId>>>);

impl<T: DeserializeOwned + Validate + 'static> FromRequest for Json<T> {
    type Error = ApiError;
    type Future = LocalBoxFuture<'static, ApiResult<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let document = read_document(request.clone(), payload.take());
        Box::pin(async move { interpret(document.await?).map(Self) })
    }
}

/// Reads a whole body, refusing one that is too large or too slow.
pub async fn read_body(request: &HttpRequest, mut payload: Payload, limit: usize) -> ApiResult<Bytes> {
    let too_large = || ApiError::too_large(format!("The body may be at most {} KiB.", limit / 1024));
    let declared =
        request.headers().get(header::CONTENT_LENGTH).and_then(|v| v.to_str().ok()?.parse::<usize>().ok());
    if declared.is_some_and(|length| length > limit) {
        return Err(too_large());
    }

    let started = tokio::time::Instant::now();
    let mut body = BytesMut::new();
    loop {
        let deadline =
            started + BODY_TIMEOUT + Duration::from_secs(body.len() as u64 / SLOWEST_BYTES_PER_SECOND);
        let Ok(next) = tokio::time::timeout_at(deadline, payload.next()).await else {
            return Err(ApiError::new(
                StatusCode::REQUEST_TIMEOUT,
                "timeout",
                "The body arrived too slowly.",
            ));
        };
        let Some(chunk) = next else { return Ok(body.freeze()) };
        let chunk =
            chunk.map_err(|error| ApiError::unreadable(format!("The body was cut short: {error}.")))?;
        if body.len() + chunk.len() > limit {
            return Err(too_large());
        }
        body.extend_from_slice(&chunk);
    }
}

/// The body as a JSON object, without `athleteId`. No body counts as `{}`.
pub(super) async fn read_document(request: HttpRequest, payload: Payload) -> ApiResult<Value> {
    let body = read_body(&request, payload, MAX_JSON_BYTES).await?;
    // Windows tools put a byte-order mark before UTF-8.
    let text = body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&body);
    let mut document: Value = serde_json::from_slice(if text.is_empty() { b"{}" } else { text })
        .map_err(|error| ApiError::unreadable(format!("The body is not JSON: {error}.")))?;
    check_storable(&document, "body", 0)?;

    let fields =
        document.as_object_mut().ok_or_else(|| ApiError::invalid("body", "must be a JSON object"))?;
    if let Some(claimed) = fields.remove("athleteId").filter(|claimed| !claimed.is_null()) {
        check_claimed_actor(request, &claimed).await?;
    }
    Ok(document)
}

fn check_storable(value: &Value, field: &str, depth: usize) -> ApiResult<()> {
    match value {
        _ if depth > MAX_NESTING => {
            Err(ApiError::invalid("body", format!("must nest at most {MAX_NESTING} deep")))
        }
        Value::String(text) if text.contains('\0') => {
            Err(ApiError::invalid(field, "must not contain a NUL character"))
        }
        Value::Array(items) => items.iter().try_for_each(|item| check_storable(item, field, depth + 1)),
        Value::Object(fields) => {
            fields.iter().try_for_each(|(name, item)| check_storable(item, name, depth + 1))
        }
        _ => Ok(()),
    }
}

/// `athleteId` says who the client thinks it is. It is compared, never used.
async fn check_claimed_actor(request: HttpRequest, claimed: &Value) -> ApiResult<()> {
    let lookup = request.app_data::<ActorLookup>().ok_or_else(|| ApiError::internal("no ActorLookup"))?.0;
    match lookup(request).await? {
        Some(actor) if UserId::deserialize(claimed).ok() != Some(actor) => {
            Err(ApiError::forbidden("athleteId is not the id of the signed-in user.")
                .with_code("athlete_mismatch"))
        }
        _ => Ok(()),
    }
}

pub(super) fn interpret<T: DeserializeOwned + Validate>(document: Value) -> ApiResult<T> {
    validated(
        serde_path_to_error::deserialize(document)
            .map_err(|e| shape_error(e.path(), &e.inner().to_string()))?,
    )
}

pub(super) fn validated<T: Validate>(value: T) -> ApiResult<T> {
    value.validate().map_err(|errors| rule_errors(&errors))?;
    Ok(value)
}

pub(super) fn shape_error(path: &serde_path_to_error::Path, message: &str) -> ApiError {
    let path = path.to_string();
    let parent = path.trim_matches('.');
    match message.strip_prefix("missing field `").map(|rest| rest.trim_end_matches('`')) {
        Some(name) => ApiError::invalid(join(parent, name), "is required"),
        None => ApiError::invalid(parent, message.chars().take(300).collect::<String>()),
    }
}

fn rule_errors(errors: &ValidationErrors) -> ApiError {
    fn collect(errors: &ValidationErrors, parent: &str, found: &mut Vec<FieldError>) {
        for (name, kind) in errors.errors() {
            let field = join(parent, &camel_case(name));
            match kind {
                ValidationErrorsKind::Field(broken) => {
                    found.extend(
                        broken
                            .iter()
                            .map(|rule| FieldError { field: field.clone(), message: describe(rule) }),
                    );
                }
                ValidationErrorsKind::Struct(inner) => collect(inner, &field, found),
                ValidationErrorsKind::List(items) => {
                    items
                        .iter()
                        .for_each(|(index, inner)| collect(inner, &format!("{field}[{index}]"), found));
                }
            }
        }
    }
    let mut found = Vec::new();
    collect(errors, "", &mut found);
    found.sort_by(|a, b| a.field.cmp(&b.field));
    ApiError::invalid_fields(found)
}

fn describe(rule: &ValidationError) -> String {
    let subject = if rule.code == "length" { "must have a length of" } else { "must be" };
    match (&rule.message, rule.params.get("min"), rule.params.get("max")) {
        (Some(message), _, _) => message.to_string(),
        (None, Some(min), Some(max)) => format!("{subject} {min} to {max}"),
        (None, Some(min), None) => format!("{subject} at least {min}"),
        (None, None, Some(max)) => format!("{subject} at most {max}"),
        (None, None, None) => format!("is not a valid {}", rule.code),
    }
}

fn join(parent: &str, name: &str) -> String {
    if parent.is_empty() { name.to_owned() } else { format!("{parent}.{name}") }
}

pub fn camel_case(snake: &str) -> String {
    let mut words = snake.split('_');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |mut name, word| {
        let mut letters = word.chars();
        name.extend(letters.next().map(|letter| letter.to_ascii_uppercase()));
        name + letters.as_str()
    })
}

/// For a field of a change: absent leaves it (`None`), `null` clears it (`Some(None)`).
/// Use with `#[serde(default, deserialize_with = "nullable")]`.
pub fn nullable<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    field: D,
) -> Result<Option<Option<T>>, D::Error> {
    Option::deserialize(field).map(Some)
}

impl<T: Serialize> Responder for Json<T> {
    type Body = BoxBody;

    fn respond_to(self, _: &HttpRequest) -> HttpResponse {
        HttpResponse::Ok().json(self.0)
    }
}

impl<T: Serialize> Responder for Created<T> {
    type Body = BoxBody;

    fn respond_to(self, _: &HttpRequest) -> HttpResponse {
        HttpResponse::Created().json(self.0)
    }
}

impl Responder for NoContent {
    type Body = BoxBody;

    fn respond_to(self, _: &HttpRequest) -> HttpResponse {
        HttpResponse::NoContent().finish()
    }
}
