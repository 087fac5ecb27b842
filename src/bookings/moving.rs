//! Moving a booking to another time or resource. It is one update, so a move that fails leaves the original.

use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use validator::Validate;

use super::approval;
use super::booking::{self, Booking, BookingStatus};
use super::diary::{Applicant, Diary, Terms};
use super::notices::{self, TellOfMove};
use super::period::Period;
use super::plan::checked_period;
use super::resource::{self, Resource};
use crate::access::Role;
use crate::access::bookings::{CanControlBooking, CanUseResource};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::{Amount, BookingId, ResourceId, Time};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::edits;
use crate::orders::Orders;
use crate::orders::refunds::RefundReason;

pub fn routes(routes: &mut Routes) {
    routes.service(move_booking);
}

/// A field that is left out stays as it is, but `startTime` alone keeps the length.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "startTime": "2027-03-05T19:00:00+05:30" }))]
struct BookingMove {
    /// Another resource of the same organization.
    resource_id: Option<ResourceId>,
    start_time: Option<Time>,
    end_time: Option<Time>,
}

/// Move one booking
///
/// The new time must be one that could be booked, but a manager can move the end of a booking that is running. If it
/// costs less, the difference is refunded.
/// Conflicts: those of booking, and `deadline_passed`, `booking_over`, `booking_ended`, `payment_pending`,
/// `price_differs`.
#[utoipa::path(tag = "Bookings", request_body = BookingMove,
    responses((status = 200, description = "The booking", body = Booking)))]
#[patch("/api/bookings/{id}")]
async fn move_booking(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<BookingId>,
    body: Json<BookingMove>,
) -> ApiResult<Json<Booking>> {
    let (ctx, change) = (&orders.ctx, body.0);
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlBooking::check(&mut tx, &user, *id).await?;
    let order = booking::lock_order(&mut tx, permit.id()).await?;
    let now = booking::lock(ctx, &mut tx, permit.organization()).await?;

    let before = booking::find(&mut tx, permit.id(), now).await?;
    let start_time = change.start_time.unwrap_or(before.start_time);
    let period =
        checked_period(start_time, change.end_time.unwrap_or(start_time + before.period().length()))?;
    let target =
        CanUseResource::check(&mut tx, &user, change.resource_id.unwrap_or(before.resource_id)).await?;
    if target.organization() != permit.organization() {
        return Err(ApiError::invalid("resourceId", "must be a resource of the same organization"));
    }
    require_movable(&before, permit.has(Role::Manager), now)?;
    if (target.id(), period) == (before.resource_id, before.period()) {
        return Ok(Json(before));
    }

    let resource = resource::find(&mut tx, target.id()).await?;
    let price =
        relocate(&mut tx, &before, &resource, period, applicant(&permit, &before, target.id(), period), now)
            .await?;
    edits::note(
        &mut tx,
        before.id.0,
        notices::describe(&before),
        TellOfMove { booking: before.id, by: user.id },
        now,
    )
    .await?;
    let moved = booking::find_all(&mut tx, &[before.id], now).await?;
    approval::follow_requests(ctx, &mut tx, &moved, permit.is_owner()).await?;
    if let Some(order) = order.filter(|_| price < before.price) {
        orders.refund(&mut tx, &order, before.price - price, RefundReason::Cancelled).await?;
    }
    if permit.has(Role::Manager) {
        let details = json!({ "resourceId": resource.id, "from": before.period(), "to": period });
        Audit::new(&permit, "booking.moved", id.0).details(details).record(&mut tx, now).await?;
    }
    booking::find(&mut *tx.commit().await?, permit.id(), now).await.map(Json)
}

fn require_movable(booking: &Booking, by_manager: bool, now: Time) -> ApiResult<()> {
    match booking.status {
        BookingStatus::Confirmed | BookingStatus::PendingApproval => {
            booking.require_changeable(by_manager, now)
        }
        BookingStatus::PendingPayment => Err(ApiError::conflict(
            "payment_pending",
            "Pay for this booking first, or cancel it and book again.",
        )),
        status => {
            Err(ApiError::conflict("booking_ended", format!("This booking is {status}. Make a new one.")))
        }
    }
}

fn applicant(
    permit: &CanControlBooking,
    booking: &Booking,
    resource: ResourceId,
    period: Period,
) -> Applicant {
    let terms = if permit.is_owner() { Terms::Booker } else { Terms::Manager };
    let stays = (resource, period.start_time) == (booking.resource_id, booking.start_time);
    let applicant = Applicant::new(booking.user_id, terms, permit.has(Role::Manager));
    Applicant { moving: Some(booking.id), resizing: stays.then(|| booking.period()), ..applicant }
}

/// Returns the booking's new price.
async fn relocate(
    tx: &mut Conn,
    booking: &Booking,
    resource: &Resource,
    period: Period,
    applicant: Applicant,
    now: Time,
) -> ApiResult<Amount> {
    use tables::bookings;
    let terms = applicant.terms;
    let slots = Diary::open(tx, resource, applicant, &[period], now).await?.judge_all(&[period])?;
    let price = price_after(booking, resource, period, slots.into_iter().sum(), terms)?;
    // An approval was for the old time.
    let keeps_status = terms == Terms::Manager && period.start_time >= now;
    let status = if keeps_status {
        booking.status
    } else {
        approval::status_when_paid(resource, period.start_time, now)
    };
    booking::place(tx, booking.id, resource, period, status).await?;
    diesel::update(bookings::table.find(booking.id)).set(bookings::price.eq(price)).execute(tx).await?;
    Ok(price)
}

/// A move never charges: an order's amount is fixed. A manager can grant a dearer slot at the old price.
fn price_after(
    booking: &Booking,
    resource: &Resource,
    period: Period,
    slots: i32,
    terms: Terms,
) -> ApiResult<Amount> {
    if resource.id == booking.resource_id && period.length() == booking.period().length() {
        return Ok(booking.price);
    }
    let price = resource.price * slots;
    let is_comparable = resource.currency == booking.currency || price.is_zero() || booking.price.is_zero();
    if is_comparable && (price <= booking.price || terms == Terms::Manager) {
        return Ok(price.min(booking.price));
    }
    let detail =
        "That costs more than was paid, or is in another currency. Book it, and cancel this booking.";
    Err(ApiError::conflict("price_differs", detail))
}
