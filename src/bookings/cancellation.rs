//! Cancelling: by the booker, by a manager, or because the account is deleted.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use validator::Validate;

use super::booking::{self, Booking, BookingEndReason, SeriesScope};
use super::ending::{self, BookingRefund};
use crate::access::Role;
use crate::access::bookings::CanControlBooking;
use crate::audit::Audit;
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::bookings as b;
use crate::domain::{BookingId, Note, OrganizationId, Time, UserId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::orders::Orders;

pub fn routes(routes: &mut Routes) {
    routes.service(cancel_booking).service(delete_booking);
}

#[derive(Default, Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "scope": "one" }))]
pub struct BookingEnding {
    /// `one` by default.
    pub scope: Option<SeriesScope>,
    /// A manager's note goes into the mail to the booker, and is not kept.
    pub note: Option<Note>,
}

/// Cancel a booking, or the rest of its series
///
/// What was paid for it is refunded. Cancelling again changes nothing. Conflicts: `deadline_passed`, `booking_over`.
#[utoipa::path(tag = "Bookings", request_body = BookingEnding,
    responses((status = 200, description = "The booking", body = Booking)))]
#[post("/api/bookings/{id}/cancel")]
async fn cancel_booking(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<BookingId>,
    body: Json<BookingEnding>,
) -> ApiResult<Json<Booking>> {
    cancel(&orders, &user, *id, body.0).await.map(Json)
}

/// Cancel one booking
///
/// The same as `POST /api/bookings/{id}/cancel` without a body: the booking stays on record.
#[utoipa::path(tag = "Bookings", responses((status = 204, description = "Cancelled")))]
#[delete("/api/bookings/{id}")]
async fn delete_booking(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<BookingId>,
) -> ApiResult<NoContent> {
    cancel(&orders, &user, *id, BookingEnding::default()).await.map(|_| NoContent)
}

async fn cancel(
    orders: &Orders,
    user: &CurrentUser,
    id: BookingId,
    request: BookingEnding,
) -> ApiResult<Booking> {
    let ctx = &orders.ctx;
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlBooking::check(&mut tx, user, id).await?;
    let order = booking::lock_order(&mut tx, permit.id()).await?;
    let now = booking::lock(ctx, &mut tx, permit.organization()).await?;

    let mut bookings = booking::in_scope(&mut tx, permit.id(), request.scope, now).await?;
    bookings.retain(Booking::is_wanted);
    let by_manager = permit.has(Role::Manager);
    bookings
        .iter()
        .filter(|booking| booking.stands())
        .try_for_each(|booking| booking.require_changeable(by_manager, now))?;

    let reason = if permit.is_owner() { BookingEndReason::Booker } else { BookingEndReason::Manager };
    // A booker's address may be unverified, and so someone else's: their own words are not mailed to it.
    let note = request.note.filter(|_| !permit.is_owner());
    ending::end(ctx, &mut tx, &bookings, reason, note.as_ref()).await?;
    if let Some(mut order) = order {
        ending::settle(orders, &mut tx, &mut order).await?;
    }
    if by_manager && !bookings.is_empty() {
        let details = json!({ "bookingIds": booking::ids(&bookings) });
        Audit::new(&permit, "booking.cancelled", id.0).details(details).record(&mut tx, now).await?;
    }
    booking::find(&mut *tx.commit().await?, permit.id(), now).await
}

/// So many of a user's bookings that have not begun, each with its club.
pub async fn upcoming_of(
    conn: &mut Conn,
    user: UserId,
    most: i64,
    now: Time,
) -> ApiResult<Vec<(OrganizationId, BookingId)>> {
    let upcoming = b::table.filter(b::user_id.eq(user).and(b::end_time.gt(now)).and(b::start_time.gt(now)));
    Ok(upcoming
        .filter(b::end_reason.is_null())
        .select((b::organization_id, b::id))
        .limit(most)
        .load(conn)
        .await?)
}

/// Money goes back unless the cancellation deadline has passed. The caller has locked the account and the clubs.
pub async fn end_for_deleted_account(
    ctx: &Context,
    tx: &mut Conn,
    bookings: &[(OrganizationId, BookingId)],
) -> ApiResult<()> {
    let (clubs, ids): (BTreeSet<_>, Vec<_>) = bookings.iter().copied().unzip();
    for club in clubs {
        booking::lock(ctx, tx, club).await?;
    }

    let now = ctx.now();
    let mut upcoming = booking::find_all(tx, &ids, now).await?;
    upcoming.retain(Booking::stands);
    ending::end(ctx, tx, &upcoming, BookingEndReason::AccountDeleted, None).await?;
    let too_late: Vec<_> = upcoming
        .iter()
        .filter(|booking| booking.cancellable_until <= now)
        .map(|booking| booking.id)
        .collect();
    let kept = b::table.filter(b::id.eq_any(too_late).and(b::refund.eq(BookingRefund::Owed)));
    diesel::update(kept).set(b::refund.eq(None::<BookingRefund>)).execute(tx).await?;
    ending::queue_settling(tx, &upcoming, now).await
}
