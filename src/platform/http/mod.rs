//! The API's conventions: errors, checked input, paging, idempotency, request ids and rate limits.

mod batch;
pub mod docs;
mod idempotency;
mod json;
pub mod openapi;
mod paging;
mod params;
pub mod problem;
mod queues;
pub mod request_log;

pub use batch::{Batched, Batcher};
pub use idempotency::{Claim, Idempotency, Idempotent};
pub use json::{ActorLookup, Created, Json, MAX_JSON_BYTES, NoContent, camel_case, nullable, read_body};
pub use paging::{Page, PageParams, Paging};
pub use params::Query;
pub use queues::{Queued, Queues};

/// Where a feature registers its handlers, which also puts them in the OpenAPI document.
pub type Routes<'a> = utoipa_actix_web::service_config::ServiceConfig<'a>;

/// What a file of handlers imports.
pub mod prelude {
    pub use actix_web::web::{Data, Path};
    pub use actix_web::{HttpResponse, delete, get, patch, post, put};

    pub use super::{Created, Idempotent, Json, NoContent, Page, PageParams, Paging, Query, Routes};
    pub use crate::context::Ctx;
    pub use crate::error::{ApiError, ApiResult};
}
