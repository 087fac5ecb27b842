//! Requests that wait for a manager. A request keeps its slot, and a priced one has already been paid.

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use validator::Validate;

use super::booking::{self, Booking, BookingEndReason, BookingStatus, SeriesScope};
use super::cancellation::BookingEnding;
use super::ending;
use super::notices::{self, News};
use super::resource::Resource;
use crate::access::bookings::CanDecideBooking;
use crate::audit::Audit;
use crate::context::Context;
use crate::db::Conn;
use crate::domain::{BookingId, Time};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::{self, Job, Outcome};
use crate::orders::Orders;

pub fn routes(routes: &mut Routes) {
    routes.service(approve_booking).service(reject_booking);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "scope": "following" }))]
struct BookingApproval {
    /// `one` by default.
    scope: Option<SeriesScope>,
}

/// Ends a request that nobody has answered by its start, so that its money goes back.
#[derive(Serialize, Deserialize)]
pub struct LapseRequest {
    booking: BookingId,
}

impl Job for LapseRequest {
    const KIND: &'static str = "lapse_booking_request";
}

/// Approve a request, or the rest of its series
///
/// Conflicts: `not_pending`.
#[utoipa::path(tag = "Bookings", request_body = BookingApproval,
    responses((status = 200, description = "The booking", body = Booking)))]
#[post("/api/bookings/{id}/approve")]
async fn approve_booking(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<BookingId>,
    body: Json<BookingApproval>,
) -> ApiResult<Json<Booking>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanDecideBooking::check(&mut tx, &user, *id).await?;
    let requests = decide(&ctx, &mut tx, &manager, body.0.scope, "booking.approved").await?;
    booking::advance(&mut tx, &requests, BookingStatus::Confirmed).await?;
    notices::send(&ctx, &mut tx, &booking::ids(&requests), News::Placed).await?;
    booking::find(&mut *tx.commit().await?, manager.id(), ctx.now()).await.map(Json)
}

/// Reject a request, or the rest of its series
///
/// What was paid for it is refunded. Conflicts: `not_pending`.
#[utoipa::path(tag = "Bookings", request_body = BookingEnding,
    responses((status = 200, description = "The booking", body = Booking)))]
#[post("/api/bookings/{id}/reject")]
async fn reject_booking(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<BookingId>,
    body: Json<BookingEnding>,
) -> ApiResult<Json<Booking>> {
    let ctx = &orders.ctx;
    let mut tx = ctx.db.begin().await?;
    let manager = CanDecideBooking::check(&mut tx, &user, *id).await?;
    let order = booking::lock_order(&mut tx, manager.id()).await?;
    let requests = decide(ctx, &mut tx, &manager, body.0.scope, "booking.rejected").await?;
    ending::end(ctx, &mut tx, &requests, BookingEndReason::Rejected, body.0.note.as_ref()).await?;
    if let Some(mut order) = order {
        ending::settle(&orders, &mut tx, &mut order).await?;
    }
    booking::find(&mut *tx.commit().await?, manager.id(), ctx.now()).await.map(Json)
}

/// Locks and returns the requests that a decision covers, and audits it.
async fn decide(
    ctx: &Context,
    tx: &mut Conn,
    manager: &CanDecideBooking,
    scope: Option<SeriesScope>,
    action: &'static str,
) -> ApiResult<Vec<Booking>> {
    let now = booking::lock(ctx, tx, manager.organization()).await?;
    let mut requests = booking::in_scope(tx, manager.id(), scope, now).await?;
    requests.retain(|booking| booking.status == BookingStatus::PendingApproval && booking.start_time > now);
    if requests.is_empty() {
        return Err(ApiError::conflict("not_pending", "This booking is not waiting for approval."));
    }
    let details = json!({ "bookingIds": booking::ids(&requests) });
    Audit::new(manager, action, manager.id().0).details(details).record(tx, now).await?;
    Ok(requests)
}

/// The status of a booker's booking once nothing is left to pay. Only a manager can take a time that has begun and
/// needs approval, and it can no longer wait for one.
pub fn status_when_paid(resource: &Resource, start: Time, booked_at: Time) -> BookingStatus {
    if resource.requires_approval && start >= booked_at {
        BookingStatus::PendingApproval
    } else {
        BookingStatus::Confirmed
    }
}

/// Follows every booking and payment.
pub async fn announce(ctx: &Context, tx: &mut Conn, bookings: &[Booking]) -> ApiResult<()> {
    notices::send_about(ctx, tx, bookings, News::Placed).await?;
    follow_requests(ctx, tx, bookings, true).await
}

/// Sets the end of each request's wait. Managers are asked unless one of them has moved it, and so knows of it.
pub async fn follow_requests(
    ctx: &Context,
    tx: &mut Conn,
    bookings: &[Booking],
    by_booker: bool,
) -> ApiResult<()> {
    let requests = || bookings.iter().filter(|booking| booking.status == BookingStatus::PendingApproval);
    let ends: Vec<_> =
        requests().map(|request| (LapseRequest { booking: request.id }, request.start_time)).collect();
    jobs::enqueue_each(tx, &ends).await?;
    for own in notices::by_user(requests().filter(|_| by_booker)) {
        notices::ask_managers(ctx, tx, &own).await?;
    }
    Ok(())
}

pub async fn lapse(ctx: Ctx, job: LapseRequest) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let organization = booking::find(&mut tx, job.booking, ctx.now()).await?.organization_id;
    let now = booking::lock(&ctx, &mut tx, organization).await?;
    let mut requests = booking::find_all(&mut tx, &[job.booking], now).await?;
    // A request that was moved to a later time has another job.
    requests.retain(|booking| booking.status == BookingStatus::PendingApproval && booking.start_time <= now);
    ending::end(&ctx, &mut tx, &requests, BookingEndReason::Unanswered, None).await?;
    ending::queue_settling(&mut tx, &requests, now).await?;
    tx.commit().await?;
    Ok(Outcome::Done)
}
