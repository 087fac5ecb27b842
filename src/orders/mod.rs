//! Orders, and the money paid for them.
//!
//! An order knows its price but not what it buys: passes and bookings plug in as `Goods`. Locks are taken in
//! one sequence, so that no two paths deadlock: the order, its payment, the buyer, then the goods.

mod checkout;
mod goods;
pub mod ledger;
mod money_routes;
mod order;
mod reconcile;
pub mod refunds;
mod reversals;
mod routes;
mod search;
mod settle;
mod view;
mod webhooks;

use actix_web::web::Data;
pub use checkout::NewOrder;
pub use goods::{Goods, Step, Withdrawal};
pub use order::{Order, OrderKind, OrderStatus, find, lock, lock_buyer, lock_new_buyer};
pub use view::OrderView;

use crate::context::Ctx;
use crate::error::{ApiError, ApiResult};
use crate::http::Routes;
use crate::jobs::Handlers;
use crate::payments::{Provider, ProviderError, ProviderName, Providers};

pub struct Orders {
    pub ctx: Ctx,
    pub providers: Data<Providers>,
    pub passes: Box<dyn Goods>,
    pub bookings: Box<dyn Goods>,
}

impl Orders {
    fn goods(&self, order: &Order) -> &dyn Goods {
        match order.kind {
            OrderKind::Passes => self.passes.as_ref(),
            OrderKind::Booking => self.bookings.as_ref(),
        }
    }

    /// An order keeps the provider that it started with.
    fn provider(&self, name: Option<ProviderName>) -> ApiResult<&dyn Provider> {
        let missing = || ProviderError::Unavailable("its settings have been removed".into());
        name.and_then(|name| self.providers.named(name)).ok_or_else(|| provider_unavailable(missing()))
    }
}

fn provider_unavailable(error: ProviderError) -> ApiError {
    ApiError::unavailable(
        "provider_unavailable",
        "The payment provider cannot be used right now. Try again shortly.",
    )
    .caused_by(error)
}

pub fn routes(routes: &mut Routes) {
    routes
        .configure(routes::routes)
        .configure(webhooks::routes)
        .configure(money_routes::routes)
        .configure(search::routes);
}

pub fn register_jobs(handlers: &mut Handlers, orders: &Data<Orders>) {
    handlers
        .on(orders, reconcile::expire)
        .on(orders, reconcile::close)
        .on(orders, reconcile::reconcile)
        .on(orders, refunds::send);
}
