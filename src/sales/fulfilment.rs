//! An event's seats as the goods of an order.

use super::{limits, promos, waitlist};
use crate::context::Context;
use crate::db::prelude::*;
use crate::domain::{Amount, EventId, PassId, PassTypeId, SeatId, Time};
use crate::events::{self, lock_stock, pass_types};
use crate::orders::{Goods, Order, OrderStatus, Step, Withdrawal};
use crate::passes::RevokedReason;
use crate::passes::seats::{self, Holder};

pub struct Seats;

impl Goods for Seats {
    fn deliver<'a>(&'a self, ctx: &'a Context, tx: &'a mut Conn, order: &'a Order) -> Step<'a, ()> {
        Box::pin(deliver(ctx, tx, order))
    }

    fn release<'a>(&'a self, ctx: &'a Context, tx: &'a mut Conn, order: &'a Order) -> Step<'a, ()> {
        Box::pin(async move {
            seats::release(tx, event_of(order)?, order.id, ctx.now()).await?;
            waitlist::order_ended(tx, order).await
        })
    }

    fn withdraw<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
        what: Withdrawal<'a>,
    ) -> Step<'a, Amount> {
        Box::pin(withdraw(tx, order, what, ctx.now()))
    }
}

async fn deliver(ctx: &Context, tx: &mut Conn, order: &Order) -> ApiResult<()> {
    let event = event_of(order)?;
    // The clock is read under the lock, so that nobody counts this use as lapsed once it is judged in time.
    let promo = promos::lock_used_by(tx, order.id).await?;
    let now = ctx.now();
    if order.status_at(now) != OrderStatus::Pending {
        check_late_order(tx, event, order, now).await?;
        if let Some(promo) = promo {
            promos::check_uses(tx, promo, order.buyer_id, now).await?;
        }
    }
    // An account that was deleted meanwhile has nobody to give passes to.
    let buyer = sql(
        "SELECT id AS user, name, email, phone FROM gatepass.users WHERE id = $1 AND name IS NOT NULL AND deleted_at IS NULL",
    );
    let holder: Holder = buyer.bind(order.buyer_id).optional(tx).await?.ok_or_else(seats::sold_out)?;

    if lock_stock(tx, event).await? {
        return Err(seats::sold_out());
    }
    pass_types::release_lapsed_holds(tx, event, now).await?;
    waitlist::order_ended(tx, order).await?;
    seats::confirm(tx, event, order.id, &holder, now).await
}

/// When its hold ended the order stopped counting, and the buyer may have reached their limit since. Nor is a pass
/// any use once its time is over.
async fn check_late_order(tx: &mut Conn, event: EventId, order: &Order, now: Time) -> ApiResult<()> {
    let wanted: Vec<PassTypeId> =
        sql("SELECT pass_type_id FROM gatepass.seats WHERE order_id = $1").bind(order.id).values(tx).await?;
    let tallies = limits::tally(tx, event, order.buyer_id, now).await?;
    let ends_at = events::find(tx, event).await?.ends_at;
    for pass_type in pass_types::find_all(tx, event, &wanted, now).await? {
        if now >= pass_type.valid_until.map_or(ends_at, |until| until.min(ends_at)) {
            return Err(seats::sold_out());
        }
        limits::check_per_user(
            &tallies,
            &pass_type,
            wanted.iter().filter(|id| **id == pass_type.id).count() as i32,
        )?;
    }
    Ok(())
}

struct Sold {
    id: SeatId,
    price: Amount,
    /// Valid, or cancelled by a manager who kept the money.
    is_refundable: bool,
    /// Every pass that the seat has had, so that any of them names it.
    passes: Vec<PassId>,
}
row!(Sold { id, price, is_refundable, passes });

async fn withdraw(tx: &mut Conn, order: &Order, what: Withdrawal<'_>, now: Time) -> ApiResult<Amount> {
    let event = event_of(order)?;
    lock_stock(tx, event).await?;
    let statement = sql(
        "SELECT id, price, (status = 'confirmed' OR revoked_reason = 'cancelled') IS TRUE AS is_refundable,
                ARRAY(SELECT p.id FROM gatepass.passes p WHERE p.seat_id = s.id) AS passes
         FROM gatepass.seats s WHERE order_id = $1",
    );
    let mut sold: Vec<Sold> = statement.bind(order.id).rows(tx).await?;
    if let Withdrawal::RefundOf(passes) = what {
        sold = named(sold, passes)?;
    }
    sold.retain(|seat| seat.is_refundable);

    let reason = match what {
        Withdrawal::Refund | Withdrawal::RefundOf(_) => RevokedReason::Refunded,
        Withdrawal::Chargeback => RevokedReason::ChargedBack,
        Withdrawal::EventCancelled => RevokedReason::EventCancelled,
    };
    seats::revoke(tx, event, &sold.iter().map(|seat| seat.id).collect::<Vec<_>>(), reason, now).await?;
    Ok(sold.iter().map(|seat| seat.price).sum())
}

fn named(mut sold: Vec<Sold>, passes: &[PassId]) -> ApiResult<Vec<Sold>> {
    if let Some(index) = passes.iter().position(|pass| !sold.iter().any(|seat| seat.passes.contains(pass))) {
        return Err(ApiError::invalid(format!("passIds[{index}]"), "must be a pass of this order"));
    }
    sold.retain(|seat| passes.iter().any(|pass| seat.passes.contains(pass)));
    if sold.iter().any(|seat| !seat.is_refundable) {
        return Err(ApiError::conflict("already_refunded", "One of these passes has already been refunded."));
    }
    Ok(sold)
}

fn event_of(order: &Order) -> ApiResult<EventId> {
    order.event_id.ok_or_else(|| ApiError::internal("an order of passes has no event"))
}
