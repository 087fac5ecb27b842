//! An event's seats as the goods of an order.

use serde_json::value::to_raw_value;

use super::{limits, promos, receipt, returns, waitlist};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{passes, seats as s};
use crate::domain::{Amount, EventId, OrderId, PassId, PassTypeId, SeatId, SeatStatus, Time, UserId};
use crate::events::{self, lock_stock, pass_types, release_lapsed_holds};
use crate::mail::calendar::CalendarEntry;
use crate::orders::{Goods, Order, OrderStatus, ShownPass, Step, Withdrawal};
use crate::passes::holder::Holder;
use crate::passes::holdings::Recipient;
use crate::passes::seats;
use crate::passes::{Pass, RevokedReason, revocations, view};
use crate::payments::amounts;

pub struct Seats;

impl Goods for Seats {
    fn deliver<'a>(&'a self, ctx: &'a Context, tx: &'a mut Conn, order: &'a Order) -> Step<'a, ()> {
        Box::pin(async move { deliver(ctx, tx, &[order]).await })
    }

    fn deliver_all<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        orders: &'a [&'a Order],
    ) -> Step<'a, ()> {
        Box::pin(deliver(ctx, tx, orders))
    }

    fn release<'a>(&'a self, ctx: &'a Context, tx: &'a mut Conn, order: &'a Order) -> Step<'a, ()> {
        Box::pin(async move {
            seats::release(tx, event_of(order)?, order.id, ctx.now()).await?;
            waitlist::order_ended(tx, order).await
        })
    }

    fn hold_until<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
        until: Time,
    ) -> Step<'a, Time> {
        Box::pin(hold_until(ctx, tx, order, until))
    }

    fn discount<'a>(
        &'a self,
        _ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
        by: Amount,
    ) -> Step<'a, ()> {
        Box::pin(discount(tx, order, by))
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

    fn calendar<'a>(
        &'a self,
        _ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
    ) -> Step<'a, Vec<CalendarEntry>> {
        Box::pin(async move {
            let event = events::find(tx, event_of(order)?).await?;
            let own = order.buyers_pass(tx).await?;
            Ok(match Recipient::of_passes(tx, own.as_slice()).await?.pop() {
                Some(buyer) => buyer.holdings(tx).await?.calendar(&event),
                None => Vec::new(),
            })
        })
    }

    fn passes_of<'a>(
        &'a self,
        ctx: &'a Context,
        conn: &'a mut Conn,
        orders: &'a [OrderId],
        holder: Option<UserId>,
    ) -> Step<'a, Vec<ShownPass>> {
        let show = |pass: &Pass| {
            Ok(ShownPass { order: pass.order_id, json: to_raw_value(pass).map_err(ApiError::internal)? })
        };
        Box::pin(
            async move { view::of_orders(conn, &ctx.keys, orders, holder).await?.iter().map(show).collect() },
        )
    }
}

async fn deliver(ctx: &Context, tx: &mut Conn, orders: &[&Order]) -> ApiResult<()> {
    let Some(first) = orders.first() else { return Ok(()) };
    let (event, ids) = (event_of(first)?, orders.iter().map(|order| order.id).collect::<Vec<_>>());
    // The clock is read under the lock, so that nobody counts this use as lapsed once it is judged in time.
    promos::lock_used_by(tx, &ids).await?;
    let now = ctx.now();
    for (others, late) in
        (0..).zip(orders.iter().filter(|order| order.status_at(now) != OrderStatus::Pending))
    {
        check_late_order(tx, event, late, now).await?;
        if let Some(promo) = promos::used_by(tx, late.id).await? {
            promos::check_uses(tx, promo, late.buyer_id, others, now).await?;
        }
    }
    // An account that was deleted meanwhile has nobody to give passes to.
    let accounts =
        Holder::of_accounts(tx, &orders.iter().map(|order| order.buyer_id).collect::<Vec<_>>()).await?;
    let buyer_of = |order: &&Order| {
        Some((order.id, accounts.iter().find(|account| account.user == Some(order.buyer_id))?))
    };
    let buyers: Vec<_> = orders.iter().map(buyer_of).collect::<Option<_>>().ok_or_else(seats::sold_out)?;

    if lock_stock(tx, event).await? {
        return Err(seats::sold_out());
    }
    release_lapsed_holds(tx, event, now).await?;
    waitlist::leave_with(tx, orders).await?;
    let passes = seats::confirm(tx, &buyers).await?;
    receipt::queue(tx, &ids.into_iter().zip(passes.iter().map(Vec::as_slice)).collect::<Vec<_>>(), None, now)
        .await?;
    seats::issue_passes(tx, event, &passes.concat(), None, now).await
}

/// When its hold ended the order stopped counting, and the buyer may have reached their limit since. Nor is a pass
/// any use once its time is over.
async fn check_late_order(tx: &mut Conn, event: EventId, order: &Order, now: Time) -> ApiResult<()> {
    let wanted: Vec<PassTypeId> =
        s::table.filter(s::order_id.eq(order.id)).select(s::pass_type_id).load(tx).await?;
    let tallies = limits::tally(tx, event, &[order.buyer_id], now).await?;
    let event = events::find(tx, event).await?;
    for pass_type in pass_types::find_all(tx, event.id, &wanted, now).await? {
        if now >= pass_type.last_entry(&event) {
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

async fn hold_until(ctx: &Context, tx: &mut Conn, order: &Order, until: Time) -> ApiResult<Time> {
    let event = event_of(order)?;
    promos::lock_used_by(tx, &[order.id]).await?;
    lock_stock(tx, event).await?;
    // Under the locks, so that nobody has counted the hold as lapsed if it is still running here.
    if order.expires_at <= ctx.now() {
        return Ok(order.expires_at);
    }
    let until = until.min(events::find(tx, event).await?.ends_at.max(order.expires_at));
    let held = s::table.filter(s::order_id.eq(order.id).and(s::status.eq(SeatStatus::Held)));
    diesel::update(held).set(s::held_until.eq(until)).execute(tx).await?;
    waitlist::hold_moved(tx, order, until).await?;
    Ok(until)
}

async fn discount(tx: &mut Conn, order: &Order, by: Amount) -> ApiResult<()> {
    lock_stock(tx, event_of(order)?).await?;
    let bought: Vec<(SeatId, Amount)> =
        s::table.filter(s::order_id.eq(order.id)).order(s::id).select((s::id, s::price)).load(tx).await?;
    let (ids, prices): (Vec<_>, Vec<_>) = bought.into_iter().unzip();
    let reprice = sql(
        "UPDATE gatepass.seats s SET price = paid FROM unnest($1, $2) AS new (id, paid) WHERE s.id = new.id",
    );
    reprice.bind(ids).bind(amounts::discounted(&prices, by, &order.currency)).execute(tx).await?;
    Ok(())
}

#[derive(Queryable)]
struct Sold {
    id: SeatId,
    price: Amount,
    /// Valid, or cancelled by a manager who kept the money.
    is_refundable: bool,
    /// Every pass that the seat has had, so that any of them names it.
    passes: Vec<PassId>,
}

async fn withdraw(tx: &mut Conn, order: &Order, what: Withdrawal<'_>, now: Time) -> ApiResult<Amount> {
    let event = event_of(order)?;
    lock_stock(tx, event).await?;
    let is_refundable = s::status
        .eq(SeatStatus::Confirmed)
        .or(s::revoked_reason.is_not_distinct_from(RevokedReason::Cancelled));
    let its_passes = diesel::dsl::array(passes::table.filter(passes::seat_id.eq(s::id)).select(passes::id));
    let mut sold: Vec<Sold> = s::table
        .filter(s::order_id.eq(order.id))
        .select((s::id, s::price, is_refundable, its_passes))
        .load(tx)
        .await?;
    if let Withdrawal::RefundOf(passes) | Withdrawal::Return(Some(passes)) = what {
        sold = named(sold, passes)?;
    }
    sold.retain(|seat| seat.is_refundable);
    if let Withdrawal::Return(passes) = what {
        let all: Vec<_> = sold.iter().map(|seat| seat.id).collect();
        let own = returns::take(tx, order.buyer_id, &all, passes.is_some()).await?;
        sold.retain(|seat| own.contains(&seat.id));
    }

    let reason = match what {
        Withdrawal::Refund | Withdrawal::RefundOf(_) | Withdrawal::Return(_) | Withdrawal::Reversal => {
            RevokedReason::Refunded
        }
        Withdrawal::Chargeback => RevokedReason::ChargedBack,
        Withdrawal::EventCancelled => RevokedReason::EventCancelled,
    };
    let revoked =
        seats::revoke(tx, event, &sold.iter().map(|seat| seat.id).collect::<Vec<_>>(), reason, now).await?;
    match what {
        Withdrawal::Refund | Withdrawal::RefundOf(_) | Withdrawal::Return(_) => {
            let buyer = order.buyer_email(tx).await?;
            revocations::announce(tx, &revoked, buyer.as_ref(), now).await?;
        }
        Withdrawal::Reversal | Withdrawal::Chargeback => {
            revocations::announce(tx, &revoked, None, now).await?
        }
        // `cancellation` writes to them.
        Withdrawal::EventCancelled => {}
    }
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
