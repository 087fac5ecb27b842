//! What follows an unpaid order: ending it on time, closing it at the provider, and asking the provider about
//! it until no money can come, in case a webhook never does.

use actix_web::web::Data;
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};

use super::order::{self, Order, OrderStatus};
use super::ranking::RankPayments;
use super::{Orders, ledger};
use crate::domain::OrderId;
use crate::error::ApiResult;
use crate::jobs::{Job, Lane, Outcome};
use crate::payments::{ProviderError, Urgency};

pub const FIRST_LOOK: SignedDuration = SignedDuration::from_mins(1);
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_hours(6);
/// Longer than the slowest bank debit takes to arrive.
const GIVE_UP_AFTER: SignedDuration = SignedDuration::from_hours(30 * 24);

/// After this, a refund is believed although the provider cannot be asked about it.
const LONGEST_DOUBT: SignedDuration = SignedDuration::from_hours(1);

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

/// What came of asking the provider about an order.
pub(super) enum Asked {
    MayBePaid,
    NoMoreCanCome,
    /// Nothing, since the account has reached its limit for so long.
    Busy(SignedDuration),
}

pub async fn expire(orders: Data<Orders>, job: ExpireOrder) -> ApiResult<Outcome> {
    let mut tx = orders.ctx.db.begin().await?;
    let mut order = order::lock(&mut tx, job.order).await?;
    if order.status_at(orders.ctx.now()) == OrderStatus::Pending {
        return Ok(Outcome::AgainAt(order.expires_at));
    }
    orders.end_hold(&mut tx, &mut order, OrderStatus::Expired).await?;
    tx.commit().await?;
    Ok(Outcome::Done)
}

pub async fn close(orders: Data<Orders>, job: CloseOrder) -> ApiResult<Outcome> {
    let order = order::find(&mut *orders.ctx.db.connection().await?, job.order).await?;
    // A session whose debit has begun takes no other payment.
    let is_open = order.debit.is_none() && orders.ctx.now() - order.created_at < GIVE_UP_AFTER;
    let Some(account) = order.account().filter(|_| is_open) else { return Ok(Outcome::Done) };
    match orders.provider(account, Urgency::Background).await?.close(&order.at_provider()).await {
        Err(ProviderError::Busy(wait)) => Ok(Outcome::AgainAt(orders.ctx.now() + wait)),
        closed => Ok(closed.map(|()| Outcome::Done)?),
    }
}

pub async fn reconcile(orders: Data<Orders>, job: ReconcileOrder) -> ApiResult<Outcome> {
    let mut conn = orders.ctx.db.connection().await?;
    let order = order::find(&mut conn, job.order).await?;
    let age = orders.ctx.now() - order.created_at;
    // One that staff marked paid may have been paid at the provider too.
    let is_settled = order.has_been_paid()
        && ledger::settlement(&mut conn, order.id).await?.is_none_or(|payment| payment.recorded_by.is_none());
    drop(conn);
    if is_settled || age >= GIVE_UP_AFTER {
        return Ok(Outcome::Done);
    }
    let asked = orders.ask_provider(&order, Urgency::Background).await?;

    let now = orders.ctx.now();
    Ok(match asked {
        Asked::Busy(wait) => Outcome::AgainAt(now + wait),
        Asked::NoMoreCanCome if order.status_at(now) != OrderStatus::Pending => Outcome::Done,
        _ => Outcome::AgainAt(now + (age / 2).clamp(FIRST_LOOK, LONGEST_PAUSE)),
    })
}

pub async fn rank(orders: Data<Orders>, job: RankPayments) -> ApiResult<Outcome> {
    let ctx = &orders.ctx;
    let order = order::find(&mut *ctx.db.connection().await?, job.order).await?;
    let is_overdue = job.refund.as_ref().is_some_and(|refund| ctx.now() - refund.heard_at > LONGEST_DOUBT);
    match orders.ask_provider(&order, Urgency::Background).await {
        Ok(Asked::Busy(wait)) if !is_overdue => return Ok(Outcome::AgainAt(ctx.now() + wait)),
        Err(error) if !is_overdue => return Err(error),
        _ => {}
    }
    if let Some((refund, account)) = job.refund.zip(order.account()) {
        let mut tx = ctx.db.begin().await?;
        orders.record_reversal(&mut tx, account, refund.reversal()).await?;
        tx.commit().await?;
    }
    Ok(Outcome::Done)
}

impl Orders {
    /// Applies all that the provider knows of the order.
    pub(super) async fn ask_provider(&self, order: &Order, urgency: Urgency) -> ApiResult<Asked> {
        let Some(account) = order.account() else { return Ok(Asked::NoMoreCanCome) };
        let state = match self.provider(account, urgency).await?.read(&order.at_provider()).await {
            Err(ProviderError::Busy(wait)) => return Ok(Asked::Busy(wait)),
            state => state?,
        };
        for payment in &state.payments {
            self.receive(account, payment).await?;
        }
        if let [first, _, ..] = state.payments.as_slice() {
            self.accept_the_first(account, order.id, first).await?;
        }
        if let (Some(debit), Some(session)) = (state.debit, &order.provider_reference) {
            self.follow_debit(account, order.id, session, debit).await?;
        }
        Ok(if state.may_be_paid { Asked::MayBePaid } else { Asked::NoMoreCanCome })
    }
}
