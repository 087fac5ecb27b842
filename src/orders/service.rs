//! What every step of an order works with. The steps are further methods of `Orders`, each in its own file.

use actix_web::web::Data;

use super::openings::Opening;
use super::{Goods, Order, OrderKind};
use crate::context::Ctx;
use crate::error::ApiResult;
use crate::http::Queues;
use crate::payments::{Account, Provider, Providers, Urgency};

pub struct Orders {
    pub ctx: Ctx,
    pub providers: Data<Providers>,
    pub passes: Box<dyn Goods>,
    pub bookings: Box<dyn Goods>,
    pub(super) openings: Queues<(), Opening>,
}

impl Orders {
    pub fn new(
        ctx: Ctx,
        providers: Data<Providers>,
        passes: Box<dyn Goods>,
        bookings: Box<dyn Goods>,
    ) -> Self {
        Self { ctx, providers, passes, bookings, openings: Queues::default() }
    }

    pub(super) fn goods(&self, order: &Order) -> &dyn Goods {
        match order.kind {
            OrderKind::Passes => self.passes.as_ref(),
            OrderKind::Booking => self.bookings.as_ref(),
        }
    }

    /// For a caller that holds no connection.
    pub(super) async fn provider(&self, account: Account, urgency: Urgency) -> ApiResult<Box<dyn Provider>> {
        self.providers.of(&self.ctx, &mut *self.ctx.db.connection().await?, account, urgency).await
    }
}
