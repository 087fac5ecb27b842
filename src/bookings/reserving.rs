//! Making a booking or a weekly series. Simultaneous bookings in one club share a transaction: see `orders::placing`.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::json;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use validator::Validate;

use super::approval;
use super::booking::{self, Booking, BookingStatus, SeriesScope};
use super::diary::Terms;
use super::plan::{Club, Draft, Plan, Times};
use crate::access::bookings::{CanManageResource, CanUseResource};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::{BookingId, OrganizationId, ResourceId, Time, UserId};
use crate::http::prelude::*;
use crate::http::{Claim, Idempotency, Queues};
use crate::identity::CurrentUser;
use crate::orders::placing::{self, Failure, Outcome, unless_faulty};
use crate::orders::{self, Order, OrderView, Orders, Patience, Till, WayToPay};

#[derive(Default)]
pub struct BookingQueues(Queues<OrganizationId, Wish>);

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
    queues: Data<BookingQueues>,
    body: Idempotent<NewBooking>,
) -> ApiResult<Created<Box<RawValue>>> {
    let (ctx, Idempotent(new, key)) = (&orders.ctx, body);
    user.require_person()?;
    let times = Times::new(new.start_time, new.end_time, new.repeat_weeks)?;
    let permit = CanUseResource::check(&mut *ctx.db.connection().await?, &user, new.resource_id).await?;
    let wish = Arc::new(Wish { booker: user, permit, times, way: new.payment_method, key });
    let outcome = placing::place(&orders, (&queues.0, wish.permit.organization()), &wish).await?;

    let (Wish { booker, times, key, .. }, mut conn) = (&*wish, ctx.db.connection().await?);
    let (id, order) = match outcome {
        Outcome::Placed((bookings, None)) => {
            return key
                .answer(ctx, &mut conn, booker.id, &PlacedBooking::of(times.id, bookings, None)?)
                .await;
        }
        Outcome::Placed((_, order)) => (times.id, order),
        Outcome::Repeats(earlier) => {
            (BookingId(earlier), booking::order_of(&mut conn, BookingId(earlier)).await?)
        }
    };
    let (mut conn, order) = match order {
        Some(order) => {
            let (mut conn, order) =
                orders.check_out(conn, order, booker, key, Patience::of(new.wait_for_checkout)).await?;
            let view = OrderView::of(&orders, &mut conn, order, Some(booker.id)).await?;
            (conn, Some(view))
        }
        None => (conn, None),
    };
    let placed = PlacedBooking::read(&mut conn, id, order, ctx.now()).await?;
    key.answer(ctx, &mut conn, booker.id, &placed).await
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
    let times = Times::new(new.start_time, new.end_time, new.repeat_weeks)?;
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageResource::check(&mut tx, &user, *resource).await?;
    let permit = CanUseResource::on_behalf(&mut tx, &manager, new.user_id).await?;

    let earlier = key.claim(&mut tx, user.id, times.id.0, ctx.now()).await?;
    if earlier.is_none() {
        orders::lock_new_buyer(&mut tx, permit.user()).await?;
        let club = Club::lock(&ctx, &mut tx, &[&permit]).await?;
        for draft in club.drafts(&mut tx, &[(&permit, &times)], Terms::Manager).await? {
            let mut plan = draft.judge(&[])?;
            plan.booked_by = manager.actor();
            club.write(&ctx, &mut tx, &[plan]).await?;
        }
        let details = json!({ "userId": new.user_id, "resourceId": manager.id(), "weeks": times.weeks });
        Audit::new(&manager, "booking.made_for_user", times.id.0)
            .details(details)
            .record(&mut tx, club.now)
            .await?;
    }
    let mut conn = tx.commit().await?;
    let placed = PlacedBooking::read(&mut conn, earlier.map_or(times.id, BookingId), None, ctx.now()).await?;
    key.answer(&ctx, &mut conn, user.id, &placed).await
}

struct Wish {
    booker: CurrentUser,
    permit: CanUseResource,
    times: Times,
    way: Option<WayToPay>,
    key: Idempotency,
}

impl placing::Wish for Wish {
    type Placed = (Vec<Booking>, Option<Order>);

    fn claim(&self) -> Claim<'_> {
        Claim { key: &self.key, user: self.booker.id, id: self.times.id.0 }
    }

    async fn place(
        orders: &Orders,
        tx: &mut Conn,
        wishes: &[&Self],
    ) -> Result<Vec<ApiResult<Self::Placed>>, Failure> {
        let club =
            Club::lock(&orders.ctx, tx, &wishes.iter().map(|wish| &wish.permit).collect::<Vec<_>>()).await?;
        let asked: Vec<_> = wishes.iter().map(|wish| (&wish.permit, &wish.times)).collect();
        let (mut till, mut plans, mut verdicts) = (orders.till(), Vec::new(), Vec::new());
        for (wish, draft) in wishes.iter().zip(club.drafts(tx, &asked, Terms::Booker).await?) {
            let plan = unless_faulty(wish.plan(tx, &mut till, draft, &plans, club.now).await)?;
            verdicts.push(plan.map(|plan| plans.push(plan)));
        }

        till.write(tx, &plans.iter().filter_map(|plan| plan.order.as_ref()).collect::<Vec<_>>()).await?;
        let mut bookings = club.write(&orders.ctx, tx, &plans).await?;
        let placed = |plan: Plan| {
            (bookings.extract_if(.., |booking| booking.user_id == plan.user).collect(), plan.order)
        };
        Ok(placing::answers(verdicts, plans.into_iter().map(placed).collect()))
    }
}

impl Wish {
    async fn plan<'a>(
        &self,
        tx: &mut Conn,
        till: &mut Till<'_>,
        draft: Draft<'a>,
        earlier: &[Plan<'_>],
        now: Time,
    ) -> ApiResult<Plan<'a>> {
        let mut plan = draft.judge(earlier)?;
        if plan.resource.price.is_zero() {
            plan.status = approval::status_when_paid(plan.resource, self.times.period.start_time, now);
        } else {
            self.booker.require_profile()?;
            plan.order = Some(till.make_out(tx, &self.booker, plan.new_order(), self.way).await?);
            plan.status = BookingStatus::PendingPayment;
        }
        Ok(plan)
    }
}

impl PlacedBooking {
    async fn read(conn: &mut Conn, id: BookingId, order: Option<OrderView>, now: Time) -> ApiResult<Self> {
        Self::of(id, booking::in_scope(conn, id, Some(SeriesScope::Following), now).await?, order)
    }

    fn of(id: BookingId, all: Vec<Booking>, order: Option<OrderView>) -> ApiResult<Self> {
        let booking = all.iter().find(|booking| booking.id == id).cloned();
        let booking = booking.ok_or_else(|| ApiError::not_found("booking"))?;
        Ok(Self { occurrences: booking.series_id.map(|_| all), booking, order })
    }
}
