//! A booking's row, the lock that guards it, and the ways to find it.

use diesel::dsl::{AsSelect, IntoBoxed, Select};
use diesel::pg::Pg;
use diesel::result::Error as DieselError;
use serde::Serialize;
use utoipa::ToSchema;

use super::period::{Period, minutes};
use super::resource::Resource;
use crate::context::Context;
use crate::db::pages::among;
use crate::db::prelude::*;
use crate::db::tables::{bookings, organizations, resources, users};
use crate::db::{lock_club, violated_constraint};
use crate::domain::{
    Amount, BookingId, Currency, Email, Name, OrderId, OrganizationId, ResourceId, Time, UserId, Zone,
    text_enum,
};
use crate::mail::Host;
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

#[derive(Clone, Serialize, ToSchema, Queryable, Selectable)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = bookings)]
pub struct Booking {
    pub id: BookingId,
    pub status: BookingStatus,
    pub end_reason: Option<BookingEndReason>,
    /// When it gave up its slot.
    pub ended_at: Option<Time>,
    pub organization_id: OrganizationId,
    #[diesel(select_expression = organizations::name)]
    pub organization_name: Name,
    pub resource_id: ResourceId,
    #[diesel(select_expression = resources::name)]
    pub resource_name: Name,
    #[diesel(select_expression = resources::time_zone)]
    pub time_zone: Zone,
    pub start_time: Time,
    pub end_time: Time,
    pub user_id: UserId,
    #[diesel(select_expression = users::name)]
    pub user_name: Option<Name>,
    /// The user, or the manager who booked for them.
    pub booked_by: UserId,
    /// The id of the first booking of its weekly series.
    pub series_id: Option<BookingId>,
    pub price: Amount,
    #[diesel(select_expression = resources::currency)]
    pub currency: Currency,
    pub order_id: Option<OrderId>,
    /// When an unpaid booking loses its slot.
    pub hold_expires_at: Option<Time>,
    /// Until when its booker can cancel or move it.
    #[diesel(select_expression = bookings::start_time)]
    pub cancellable_until: Time,
    pub created_at: Time,
    #[serde(skip)]
    #[diesel(select_expression = users::email)]
    pub user_email: Option<Email>,
    #[serde(skip)]
    #[diesel(select_expression = users::email_verified)]
    pub is_email_verified: bool,
    #[serde(skip)]
    #[diesel(embed)]
    host: Host,
    #[serde(skip)]
    pub revision: i32,
    #[serde(skip)]
    cancellation_minutes: Option<i32>,
}

define_sql_function! {
    /// The status that `Booking::at` gives, for a query to select by.
    #[sql_name = "gatepass.booking_status"]
    fn booking_status(status: sql_types::Text, hold_expires_at: sql_types::Nullable<sql_types::Timestamptz>, now: sql_types::Timestamptz)
        -> sql_types::Text;
}

#[auto_type]
pub fn with_names() -> _ {
    bookings::table
        .inner_join(resources::table.on(resources::id.eq(bookings::resource_id)))
        .inner_join(organizations::table.on(organizations::id.eq(bookings::organization_id)))
        .inner_join(users::table.on(users::id.eq(bookings::user_id)))
}

pub type Query<'a> = IntoBoxed<'a, Select<with_names, AsSelect<Booking, Pg>>, Pg>;

/// Every booking, soonest first. Narrow it, and read it with `load`.
pub fn all<'a>() -> Query<'a> {
    with_names().select(Booking::as_select()).into_boxed().order((bookings::start_time, bookings::id))
}

/// The bookings as they stand at that time.
pub async fn load(conn: &mut Conn, query: Query<'_>, now: Time) -> ApiResult<Vec<Booking>> {
    Ok(query.load(conn).await?.into_iter().map(|stored| stored.at(now)).collect())
}

impl Booking {
    /// A hold lapses on time, whether or not that has been written down yet.
    fn at(mut self, now: Time) -> Self {
        if let Some(lapsed_at) = self.hold_expires_at.take_if(|until| *until <= now) {
            self.status = BookingStatus::Expired;
            (self.end_reason, self.ended_at) = (Some(BookingEndReason::Unpaid), Some(lapsed_at));
        }
        self.cancellable_until = match self.status {
            BookingStatus::Confirmed => self.start_time - minutes(self.cancellation_minutes.unwrap_or(0)),
            BookingStatus::PendingPayment => self.end_time,
            _ => self.start_time,
        };
        self
    }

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

    pub fn host(&self) -> Host {
        self.host.clone()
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
    lock_club(tx, organization).await?;
    let now = ctx.now();
    // SQL with its time hidden, which saves a round trip and a planning under the lock: see `db::plans`.
    let lapsed =
        sql("UPDATE gatepass.bookings SET status = 'expired', end_reason = 'unpaid', ended_at = hold_expires_at, hold_expires_at = NULL
         WHERE organization_id = $1 AND hold_expires_at <= (SELECT $2)");
    lapsed.bind(organization).bind(now).execute(tx).await?;
    Ok(now)
}

/// Locks a booking's order, if it has one. This comes before any other lock.
pub async fn lock_order(tx: &mut Conn, id: BookingId) -> ApiResult<Option<Order>> {
    match bookings::table.find(id).select(bookings::order_id).first(tx).await? {
        Some(order) => Ok(Some(orders::lock(tx, order).await?)),
        None => Ok(None),
    }
}

pub async fn order_of(conn: &mut Conn, id: BookingId) -> ApiResult<Option<Order>> {
    match bookings::table.find(id).select(bookings::order_id).first(conn).await? {
        Some(order) => orders::find(conn, order).await.map(Some),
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
    load(conn, all().filter(bookings::id.eq(among(ids))), now).await
}

pub async fn of_order(conn: &mut Conn, order: OrderId, now: Time) -> ApiResult<Vec<Booking>> {
    load(conn, all().filter(bookings::order_id.eq(order)), now).await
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
    load(
        conn,
        all().filter(bookings::series_id.eq(series)).filter(bookings::start_time.ge(named.start_time)),
        now,
    )
    .await
}

/// Gives an existing booking a slot, by the resource's present buffer.
pub async fn place(
    tx: &mut Conn,
    id: BookingId,
    resource: &Resource,
    period: Period,
    status: BookingStatus,
) -> ApiResult<()> {
    let deadline = case_when(bookings::resource_id.eq(resource.id), bookings::cancellation_minutes)
        .otherwise(resource.cancellation_minutes);
    let slot = (
        bookings::resource_id.eq(resource.id),
        bookings::start_time.eq(period.start_time),
        bookings::end_time.eq(period.end_time),
        bookings::blocked_until.eq(period.end_time + minutes(resource.buffer_minutes)),
        bookings::cancellation_minutes.eq(deadline),
        bookings::end_reason.eq(None::<BookingEndReason>),
        bookings::ended_at.eq(None::<Time>),
    );
    diesel::update(bookings::table.find(id))
        .set((slot, moved_on_to(status)))
        .execute(tx)
        .await
        .map(drop)
        .map_err(explain)
}

/// Moves on bookings that already have their slots.
pub async fn advance(tx: &mut Conn, placed: &[Booking], status: BookingStatus) -> ApiResult<()> {
    diesel::update(bookings::table.filter(bookings::id.eq_any(ids(placed))))
        .set(moved_on_to(status))
        .execute(tx)
        .await?;
    Ok(())
}

/// What changes with a booking's status: any hold is over, and calendars have a new revision.
#[auto_type(no_type_alias)]
pub fn moved_on_to(status: BookingStatus) -> _ {
    let (no_hold, one): (Option<Time>, i32) = (None, 1);
    (
        bookings::status.eq(status),
        bookings::hold_expires_at.eq(no_hold),
        bookings::revision.eq(bookings::revision + one),
    )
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
