//! What follows an unpaid order: ending it on time, closing it at the provider, and asking the provider about
//! it until no money can come, in case a webhook never does.

use actix_web::web::Data;
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};

use super::order::{self, Order, OrderStatus};
use super::{Orders, provider_unavailable};
use crate::domain::OrderId;
use crate::error::ApiResult;
use crate::jobs::{Job, Lane, Outcome};

pub const FIRST_LOOK: SignedDuration = SignedDuration::from_mins(1);
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_hours(6);
/// Longer than the slowest bank debit takes to arrive.
const GIVE_UP_AFTER: SignedDuration = SignedDuration::from_hours(30 * 24);

/// Outside the payments lane, so that a provider's outage never delays a waiting list.
#[derive(Serialize, Deserialize)]
pub struct ExpireOrder {
    pub order: OrderId,
}

impl Job for ExpireOrder {
    const KIND: &'static str = "expire_order";
}

#[derive(Serialize, Deserialize)]
pub struct CloseOrder {
    pub order: OrderId,
}

impl Job for CloseOrder {
    const KIND: &'static str = "close_order";

    fn lane(&self) -> Lane {
        Lane::Payments
    }
}

#[derive(Serialize, Deserialize)]
pub struct ReconcileOrder {
    pub order: OrderId,
}

impl Job for ReconcileOrder {
    const KIND: &'static str = "reconcile_order";

    fn lane(&self) -> Lane {
        Lane::Payments
    }
}

pub async fn expire(orders: Data<Orders>, job: ExpireOrder) -> ApiResult<Outcome> {
    let mut tx = orders.ctx.db.begin().await?;
    let mut order = order::lock(&mut tx, job.order).await?;
    orders.end_unpaid(&mut tx, &mut order, OrderStatus::Expired).await?;
    tx.commit().await?;
    Ok(Outcome::Done)
}

pub async fn close(orders: Data<Orders>, job: CloseOrder) -> ApiResult<Outcome> {
    let order = order::find(&mut *orders.ctx.db.connection().await?, job.order).await?;
    if orders.ctx.now() - order.created_at < GIVE_UP_AFTER {
        orders.provider(order.provider)?.close(&order.at_provider()).await.map_err(provider_unavailable)?;
    }
    Ok(Outcome::Done)
}

pub async fn reconcile(orders: Data<Orders>, job: ReconcileOrder) -> ApiResult<Outcome> {
    let order = order::find(&mut *orders.ctx.db.connection().await?, job.order).await?;
    let age = orders.ctx.now() - order.created_at;
    if order.has_been_paid() || age >= GIVE_UP_AFTER {
        return Ok(Outcome::Done);
    }
    let may_be_paid = orders.ask_provider(&order).await?;

    let now = orders.ctx.now();
    if may_be_paid || order.status_at(now) == OrderStatus::Pending {
        return Ok(Outcome::AgainAt(now + (age / 2).clamp(FIRST_LOOK, LONGEST_PAUSE)));
    }
    Ok(Outcome::Done)
}

impl Orders {
    /// Applies every payment that the provider has for the order, and returns whether more could come.
    pub(super) async fn ask_provider(&self, order: &Order) -> ApiResult<bool> {
        let provider = self.provider(order.provider)?;
        let state = provider.read(&order.at_provider()).await.map_err(provider_unavailable)?;
        for payment in &state.payments {
            self.receive(provider.name(), payment).await?;
        }
        Ok(state.may_be_paid)
    }
}
