//! The one error type of requests and jobs. `http::problem` writes it out.

use std::collections::BTreeMap;
use std::fmt;

use actix_web::http::StatusCode;
use diesel::result::{DatabaseErrorKind, Error as DieselError, SqlState};
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use utoipa::ToSchema;

const LASTING: &str = "lasting";
const DATABASE_UNAVAILABLE: &str = "database_unavailable";

pub type ApiResult<T> = Result<T, ApiError>;

#[derive(Debug, Clone)]
pub struct ApiError(Box<Details>);

#[derive(Debug, Clone)]
pub struct Details {
    pub status: StatusCode,
    /// Stable: clients branch on it.
    pub code: &'static str,
    /// For a person, who should be able to act on it.
    pub detail: String,
    pub errors: Vec<FieldError>,
    /// Further members of the answer, such as `usedAt`. As text, since an import's can be 100,000 rows.
    pub extra: BTreeMap<String, Box<RawValue>>,
    pub retry_after_seconds: Option<u64>,
    /// Logged, never sent.
    pub cause: Option<String>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct FieldError {
    #[schema(example = "items[0].quantity")]
    pub field: String,
    #[schema(example = "must be between 1 and 20")]
    pub message: String,
}

impl ApiError {
    pub fn new(status: StatusCode, code: &'static str, detail: impl Into<String>) -> Self {
        Self(Box::new(Details {
            status,
            code,
            detail: detail.into(),
            errors: Vec::new(),
            extra: BTreeMap::new(),
            retry_after_seconds: None,
            cause: None,
        }))
    }

    /// 400: the request cannot be read at all.
    pub fn unreadable(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "unreadable", detail)
    }

    /// 401: the request carries no credential.
    pub fn unauthenticated() -> Self {
        Self::new(StatusCode::UNAUTHORIZED, "unauthenticated", "Sign in, or send a bearer token.")
    }

    /// 401: the request carries a credential that does not hold.
    pub fn invalid_token(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::UNAUTHORIZED, "invalid_token", detail)
    }

    /// 403: it exists, but not for this caller.
    pub fn forbidden(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::FORBIDDEN, "forbidden", detail)
    }

    /// 404. `noun` is what was looked for, such as "event".
    pub fn not_found(noun: &str) -> Self {
        Self::new(StatusCode::NOT_FOUND, "not_found", format!("There is no such {noun}."))
    }

    /// 409: the request is fine, but the current state rules it out.
    pub fn conflict(code: &'static str, detail: impl Into<String>) -> Self {
        Self::new(StatusCode::CONFLICT, code, detail)
    }

    /// 413.
    pub fn too_large(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", detail)
    }

    /// 422 with a code of its own.
    pub fn unprocessable(code: &'static str, detail: impl Into<String>) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, code, detail)
    }

    /// 422 about one field. `message` continues the field's name: "must be after startsAt".
    pub fn invalid(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self::invalid_fields(vec![FieldError { field: field.into(), message: message.into() }])
    }

    pub fn invalid_fields(errors: Vec<FieldError>) -> Self {
        let causes: Vec<_> = errors.iter().take(5).map(|e| format!("{}: {}", e.field, e.message)).collect();
        let mut error = Self::unprocessable("invalid", causes.join("; "));
        error.0.errors = errors;
        error
    }

    /// 503: worth trying again shortly.
    pub fn unavailable(code: &'static str, detail: impl Into<String>) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, code, detail).retry_after(2)
    }

    /// 429.
    pub fn rate_limited(detail: impl Into<String>, seconds: u64) -> Self {
        Self::new(StatusCode::TOO_MANY_REQUESTS, "rate_limited", detail).retry_after(seconds)
    }

    /// For a job that would fail the same way if it were tried again.
    pub fn lasting(cause: impl fmt::Display) -> Self {
        Self::internal(cause).with_code(LASTING)
    }

    pub fn is_lasting(&self) -> bool {
        self.code() == LASTING
    }

    /// It answers a request on its merits, and no statement has failed for it.
    pub fn is_refusal(&self) -> bool {
        self.0.cause.is_none()
    }

    pub fn is_database_unavailable(&self) -> bool {
        self.code() == DATABASE_UNAVAILABLE
    }

    pub fn database_unavailable(cause: impl fmt::Display) -> Self {
        Self::unavailable(DATABASE_UNAVAILABLE, "The database is busy or out of reach. Try again shortly.")
            .caused_by(cause)
    }

    /// 500: a fault of ours.
    pub fn internal(cause: impl fmt::Display) -> Self {
        let detail = "Something went wrong on our side. The X-Request-Id header finds it in the log.";
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal", detail).caused_by(cause)
    }

    pub fn with_code(mut self, code: &'static str) -> Self {
        self.0.code = code;
        self
    }

    /// Adds a member to the answer.
    pub fn with(mut self, name: &str, value: impl Serialize) -> Self {
        self.0.extra.insert(name.to_owned(), to_raw_value(&value).unwrap_or_default());
        self
    }

    pub fn retry_after(mut self, seconds: u64) -> Self {
        self.0.retry_after_seconds = Some(seconds);
        self
    }

    pub fn caused_by(mut self, cause: impl fmt::Display) -> Self {
        self.0.cause = Some(format!("{cause:#}"));
        self
    }

    pub fn details(&self) -> &Details {
        &self.0
    }

    pub fn code(&self) -> &'static str {
        self.0.code
    }
}

impl fmt::Display for ApiError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.cause.as_ref().unwrap_or(&self.0.detail))
    }
}

impl std::error::Error for ApiError {}

impl From<DieselError> for ApiError {
    fn from(error: DieselError) -> Self {
        match error {
            _ if is_passing(&error) || is_outdated(&error) => Self::database_unavailable(error),
            // What a request had just checked was deleted before the request could use it.
            DieselError::NotFound | DieselError::DatabaseError(DatabaseErrorKind::ForeignKeyViolation, _) => {
                Self::conflict(
                    "changed_meanwhile",
                    "Something that this request needs has just been deleted.",
                )
                .caused_by(error)
            }
            _ => Self::internal(error),
        }
    }
}

/// Whether the same statement could succeed a moment later: a lost connection, a failover, a deadlock.
fn is_passing(error: &DieselError) -> bool {
    use DatabaseErrorKind::{
        ClosedConnection, ReadOnlyTransaction, SerializationFailure, UnableToSendCommand,
    };
    match error {
        DieselError::DatabaseError(
            ClosedConnection | UnableToSendCommand | ReadOnlyTransaction | SerializationFailure,
            _,
        ) => true,
        // A rollback, a lack of resources, a shutdown, or a time-out on a lock or an idle transaction.
        DieselError::DatabaseError(_, info) => info.sqlstate().is_some_and(|state| {
            ["40", "53", "57", "55P03", "25P03"].iter().any(|c| state.as_str().starts_with(c))
        }),
        DieselError::RollbackErrorOnCommit { .. } | DieselError::BrokenTransactionManager => true,
        _ => false,
    }
}

/// "Cached plan must not change result type": a column has changed under a prepared statement. The pool then
/// replaces its connections. The message follows the server's language, so the code has to do.
pub fn is_outdated(error: &DieselError) -> bool {
    sqlstate(error).is_some_and(|state| state.as_str() == "0A000")
}

pub fn is_deadlock(error: &DieselError) -> bool {
    sqlstate(error).is_some_and(|state| state.as_str() == "40P01")
}

/// `None` if the server gave no answer.
pub fn sqlstate(error: &DieselError) -> Option<SqlState> {
    match error {
        DieselError::DatabaseError(_, info) => info.sqlstate(),
        _ => None,
    }
}
