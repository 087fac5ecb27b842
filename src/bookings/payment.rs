//! Booked slots as the goods of an order.

use super::approval;
use super::booking::{self, Booking, BookingEndReason, BookingStatus};
use super::diary::{Applicant, Diary, Terms};
use super::ending::{self, BookingRefund};
use super::resource::{self, Resource};
use crate::access::bookings::may_use_resource;
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{bookings as b, resources, users};
use crate::domain::{Amount, Time, UserId};
use crate::mail::calendar::CalendarEntry;
use crate::orders::{Goods, Order, OrderStatus, Step, Withdrawal};
use crate::payments::amounts;

pub struct Slots;

impl Goods for Slots {
    fn deliver<'a>(&'a self, ctx: &'a Context, tx: &'a mut Conn, order: &'a Order) -> Step<'a, ()> {
        Box::pin(deliver(ctx, tx, order))
    }

    fn release<'a>(&'a self, ctx: &'a Context, tx: &'a mut Conn, order: &'a Order) -> Step<'a, ()> {
        Box::pin(release(ctx, tx, order))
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
        ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
        by: Amount,
    ) -> Step<'a, ()> {
        Box::pin(discount(ctx, tx, order, by))
    }

    fn calendar<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
    ) -> Step<'a, Vec<CalendarEntry>> {
        Box::pin(async move {
            let mut refunded = booking::of_order(tx, order.id, ctx.now()).await?;
            refunded.retain(|booking| booking.end_reason == Some(BookingEndReason::Refunded));
            Ok(refunded.iter().map(Booking::calendar_entry).collect())
        })
    }

    fn withdraw<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
        what: Withdrawal<'a>,
    ) -> Step<'a, Amount> {
        Box::pin(withdraw(ctx, tx, order, what))
    }
}

async fn deliver(ctx: &Context, tx: &mut Conn, order: &Order) -> ApiResult<()> {
    let now = booking::lock(ctx, tx, order.organization_id).await?;
    let (wanted, dropped): (Vec<_>, Vec<_>) =
        booking::of_order(tx, order.id, now).await?.into_iter().partition(Booking::is_wanted);
    let first = wanted.first().filter(|first| first.end_time > now).ok_or_else(gone)?;

    // An unpaid booking cannot be moved, so these share one resource and one hold.
    let resource = resource::find(tx, first.resource_id).await?;
    match first.stands() {
        true => {
            booking::advance(
                tx,
                &wanted,
                approval::status_when_paid(&resource, first.start_time, first.created_at),
            )
            .await?
        }
        false => take_again(tx, &resource, order.buyer_id, &wanted, now).await?,
    }
    // The order's amount was fixed, so it also paid for occurrences that were cancelled meanwhile.
    ending::queue_settling(tx, &dropped, now).await?;
    let placed = booking::find_all(tx, &booking::ids(&wanted), now).await?;
    approval::announce(ctx, tx, &placed).await
}

/// The hold has ended, so the slots are judged afresh, all or nothing.
async fn take_again(
    tx: &mut Conn,
    resource: &Resource,
    user: UserId,
    bookings: &[Booking],
    now: Time,
) -> ApiResult<()> {
    let account = users::table.find(user).filter(users::deleted_at.is_null());
    let may_still_book =
        resources::table.find(resource.id).select(may_use_resource(user).and(exists(account)));
    if !may_still_book.get_result::<bool>(tx).await? {
        return Err(gone());
    }
    let periods: Vec<_> = bookings.iter().map(Booking::period).collect();
    let applicant = Applicant::new(user, Terms::LatePayment, false);
    Diary::open(tx, resource, applicant, &periods, now).await?.judge_all(&periods).map_err(|_| gone())?;
    for lapsed in bookings {
        booking::place(
            tx,
            lapsed.id,
            resource,
            lapsed.period(),
            approval::status_when_paid(resource, lapsed.start_time, now),
        )
        .await?;
    }
    Ok(())
}

fn gone() -> ApiError {
    ApiError::conflict("slot_gone", "What was ordered can no longer be booked.")
}

async fn release(ctx: &Context, tx: &mut Conn, order: &Order) -> ApiResult<()> {
    let now = booking::lock(ctx, tx, order.organization_id).await?;
    let status = if order.status == OrderStatus::Cancelled {
        BookingStatus::Cancelled
    } else {
        BookingStatus::Expired
    };
    let unpaid = b::table.filter(b::order_id.eq(order.id).and(b::status.eq(BookingStatus::PendingPayment)));
    let ending = (
        b::status.eq(status),
        b::end_reason.eq(BookingEndReason::Unpaid),
        b::ended_at.eq(now),
        b::hold_expires_at.eq(None::<Time>),
    );
    diesel::update(unpaid).set(ending).execute(tx).await?;
    Ok(())
}

async fn hold_until(ctx: &Context, tx: &mut Conn, order: &Order, until: Time) -> ApiResult<Time> {
    let now = booking::lock(ctx, tx, order.organization_id).await?;
    let mut held = booking::of_order(tx, order.id, now).await?;
    held.retain(|booking| booking.status == BookingStatus::PendingPayment);
    let Some(first) = held.first() else { return Ok(order.expires_at) };
    let until = until.min(first.end_time.max(order.expires_at));
    diesel::update(b::table.filter(b::id.eq_any(booking::ids(&held))))
        .set(b::hold_expires_at.eq(until))
        .execute(tx)
        .await?;
    Ok(until)
}

async fn discount(ctx: &Context, tx: &mut Conn, order: &Order, by: Amount) -> ApiResult<()> {
    let now = booking::lock(ctx, tx, order.organization_id).await?;
    let bought = booking::of_order(tx, order.id, now).await?;
    let prices: Vec<_> = bought.iter().map(|booking| booking.price).collect();
    let reprice = sql(
        "UPDATE gatepass.bookings b SET price = paid FROM unnest($1, $2) AS new (id, paid) WHERE b.id = new.id",
    );
    reprice
        .bind(booking::ids(&bought))
        .bind(amounts::discounted(&prices, by, &order.currency))
        .execute(tx)
        .await?;
    Ok(())
}

async fn withdraw(ctx: &Context, tx: &mut Conn, order: &Order, what: Withdrawal<'_>) -> ApiResult<Amount> {
    let reason = match what {
        Withdrawal::RefundOf(_) | Withdrawal::Return(_) => {
            return Err(ApiError::invalid(
                "passIds",
                "must be left out: cancel one booking to refund only that",
            ));
        }
        Withdrawal::Chargeback => BookingEndReason::ChargedBack,
        Withdrawal::Refund | Withdrawal::Reversal | Withdrawal::EventCancelled => BookingEndReason::Refunded,
    };
    let now = booking::lock(ctx, tx, order.organization_id).await?;
    let mut bookings = booking::of_order(tx, order.id, now).await?;
    // What is over stays on record as it happened.
    bookings.retain(|booking| booking.stands() && booking.end_time > now);
    match what {
        Withdrawal::Refund => ending::end_in_silence(ctx, tx, &bookings, reason).await?,
        _ => ending::end(ctx, tx, &bookings, reason, None).await?,
    }

    let unreturned =
        b::table.filter(b::order_id.eq(order.id).and(b::refund.is_distinct_from(BookingRefund::Made)));
    let prices = diesel::update(unreturned).set(b::refund.eq(BookingRefund::Made)).returning(b::price);
    Ok(prices.get_results::<Amount>(tx).await?.into_iter().sum())
}
