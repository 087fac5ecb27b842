//! An allowance for each group of routes: per verified caller, or else per network address.
//!
//! This is the one file that uses actix-governor, whose licence is GPL-3.0-or-later.

use std::net::IpAddr;
use std::sync::atomic::{AtomicI64, Ordering};

use actix_governor::governor::clock::Clock;
use actix_governor::governor::middleware::NoOpMiddleware;
use actix_governor::{GovernorConfig, GovernorConfigBuilder, KeyExtractor};
use actix_web::body::{BoxBody, MessageBody};
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::{Method, StatusCode};
use actix_web::middleware::Next;
use actix_web::web::Data;
use anyhow::Context as _;

use super::client_address::TrustedProxies;
use crate::config::Vars;
use crate::context::Ctx;
use crate::domain::Time;
use crate::error::{ApiError, ApiResult};
use crate::identity::{Allowance, Caller, CurrentUser};

const SWEEP_SECONDS: i64 = 60;

#[derive(Clone, Copy, PartialEq)]
enum Group {
    Scans,
    Orders,
    Profile,
    Invites,
    SignIn,
    Default,
}

/// Requests a minute, all of which may come at once. The last two are large because callers without a
/// credential use them, and a whole campus can be behind one address.
const DEFAULTS: [(Group, &str, u32); 6] = [
    (Group::Scans, "RATE_LIMIT_SCANS", 1200),
    (Group::Orders, "RATE_LIMIT_ORDERS", 60),
    (Group::Profile, "RATE_LIMIT_PROFILE", 60),
    (Group::Invites, "RATE_LIMIT_INVITES", 60),
    (Group::SignIn, "RATE_LIMIT_SIGN_IN", 1200),
    (Group::Default, "RATE_LIMIT_DEFAULT", 6000),
];

impl Group {
    /// `None` for what is never throttled.
    fn of(method: &Method, path: &str) -> Option<Self> {
        let segments: Vec<_> = path.split('/').skip(1).take(5).collect();
        let is_write = !method.is_safe();
        Some(match segments.as_slice() {
            ["api", "health" | "ready" | "openapi.json"]
            | ["api", "webhooks" | "docs", ..]
            | ["assets", ..] => return None,
            [file] if file.contains('.') => return None,
            ["api", "passes", "scan" | "scan-member"] | ["api", "events", _, "scans" | "door-list", ..] => {
                Self::Scans
            }
            ["api", "payment" | "bookings", ..] if is_write => Self::Orders,
            ["api", "users", "profile"] | ["api", "me"] | ["api", "me", "data"] => Self::Profile,
            // A link shown to a full hall is previewed by everyone at once, before they have signed in.
            ["api", "invites", "preview"] => Self::Default,
            ["api", "invites", ..] | ["api", _, _, "invites"] if is_write => Self::Invites,
            // These too have something sent to where the caller says.
            ["api", "webhook-endpoints", ..] if is_write => Self::Invites,
            ["api", "auth" | "setup", ..] if method == Method::POST => Self::SignIn,
            _ => Self::Default,
        })
    }
}

/// A scan and the read of a pass are one statement each. There a cookie has only its own allowance to spend.
fn looks_its_caller_up_itself(method: &Method, path: &str) -> bool {
    match path.strip_prefix("/api/passes/") {
        Some("scan" | "scan-member") => true,
        Some(id) => method == Method::GET && !id.contains('/'),
        None => false,
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Spender {
    Verified(Allowance),
    Network(Option<IpAddr>),
}

impl KeyExtractor for TrustedProxies {
    type Key = Spender;
    type KeyExtractionError = ApiError;

    /// A credential that does not hold counts as none, so making one up buys nothing.
    fn extract(&self, request: &ServiceRequest) -> ApiResult<Spender> {
        Ok(match Caller::of(request.request()) {
            Ok(caller) => Spender::Verified(caller.allowance()),
            Err(_) => Spender::Network(self.client_network(request)),
        })
    }
}

pub struct RateLimits {
    proxies: TrustedProxies,
    groups: Vec<(Group, GovernorConfig<TrustedProxies, NoOpMiddleware>)>,
    /// Unix seconds.
    next_sweep: AtomicI64,
}

impl RateLimits {
    pub fn new(vars: &Vars) -> anyhow::Result<Self> {
        let proxies = TrustedProxies::new(vars)?;
        let mut groups = Vec::new();
        for (group, setting, default) in DEFAULTS {
            let limit = vars.number(setting, default, 1..=1_000_000_000)?;
            let mut governor = GovernorConfigBuilder::default().key_extractor(proxies.clone());
            groups.push((
                group,
                governor.requests_per_minute(limit.into()).burst_size(limit).finish().context(setting)?,
            ));
        }
        Ok(Self { proxies, groups, next_sweep: AtomicI64::new(0) })
    }

    /// How many allowances are being kept count of.
    pub fn entries(&self) -> usize {
        self.groups.iter().map(|(_, governor)| governor.limiter().len()).sum()
    }

    async fn spend(&self, request: &ServiceRequest) -> ApiResult<()> {
        // The path as the router sees it, so that `%70ayment` is no way into another group.
        let (method, path) = (request.method(), request.match_info().as_str());
        let wanted = Group::of(method, path);
        let Some((_, governor)) = self.groups.iter().find(|(group, _)| Some(*group) == wanted) else {
            return Ok(());
        };
        let limiter = governor.limiter();
        let charge = |spender| {
            limiter.check_key(&spender).map_err(|refusal| {
                let seconds = refusal.wait_time_from(limiter.clock().now()).as_secs() + 1;
                ApiError::rate_limited(format!("Too many requests. Try again in {seconds} s."), seconds)
            })
        };
        let spender = self.proxies.extract(request)?;
        let Some(own) = Caller::of(request.request()).ok().and_then(|caller| caller.own_allowance()) else {
            return charge(spender);
        };

        // Only the database knows whether a cookie still counts, and a revoked one must cost its owner nothing.
        charge(Spender::Verified(own))?;
        if looks_its_caller_up_itself(method, path) {
            return Ok(());
        }
        match CurrentUser::look_up_early(request.request()).await {
            Ok(()) => charge(spender),
            Err(error) if error.details().status == StatusCode::UNAUTHORIZED => {
                charge(Spender::Network(self.proxies.client_network(request)))
            }
            Err(_) => Ok(()),
        }
    }

    /// Once a minute, forgets the callers whose allowance has filled up again.
    fn sweep(&self, now: Time) {
        let postpone = |due| (due <= now.unix()).then(|| now.unix() + SWEEP_SECONDS);
        if self.next_sweep.fetch_update(Ordering::Relaxed, Ordering::Relaxed, postpone).is_ok() {
            for (_, governor) in &self.groups {
                governor.limiter().retain_recent();
                governor.limiter().shrink_to_fit();
            }
        }
    }
}

pub async fn throttle(
    ctx: Ctx,
    limits: Data<RateLimits>,
    request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> Result<ServiceResponse<BoxBody>, actix_web::Error> {
    limits.sweep(ctx.now());
    match limits.spend(&request).await {
        Ok(()) => Ok(next.call(request).await?.map_into_boxed_body()),
        Err(refusal) => Ok(request.error_response(refusal)),
    }
}
