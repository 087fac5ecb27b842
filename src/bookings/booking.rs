//! A booking's row, the lock that guards it, and the ways to find it.

use diesel::result::Error as DieselError;
use serde::Serialize;
use utoipa::ToSchema;

use super::period::{Period, minutes};
use super::resource::Resource;
use crate::access::bookings::{BookingId, ResourceId};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::{lock_named, violated_constraint};
use crate::domain::{Amount, Currency, Email, Name, OrderId, OrganizationId, Time, UserId, Zone, text_enum};
use crate::mail::calendar::CalendarEntry;
use crate::orders::{self, Order};

text_enum!(
    /// The first three keep the slot from others.
    BookingStatus {
        PendingPayment = "pending_payment",
        PendingApproval = "pending_approval",
        Confirmed = "confirmed",
        Cancelled = "cancelled",
        Rejected = "rejected",
        Expired = "expired",
    }
);

text_enum!(
    /// Why a booking gave up its slot.
    BookingEndReason {
        /// Its order expired or was given up. A late payment can still bring it back.
        Unpaid = "unpaid",
        /// Nobody approved it before its start.
        Unanswered = "unanswered",
        Booker = "booker",
        Manager = "manager",
        Rejected = "rejected",
        Blackout = "blackout",
        Refunded = "refunded",
        ChargedBack = "charged_back",
        AccountDeleted = "account_deleted",
    }
);

text_enum!(
    /// `one` booking, or it and the `following` ones of its series.
    SeriesScope { One = "one", Following = "following" }
);

#[derive(Clone, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Booking {
    pub id: BookingId,
    pub status: BookingStatus,
    pub end_reason: Option<BookingEndReason>,
    /// When it gave up its slot.
    pub ended_at: Option<Time>,
    pub organization_id: OrganizationId,
    pub organization_name: Name,
    pub resource_id: ResourceId,
    pub resource_name: Name,
    pub time_zone: Zone,
    pub start_time: Time,
    pub end_time: Time,
    pub user_id: UserId,
    pub user_name: Option<Name>,
    /// The user, or the manager who booked for them.
    pub booked_by: UserId,
    /// The id of the first booking of its weekly series.
    pub series_id: Option<BookingId>,
    pub price: Amount,
    pub currency: Currency,
    pub order_id: Option<OrderId>,
    /// When an unpaid booking loses its slot.
    pub hold_expires_at: Option<Time>,
    /// Until when its booker can cancel or move it.
    pub cancellable_until: Time,
    pub created_at: Time,
    #[serde(skip)]
    pub user_email: Option<Email>,
    #[serde(skip)]
    pub revision: i32,
}
row!(Booking {
    id,
    status,
    end_reason,
    ended_at,
    organization_id,
    organization_name,
    resource_id,
    resource_name,
    time_zone,
    start_time,
    end_time,
    user_id,
    user_name,
    booked_by,
    series_id,
    price,
    currency,
    order_id,
    hold_expires_at,
    cancellable_until,
    created_at,
    user_email,
    revision
});

/// SQL: the bookings `b`, as they stand at the time `$1`.
pub const BOOKINGS: &str = "
    SELECT b.id, current.status, b.organization_id, b.resource_id, b.start_time, b.end_time, b.user_id, b.booked_by,
           b.series_id, b.price, b.order_id, b.created_at, b.revision,
           CASE WHEN b.hold_expires_at <= $1 THEN 'unpaid' ELSE b.end_reason END AS end_reason,
           CASE WHEN b.hold_expires_at <= $1 THEN b.hold_expires_at ELSE b.ended_at END AS ended_at,
           CASE WHEN b.hold_expires_at > $1 THEN b.hold_expires_at END AS hold_expires_at,
           CASE current.status
               WHEN 'confirmed' THEN b.start_time - make_interval(mins => coalesce(b.cancellation_minutes, 0))
               WHEN 'pending_payment' THEN b.end_time
               ELSE b.start_time END AS cancellable_until,
           o.name AS organization_name, r.name AS resource_name, r.time_zone, r.currency,
           u.name AS user_name, u.email AS user_email
    FROM gatepass.bookings b
    JOIN gatepass.resources r ON r.id = b.resource_id
    JOIN gatepass.organizations o ON o.id = b.organization_id
    JOIN gatepass.users u ON u.id = b.user_id
    CROSS JOIN gatepass.booking_status(b.status, b.hold_expires_at, $1) AS current (status)";

impl Booking {
    pub fn period(&self) -> Period {
        Period { start_time: self.start_time, end_time: self.end_time }
    }

    /// Whether it has its slot, or had it to the end.
    pub fn stands(&self) -> bool {
        self.end_reason.is_none()
    }

    /// Whether it stands, or a late payment could bring it back.
    pub fn is_wanted(&self) -> bool {
        matches!(self.end_reason, None | Some(BookingEndReason::Unpaid))
    }

    /// The booker is bound by the deadline, and a manager only by the booking's end.
    pub fn require_changeable(&self, by_manager: bool, now: Time) -> ApiResult<()> {
        if self.end_time <= now {
            return Err(ApiError::conflict("booking_over", "This booking is over."));
        }
        if !by_manager && self.cancellable_until <= now {
            let deadline = self.cancellable_until.readable(&self.time_zone);
            let detail = format!("This booking could be cancelled or moved until {deadline}. Ask a manager.");
            return Err(ApiError::conflict("deadline_passed", detail));
        }
        Ok(())
    }

    pub fn calendar_entry(&self) -> CalendarEntry {
        let remark = if self.status == BookingStatus::PendingApproval { " (awaiting approval)" } else { "" };
        CalendarEntry {
            id: self.id.0,
            revision: self.revision,
            title: format!("{}{remark}", self.resource_name),
            starts_at: self.start_time,
            ends_at: self.end_time,
            location: Some(self.organization_name.to_string()),
            cancelled: !self.stands(),
        }
    }
}

/// Makes this the only transaction that can change the organization's resources, blackouts and bookings, frees
/// the slots of lapsed holds, and returns the time to judge by.
///
/// Writers take turns because simultaneous inserts under an exclusion constraint can deadlock. The lock covers
/// the organization because a move or a series can span its resources.
pub async fn lock(ctx: &Context, tx: &mut Conn, organization: OrganizationId) -> ApiResult<Time> {
    lock_named(tx, format!("bookings {organization}")).await?;
    let now = ctx.now();
    let lapsed =
        sql("UPDATE gatepass.bookings SET status = 'expired', end_reason = 'unpaid', ended_at = hold_expires_at, hold_expires_at = NULL
         WHERE organization_id = $1 AND hold_expires_at <= $2");
    lapsed.bind(organization).bind(now).execute(tx).await?;
    Ok(now)
}

/// Locks a booking's order, if it has one. This comes before any other lock.
pub async fn lock_order(tx: &mut Conn, id: BookingId) -> ApiResult<Option<Order>> {
    use tables::bookings;
    match bookings::table.find(id).select(bookings::order_id).first(tx).await? {
        Some(order) => Ok(Some(orders::lock(tx, order).await?)),
        None => Ok(None),
    }
}

pub fn ids(bookings: &[Booking]) -> Vec<BookingId> {
    bookings.iter().map(|booking| booking.id).collect()
}

pub async fn find(conn: &mut Conn, id: BookingId, now: Time) -> ApiResult<Booking> {
    find_all(conn, &[id], now).await?.pop().ok_or_else(|| ApiError::not_found("booking"))
}

pub async fn find_all(conn: &mut Conn, ids: &[BookingId], now: Time) -> ApiResult<Vec<Booking>> {
    let statement = sql(format!("{BOOKINGS} WHERE b.id = ANY ($2) ORDER BY b.start_time"));
    Ok(statement.bind(now).bind(ids).rows(conn).await?)
}

pub async fn of_order(conn: &mut Conn, order: OrderId, now: Time) -> ApiResult<Vec<Booking>> {
    let statement = sql(format!("{BOOKINGS} WHERE b.order_id = $2 ORDER BY b.start_time"));
    Ok(statement.bind(now).bind(order).rows(conn).await?)
}

/// A booking and, if `scope` says so, those of its series that start later.
pub async fn in_scope(
    conn: &mut Conn,
    id: BookingId,
    scope: Option<SeriesScope>,
    now: Time,
) -> ApiResult<Vec<Booking>> {
    let named = find(conn, id, now).await?;
    let (Some(SeriesScope::Following), Some(series)) = (scope, named.series_id) else {
        return Ok(vec![named]);
    };
    let statement =
        sql(format!("{BOOKINGS} WHERE b.series_id = $2 AND b.start_time >= $3 ORDER BY b.start_time"));
    Ok(statement.bind(now).bind(series).bind(named.start_time).rows(conn).await?)
}

/// Gives an existing booking a slot, by the resource's present buffer.
pub async fn place(
    tx: &mut Conn,
    id: BookingId,
    resource: &Resource,
    period: Period,
    status: BookingStatus,
) -> ApiResult<()> {
    let statement = sql("UPDATE gatepass.bookings
         SET resource_id = $2, start_time = $3, end_time = $4, blocked_until = $5, status = $6,
             cancellation_minutes = CASE WHEN resource_id = $2 THEN cancellation_minutes ELSE $7 END,
             end_reason = NULL, ended_at = NULL, hold_expires_at = NULL, revision = revision + 1
         WHERE id = $1")
    .bind(id)
    .bind(resource.id)
    .bind(period.start_time)
    .bind(period.end_time)
    .bind(period.end_time + minutes(resource.buffer_minutes))
    .bind(status)
    .bind(resource.cancellation_minutes);
    statement.execute(tx).await.map(drop).map_err(explain)
}

/// Moves on bookings that already have their slots.
pub async fn advance(tx: &mut Conn, bookings: &[Booking], status: BookingStatus) -> ApiResult<()> {
    let statement = sql(
        "UPDATE gatepass.bookings SET status = $2, hold_expires_at = NULL, revision = revision + 1 WHERE id = ANY ($1)",
    );
    statement.bind(ids(bookings)).bind(status).execute(tx).await?;
    Ok(())
}

pub fn slot_taken() -> ApiError {
    ApiError::conflict("slot_taken", "That time is already booked. Choose another.")
}

/// The constraint has the last word, even against a writer that did not take the lock.
pub fn explain(error: DieselError) -> ApiError {
    match violated_constraint(&error) {
        Some("no_double_booking") => slot_taken(),
        _ => error.into(),
    }
}
