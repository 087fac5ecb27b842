//! Finds the request's credential and checks its signature.

use std::future::{Ready, ready};
use std::rc::Rc;

use actix_web::body::MessageBody;
use actix_web::dev::{Payload, ServiceRequest, ServiceResponse};
use actix_web::http::header;
use actix_web::middleware::Next;
use actix_web::web::Data;
use actix_web::{FromRequest, HttpMessage, HttpRequest};

use super::first_sight::Claims;
use super::sessions;
use super::supabase::Supabase;
use crate::context::{Context, Ctx};
use crate::error::{ApiError, ApiResult};

/// A credential whose signature holds, not yet looked up. Handlers take `CurrentUser` instead; a hot path
/// takes this and calls `gatepass.authenticate(issuer, subject, now)` inside its one statement.
#[derive(Clone)]
pub struct Caller {
    pub(super) issuer: String,
    pub(super) subject: String,
    /// What an outside issuer says about the person, for when they are seen for the first time.
    pub(super) claims: Option<Rc<Claims>>,
}

impl Caller {
    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    pub fn subject(&self) -> &str {
        &self.subject
    }

    pub fn of(request: &HttpRequest) -> ApiResult<Self> {
        request
            .extensions()
            .get::<ApiResult<Self>>()
            .cloned()
            .unwrap_or_else(|| Err(ApiError::unauthenticated()))
    }
}

impl FromRequest for Caller {
    type Error = ApiError;
    type Future = Ready<ApiResult<Self>>;

    fn from_request(request: &HttpRequest, _: &mut Payload) -> Self::Future {
        ready(Self::of(request))
    }
}

/// The issuers that this service trusts.
pub struct Credentials {
    supabase: Option<Supabase>,
}

impl Credentials {
    pub fn new(ctx: &Context) -> anyhow::Result<Self> {
        Ok(Self { supabase: Supabase::new(&ctx.config)? })
    }

    fn verify(&self, ctx: &Context, request: &ServiceRequest) -> ApiResult<Caller> {
        if let Some(value) = request.headers().get(header::AUTHORIZATION) {
            let token = value.to_str().ok().and_then(|value| value.strip_prefix("Bearer "));
            let unknown =
                || ApiError::invalid_token("The bearer token is not from an issuer that is trusted here.");
            return self.supabase.as_ref().ok_or_else(unknown)?.verify(token.ok_or_else(unknown)?, ctx.now());
        }
        let cookie = request.cookie(sessions::COOKIE).ok_or_else(ApiError::unauthenticated)?;
        sessions::verify(ctx, cookie.value())
    }
}

/// Middleware that refuses nothing: it leaves its finding for the rate limiter and the extractors.
pub async fn identify(
    ctx: Ctx,
    credentials: Data<Credentials>,
    request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> Result<ServiceResponse<impl MessageBody>, actix_web::Error> {
    let caller = credentials.verify(&ctx, &request);
    request.extensions_mut().insert(caller);
    next.call(request).await
}
