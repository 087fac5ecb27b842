//! How a booking gives up its slot, and what then happens to its money.
//!
//! `end` only notes that the price is owed, which needs no lock on the order. `settle` acts on the note: at once
//! where the caller locked the order first, and otherwise from a job.

use std::collections::BTreeSet;

use actix_web::web::Data;
use serde::{Deserialize, Serialize};

use super::booking::{self, Booking, BookingEndReason, BookingStatus};
use super::notices::{self, News};
use crate::context::Context;
use crate::db::dsl::coalesce;
use crate::db::prelude::*;
use crate::db::tables::bookings as b;
use crate::domain::{Amount, Note, OrderId, Time, text_enum};
use crate::jobs::{self, Job, Outcome};
use crate::orders::refunds::RefundReason;
use crate::orders::{self, Order, OrderStatus, Orders};

text_enum!(BookingRefund {
    /// The price goes back if the order is paid, or once it is.
    Owed = "owed",
    /// The order has been told to return it.
    Made = "made",
});

#[derive(Serialize, Deserialize)]
pub struct SettleBookings {
    order: OrderId,
}

impl Job for SettleBookings {
    const KIND: &'static str = "settle_bookings";
}

/// Ends bookings for good, and tells their bookers.
pub async fn end(
    ctx: &Context,
    tx: &mut Conn,
    bookings: &[Booking],
    reason: BookingEndReason,
    note: Option<&Note>,
) -> ApiResult<()> {
    use BookingEndReason as Reason;
    end_in_silence(ctx, tx, bookings, reason).await?;

    // Whoever drops their own unpaid booking has had no mail that needs correcting.
    let is_news = |booking: &&Booking| match reason {
        _ if !booking.stands() => false,
        Reason::AccountDeleted => false,
        Reason::Booker => booking.status != BookingStatus::PendingPayment,
        _ => true,
    };
    let told: Vec<_> = bookings.iter().filter(is_news).map(|booking| booking.id).collect();
    let is_refunded = !matches!(reason, Reason::Refunded | Reason::ChargedBack);
    notices::send(ctx, tx, &told, News::Ended { note, is_refunded }).await
}

pub async fn end_in_silence(
    ctx: &Context,
    tx: &mut Conn,
    bookings: &[Booking],
    reason: BookingEndReason,
) -> ApiResult<()> {
    use BookingEndReason as Reason;
    let status = match reason {
        Reason::Rejected => BookingStatus::Rejected,
        Reason::Unanswered => BookingStatus::Expired,
        _ => BookingStatus::Cancelled,
    };
    let owed_if_priced = case_when::<_, _, sql_types::Text>(b::price.gt(Amount::ZERO), BookingRefund::Owed);
    let ending = (
        booking::moved_on_to(status),
        b::end_reason.eq(reason),
        b::ended_at.eq(coalesce(b::ended_at, ctx.now())),
        b::refund.eq(coalesce(b::refund, owed_if_priced)),
    );
    diesel::update(b::table.filter(b::id.eq_any(booking::ids(bookings)))).set(ending).execute(tx).await?;
    Ok(())
}

/// Refunds a locked order's ended bookings, or gives the order up if it is unpaid and has none left.
pub async fn settle(orders: &Orders, tx: &mut Conn, order: &mut Order) -> ApiResult<()> {
    let now = booking::lock(&orders.ctx, tx, order.organization_id).await?;
    if order.status == OrderStatus::Paid {
        let owed = b::table.filter(b::order_id.eq(order.id).and(b::refund.eq(BookingRefund::Owed)));
        let owed: Vec<Amount> = diesel::update(owed)
            .set(b::refund.eq(BookingRefund::Made))
            .returning(b::price)
            .get_results(tx)
            .await?;
        orders.refund(tx, order, owed.into_iter().sum(), RefundReason::Cancelled).await?;
    } else if !booking::of_order(tx, order.id, now).await?.iter().any(Booking::stands) {
        orders.call_off(tx, order).await?;
    }
    Ok(())
}

/// Has a job settle the orders of these bookings.
pub async fn queue_settling(tx: &mut Conn, bookings: &[Booking], now: Time) -> ApiResult<()> {
    let orders: BTreeSet<_> = bookings.iter().filter_map(|booking| booking.order_id).collect();
    let jobs: Vec<_> = orders.into_iter().map(|order| SettleBookings { order }).collect();
    jobs::enqueue_all(tx, &jobs, now).await
}

pub async fn settle_later(orders: Data<Orders>, job: SettleBookings) -> ApiResult<Outcome> {
    let mut tx = orders.ctx.db.begin().await?;
    let mut order = orders::lock(&mut tx, job.order).await?;
    settle(&orders, &mut tx, &mut order).await?;
    tx.commit().await?;
    Ok(Outcome::Done)
}
