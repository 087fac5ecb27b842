//! Finds the request's credential, and checks all that needs no database.

use actix_web::HttpMessage;
use actix_web::body::MessageBody;
use actix_web::cookie::Cookie;
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::header::{self, HeaderMap, HeaderValue};
use actix_web::middleware::Next;
use actix_web::web::Data;

use super::caller::{self, Caller, Claims};
use super::origins::{Origins, Source};
use super::sessions;
use super::tokens::Issuers;
use crate::config::Config;
use crate::context::{Context, Ctx};
use crate::error::{ApiError, ApiResult};

const OVERRIDE_HEADER: &str = "x-athlete-id";

/// What this service trusts.
pub struct Credentials {
    issuers: Issuers,
    allows_override: bool,
}

impl Credentials {
    pub fn new(config: &Config) -> anyhow::Result<Self> {
        let allows_override = config.vars.flag("ALLOW_HEADER_OVERRIDE", false)? && config.is_dev();
        Ok(Self { issuers: Issuers::new(&config.vars)?, allows_override })
    }

    async fn verify(&self, ctx: &Context, origins: &Origins, request: &ServiceRequest) -> ApiResult<Caller> {
        let headers = request.headers();
        if self.allows_override
            && let Some(id) = headers.get(OVERRIDE_HEADER)
        {
            return overridden(id);
        }
        match caller::bearer(headers) {
            Some(key) if key.starts_with(sessions::API_KEY_PREFIX) => sessions::verify_api_key(ctx, key),
            Some(token) => self.issuers.verify(token, ctx.now()).await,
            None => {
                let caller = self.verify_cookies(ctx, headers).await?;
                // A browser sends cookies whichever site made the request.
                if !request.method().is_safe() && origins.source(headers) != Source::Allowed {
                    return Err(Origins::refusal());
                }
                Ok(caller)
            }
        }
    }

    /// The first cookie that holds. Browsers keep stale ones, which must not hide a good one.
    async fn verify_cookies(&self, ctx: &Context, headers: &HeaderMap) -> ApiResult<Caller> {
        let cookies = cookies(headers);
        let mut refusal = None;
        for cookie in cookies.iter().filter(|cookie| cookie.name() == sessions::COOKIE) {
            match sessions::verify_cookie(ctx, cookie.value()) {
                Ok(caller) => return Ok(caller),
                Err(error) => refusal = Some(error),
            }
        }
        if let Some(supabase) = &self.issuers.supabase {
            for token in supabase.tokens_in(&cookies) {
                match supabase.verify_text(&token, ctx.now()).await {
                    Ok(caller) => return Ok(caller),
                    Err(error) => refusal = Some(error),
                }
            }
        }
        Err(refusal.unwrap_or_else(ApiError::unauthenticated))
    }
}

/// Skips what it cannot read: another app on the same domain may set anything.
pub(super) fn cookies(headers: &HeaderMap) -> Vec<Cookie<'_>> {
    let pairs = headers.get_all(header::COOKIE).flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
    pairs.filter_map(|pair| Cookie::parse_encoded(str::from_utf8(pair).ok()?.trim()).ok()).collect()
}

fn overridden(id: &HeaderValue) -> ApiResult<Caller> {
    let id = uuid::Uuid::try_parse_ascii(id.as_bytes())
        .map_err(|_| ApiError::invalid_token("X-Athlete-Id must be a UUID."))?;
    Ok(Caller::outside(caller::OVERRIDE.into(), id.to_string(), Claims::default()))
}

/// Middleware that refuses nothing: it leaves its finding for the rate limiter and the extractors.
pub async fn identify(
    ctx: Ctx,
    credentials: Data<Credentials>,
    origins: Data<Origins>,
    request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> Result<ServiceResponse<impl MessageBody>, actix_web::Error> {
    let caller = credentials.verify(&ctx, &origins, &request).await;
    let has_session_cookie = caller.as_ref().is_ok_and(|caller| caller.issuer() == caller::SESSION)
        && caller::bearer(request.headers()).is_none();
    request.extensions_mut().insert(caller);
    let mut response = next.call(request).await?;
    // No script can remove a revoked cookie, and until it goes it hides a good Supabase cookie.
    let error = response.response().error().and_then(|error| error.as_error::<ApiError>());
    if has_session_cookie && error.is_some_and(|error| error.code() == "invalid_token") {
        drop(response.response_mut().add_cookie(&sessions::removal(&ctx)));
    }
    Ok(response)
}
