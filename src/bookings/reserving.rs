//! Making a booking or a weekly series.

use serde::{Deserialize, Serialize};
use serde_json::json;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use validator::Validate;

use super::approval;
use super::booking::{self, Booking, BookingStatus, SeriesScope};
use super::diary::{Applicant, Diary, Terms};
use super::period::{Period, days, minutes};
use super::resource::{self, LONGEST_MINUTES, Resource};
use crate::access::bookings::{CanManageResource, CanUseResource};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::prelude::*;
use crate::domain::{Amount, BookingId, Money, OrderId, ResourceId, Time, UserId};
use crate::http::Idempotency;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::orders::{self, NewOrder, Order, OrderView, Orders, Patience, WayToPay};

pub fn routes(routes: &mut Routes) {
    routes.service(create_booking).service(book_for_someone);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct NewBooking {
    resource_id: ResourceId,
    start_time: Time,
    #[schema(example = "2027-03-05T19:00:00+05:30")]
    end_time: Time,
    /// Books the same wall-clock time in so many weeks running, the first included.
    #[validate(range(min = 1, max = 52))]
    #[schema(minimum = 1, maximum = 52)]
    repeat_weeks: Option<i32>,
    /// `online` by default.
    payment_method: Option<WayToPay>,
    /// At the provider's rate limit, keeps the hold and answers with no `checkout`, where otherwise it is 503.
    /// `payment/verify` then opens one as soon as it can.
    wait_for_checkout: Option<bool>,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct BookingForSomeone {
    user_id: UserId,
    start_time: Time,
    #[schema(example = "2027-03-05T19:00:00+05:30")]
    end_time: Time,
    #[validate(range(min = 1, max = 52))]
    #[schema(minimum = 1, maximum = 52)]
    repeat_weeks: Option<i32>,
}

/// The booking, or the first of a series.
#[derive(Serialize, ToSchema)]
struct PlacedBooking {
    #[serde(flatten)]
    booking: Booking,
    /// Every booking of a series, the first included.
    #[serde(skip_serializing_if = "Option::is_none")]
    occurrences: Option<Vec<Booking>>,
    /// Present when there is something to pay. One order covers a whole series.
    #[serde(skip_serializing_if = "Option::is_none")]
    order: Option<OrderView>,
}

/// Book a resource for the caller
///
/// A priced booking keeps its slot until its order expires, and `order.checkout` says how to pay. A series is
/// all or nothing: an error lists its `clashes`.
/// Conflicts: `slot_taken`, `blacked_out`, `limit_reached`, `too_many_holds`, `resource_archived`,
/// `transfer_not_offered`, `too_late_for_transfer`, `profile_incomplete`.
/// 422: `outside_opening_hours`, `too_short`, `too_long`, `in_the_past`, `too_soon`,
/// `too_far_ahead`, `time_skipped`, `phone_required`.
#[utoipa::path(tag = "Bookings", params(Idempotency), request_body = NewBooking,
    responses((status = 201, description = "The booking", body = PlacedBooking)))]
#[post("/api/bookings")]
async fn create_booking(
    user: CurrentUser,
    orders: Data<Orders>,
    body: Idempotent<NewBooking>,
) -> ApiResult<Created<Box<RawValue>>> {
    let (ctx, Idempotent(new, key)) = (&orders.ctx, body);
    user.require_person()?;
    let wish = Wish::new(new.start_time, new.end_time, new.repeat_weeks)?;
    let mut tx = ctx.db.begin().await?;
    let permit = CanUseResource::check(&mut tx, &user, new.resource_id).await?;

    let (id, order) = match key.claim(&mut tx, user.id, wish.id.0, ctx.now()).await? {
        Some(earlier) => (BookingId(earlier), booking::lock_order(&mut tx, BookingId(earlier)).await?),
        None => (wish.id, book(&orders, &mut tx, &permit, &user, &wish, new.payment_method).await?),
    };
    let (mut conn, order) = match (tx.commit().await?, order) {
        (conn, Some(order)) => {
            let (mut conn, order) =
                orders.check_out(conn, order, &user, &key, Patience::of(new.wait_for_checkout)).await?;
            let view = OrderView::of(&orders, &mut conn, order, Some(user.id)).await?;
            (conn, Some(view))
        }
        (conn, None) => (conn, None),
    };
    let placed = PlacedBooking::read(&mut conn, id, order, ctx.now()).await?;
    key.answer(ctx, &mut conn, user.id, &placed).await
}

/// Book a resource for someone else
///
/// The booking is confirmed at once and free of charge. Notice, horizon, length and limits do not apply.
#[utoipa::path(tag = "Bookings", params(Idempotency), request_body = BookingForSomeone,
    responses((status = 201, description = "The booking", body = PlacedBooking)))]
#[post("/api/resources/{id}/bookings")]
async fn book_for_someone(
    user: CurrentUser,
    ctx: Ctx,
    resource: Path<ResourceId>,
    body: Idempotent<BookingForSomeone>,
) -> ApiResult<Created<Box<RawValue>>> {
    let Idempotent(new, key) = body;
    let wish = Wish::new(new.start_time, new.end_time, new.repeat_weeks)?;
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageResource::check(&mut tx, &user, *resource).await?;
    let permit = CanUseResource::on_behalf(&mut tx, &manager, new.user_id).await?;

    let earlier = key.claim(&mut tx, user.id, wish.id.0, ctx.now()).await?;
    if earlier.is_none() {
        let plan = Plan::make(&ctx, &mut tx, &permit, Terms::Manager, &wish).await?;
        plan.insert(&ctx, &mut tx, manager.actor(), BookingStatus::Confirmed, None).await?;
        let details = json!({ "userId": new.user_id, "resourceId": manager.id(), "weeks": wish.weeks });
        Audit::new(&manager, "booking.made_for_user", wish.id.0)
            .details(details)
            .record(&mut tx, plan.now)
            .await?;
    }
    let mut conn = tx.commit().await?;
    let placed = PlacedBooking::read(&mut conn, earlier.map_or(wish.id, BookingId), None, ctx.now()).await?;
    key.answer(&ctx, &mut conn, user.id, &placed).await
}

async fn book(
    orders: &Orders,
    tx: &mut Conn,
    permit: &CanUseResource,
    user: &CurrentUser,
    wish: &Wish,
    way: Option<WayToPay>,
) -> ApiResult<Option<Order>> {
    let plan = Plan::make(&orders.ctx, tx, permit, Terms::Booker, wish).await?;
    let (status, order) = if plan.resource.price.is_zero() {
        (approval::status_when_paid(&plan.resource, wish.period.start_time, plan.now), None)
    } else {
        user.require_profile()?;
        (BookingStatus::PendingPayment, Some(orders.open(tx, user, plan.order(wish), way).await?))
    };
    plan.insert(&orders.ctx, tx, user.id, status, order.as_ref()).await?;
    Ok(order)
}

/// The period of a booking, from the fields of a request.
pub fn checked_period(start_time: Time, end_time: Time) -> ApiResult<Period> {
    match Period::new(start_time, end_time)? {
        period if period.length() <= minutes(LONGEST_MINUTES) => Ok(period),
        _ => Err(ApiError::invalid("endTime", "must be at most 31 days after startTime")),
    }
}

/// What was asked for, and the id that its first booking will get.
struct Wish {
    id: BookingId,
    period: Period,
    weeks: i32,
}

impl Wish {
    fn new(start_time: Time, end_time: Time, repeat_weeks: Option<i32>) -> ApiResult<Self> {
        let (period, weeks) = (checked_period(start_time, end_time)?, repeat_weeks.unwrap_or(1));
        if weeks > 1 && period.length() > days(7) {
            return Err(ApiError::invalid("repeatWeeks", "must be 1 for a booking of more than a week"));
        }
        Ok(Self { id: BookingId::generate(), period, weeks })
    }
}

struct Occurrence {
    id: BookingId,
    period: Period,
    price: Amount,
}

/// A wish that has passed the rules, under the locks that keep it so.
struct Plan {
    resource: Resource,
    user: UserId,
    series: Option<BookingId>,
    occurrences: Vec<Occurrence>,
    now: Time,
}

impl Plan {
    async fn make(
        ctx: &Context,
        tx: &mut Conn,
        permit: &CanUseResource,
        terms: Terms,
        wish: &Wish,
    ) -> ApiResult<Self> {
        // A first look needs no lock, so the losers of a rush leave at once instead of queueing with a connection each.
        Self::draft(tx, permit, terms, wish, ctx.now()).await?;
        orders::lock_new_buyer(tx, permit.user()).await?;
        require_account(tx, permit.user()).await?;
        let now = booking::lock(ctx, tx, permit.organization()).await?;
        Self::draft(tx, permit, terms, wish, now).await
    }

    async fn draft(
        tx: &mut Conn,
        permit: &CanUseResource,
        terms: Terms,
        wish: &Wish,
        now: Time,
    ) -> ApiResult<Self> {
        let user = permit.user();
        let resource = resource::find(tx, permit.id()).await?;

        let zone = resource.time_zone.rules();
        let periods: Vec<_> = (0..wish.weeks).map(|weeks| wish.period.weeks_later(weeks, &zone)).collect();
        let diary = Diary::open(
            tx,
            &resource,
            Applicant::new(user, terms, terms == Terms::Manager || permit.is_manager()),
            &periods,
            now,
        )
        .await?;
        let slots = diary.judge_all(&periods)?;

        let rate = if terms == Terms::Manager { Amount::ZERO } else { resource.price };
        let ids = std::iter::once(wish.id).chain(std::iter::repeat_with(BookingId::generate));
        let occurrences = periods.into_iter().zip(slots).zip(ids);
        let occurrences =
            occurrences.map(|((period, slots), id)| Occurrence { id, period, price: rate * slots }).collect();
        Ok(Self { resource, user, series: (wish.weeks > 1).then_some(wish.id), occurrences, now })
    }

    fn order(&self, wish: &Wish) -> NewOrder {
        let start = wish.period.start_time.readable(&self.resource.time_zone);
        let when = if wish.weeks > 1 { format!("{} weeks from {start}", wish.weeks) } else { start };
        NewOrder {
            id: OrderId::generate(),
            organization: self.resource.organization_id,
            event: None,
            starts_at: wish.period.start_time,
            refund_until: None,
            description: format!("{}, {when}", self.resource.name),
            price: Money {
                amount: self.occurrences.iter().map(|occurrence| occurrence.price).sum(),
                currency: self.resource.currency.clone(),
            },
        }
    }

    async fn insert(
        &self,
        ctx: &Context,
        tx: &mut Conn,
        booked_by: UserId,
        status: BookingStatus,
        order: Option<&Order>,
    ) -> ApiResult<()> {
        let statement = sql("INSERT INTO gatepass.bookings (id, start_time, end_time, price, blocked_until,
                 organization_id, resource_id, user_id, booked_by, series_id, status, order_id, hold_expires_at, created_at,
                 cancellation_minutes)
             SELECT id, start_time, end_time, price, end_time + make_interval(mins => $5),
                    $6, $7, $8, $9, $10, $11, $12, $13, $14, $15
             FROM unnest($1, $2, $3, $4) AS occurrence (id, start_time, end_time, price) RETURNING id")
        .bind_each(&self.occurrences, |occurrence| occurrence.id)
        .bind_each(&self.occurrences, |occurrence| occurrence.period.start_time)
        .bind_each(&self.occurrences, |occurrence| occurrence.period.end_time)
        .bind_each(&self.occurrences, |occurrence| occurrence.price)
        .bind(self.resource.buffer_minutes)
        .bind(self.resource.organization_id)
        .bind(self.resource.id)
        .bind(self.user)
        .bind(booked_by)
        .bind(self.series)
        .bind(status)
        .bind(order.map(|order| order.id))
        .bind(order.map(|order| order.expires_at))
        .bind(self.now)
        .bind(self.resource.cancellation_minutes);
        let ids: Vec<BookingId> = statement.values(tx).await.map_err(booking::explain)?;
        match order {
            Some(_) => Ok(()),
            None => approval::announce(ctx, tx, &ids, self.now).await,
        }
    }
}

/// Deleting an account takes the buyer's lock too, so under it the answer stays true.
async fn require_account(tx: &mut Conn, user: UserId) -> ApiResult<()> {
    use tables::users;
    match users::table.find(user).select(users::deleted_at.is_null()).first(tx).await? {
        true => Ok(()),
        false => Err(ApiError::conflict("account_deleted", "This account has been deleted.")),
    }
}

impl PlacedBooking {
    async fn read(conn: &mut Conn, id: BookingId, order: Option<OrderView>, now: Time) -> ApiResult<Self> {
        let all = booking::in_scope(conn, id, Some(SeriesScope::Following), now).await?;
        let booking = all
            .iter()
            .find(|booking| booking.id == id)
            .cloned()
            .ok_or_else(|| ApiError::not_found("booking"))?;
        Ok(Self { occurrences: booking.series_id.map(|_| all), booking, order })
    }
}
