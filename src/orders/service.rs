//! What every step of an order works with. The steps are further methods of `Orders`, each in its own file.

use actix_web::web::Data;

use super::{Goods, Order, OrderKind};
use crate::context::Ctx;
use crate::error::{ApiError, ApiResult};
use crate::payments::{Provider, ProviderError, ProviderName, Providers};

pub struct Orders {
    pub ctx: Ctx,
    pub providers: Data<Providers>,
    pub passes: Box<dyn Goods>,
    pub bookings: Box<dyn Goods>,
}

impl Orders {
    pub(super) fn goods(&self, order: &Order) -> &dyn Goods {
        match order.kind {
            OrderKind::Passes => self.passes.as_ref(),
            OrderKind::Booking => self.bookings.as_ref(),
        }
    }

    /// An order keeps the provider that it started with.
    pub(super) fn provider(&self, name: Option<ProviderName>) -> ApiResult<&dyn Provider> {
        let missing = || ProviderError::Unavailable("its settings have been removed".into());
        name.and_then(|name| self.providers.named(name)).ok_or_else(|| provider_unavailable(missing()))
    }
}

pub(super) fn provider_unavailable(error: ProviderError) -> ApiError {
    ApiError::unavailable(
        "provider_unavailable",
        "The payment provider cannot be used right now. Try again shortly.",
    )
    .caused_by(error)
}
