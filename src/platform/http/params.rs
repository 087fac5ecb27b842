//! Query parameters, checked like a body. Unknown ones are ignored.

use std::future::{Ready, ready};

use actix_web::dev::Payload;
use actix_web::{FromRequest, HttpRequest};
use serde::de::DeserializeOwned;
use url::form_urlencoded;
use validator::Validate;

use super::json::{shape_error, validated};
use crate::error::{ApiError, ApiResult};

pub struct Query<T>(pub T);

impl<T: DeserializeOwned + Validate> Query<T> {
    pub(super) fn read(request: &HttpRequest) -> ApiResult<T> {
        let pairs = || form_urlencoded::parse(request.query_string().as_bytes());
        if let Some((name, _)) = pairs().find(|(_, value)| value.contains('\0')) {
            return Err(ApiError::invalid(name, "must not contain a NUL character"));
        }
        let parsed = serde_path_to_error::deserialize(serde_urlencoded::Deserializer::new(pairs()));
        validated(parsed.map_err(|error| shape_error(error.path(), &error.inner().to_string()))?)
    }
}

impl<T: DeserializeOwned + Validate> FromRequest for Query<T> {
    type Error = ApiError;
    type Future = Ready<ApiResult<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        ready(Self::read(request).map(Self))
    }
}
