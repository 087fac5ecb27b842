use actix_web::web::Data;

use super::rate_limits::RateLimits;
use crate::context::Context;
use crate::identity::Credentials;
use crate::identity::origins::Origins;

/// The state of the middleware, shared by all workers.
#[derive(Clone)]
pub struct Guards {
    pub(super) credentials: Data<Credentials>,
    pub(super) origins: Data<Origins>,
    pub(super) rate_limits: Data<RateLimits>,
}

impl Guards {
    pub fn new(ctx: &Context) -> anyhow::Result<Self> {
        Ok(Self {
            credentials: Data::new(Credentials::new(&ctx.config)?),
            origins: Data::new(Origins::new(&ctx.config)?),
            rate_limits: Data::new(RateLimits::new(&ctx.config.vars)?),
        })
    }
}
