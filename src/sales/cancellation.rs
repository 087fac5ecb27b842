//! Cancelling an event. Sales and the door stop in the request; a job then refunds, revokes and tells everyone
//! in small transactions, so that an event of any size can be cancelled.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::Seats;
use crate::access::{CanManageEvent, Role, mail_sender};
use crate::audit::Audit;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{passes, seats as s};
use crate::domain::{
    Amount, Email, EventId, EventStatus, Money, OrderId, PassId, PassStatus, SeatId, SeatStatus, UserId,
    Visibility,
};
use crate::events::{self, Event, lock_stock};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::{self, Job, Lane, Outcome, outbox};
use crate::mail::{Mail, Sender};
use crate::orders::refunds::RefundReason;
use crate::orders::{self, Goods, OrderStatus, Orders, Withdrawal};
use crate::passes::holdings::Recipient;
use crate::passes::{RevokedReason, seats};
use crate::payments::Providers;

const BATCH: i64 = 100;

pub fn routes(routes: &mut Routes) {
    routes.service(cancel_event);
}

#[derive(Serialize, Deserialize)]
pub struct WindUpEvent {
    event: EventId,
    /// The last priced order that has been dealt with.
    after: Option<OrderId>,
    /// The last pass whose seat has been dealt with. They come after the priced orders.
    #[serde(default)]
    after_pass: Option<PassId>,
    /// Who cancelled it. Release 0.1.0 did not say.
    #[serde(default)]
    by: Option<Sender>,
}

impl Job for WindUpEvent {
    const KIND: &'static str = "wind_up_event";
}

/// Cancel an event
///
/// Every pass is revoked, every payment refunded and everyone mailed. This cannot be undone. A manager can
/// cancel an event that has taken no money; otherwise it needs an admin.
#[utoipa::path(tag = "Events", responses((status = 200, description = "The event", body = Event)))]
#[post("/api/events/{id}/cancel")]
async fn cancel_event(
    user: CurrentUser,
    ctx: Ctx,
    providers: Data<Providers>,
    id: Path<EventId>,
) -> ApiResult<Json<Event>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    let already_cancelled = lock_stock(&mut tx, manager.id()).await?;
    if !already_cancelled {
        close(&mut tx, &manager).await?;
        let by = Some(mail_sender(&mut tx, &manager).await?);
        jobs::enqueue(
            &mut tx,
            WindUpEvent { event: manager.id(), after: None, after_pass: None, by },
            ctx.now(),
        )
        .await?;
        Audit::new(&manager, "event.cancelled", id.0).record(&mut tx, ctx.now()).await?;
    }
    Ok(Json(events::find(&mut *tx.commit().await?, manager.id()).await?.shown(&ctx.config, &providers)))
}

async fn close(tx: &mut Conn, manager: &CanManageEvent) -> ApiResult<()> {
    use tables::{events, orders};
    let paid = orders::table
        .filter(orders::event_id.eq(manager.id()))
        .filter(orders::status.eq(OrderStatus::Paid).and(orders::amount.gt(Amount::ZERO)));
    if !manager.has(Role::Admin) && diesel::select(exists(paid)).get_result(tx).await? {
        return Err(ApiError::forbidden("Cancelling this event refunds money, which needs the role admin."));
    }
    // A cancelled event stays readable, which must not publish a draft.
    let visibility =
        case_when::<_, _, sql_types::Text>(events::status.eq(EventStatus::Draft), Visibility::Invited)
            .otherwise(events::visibility);
    let cancel = (
        events::status.eq(EventStatus::Cancelled),
        events::revision.eq(events::revision + 1),
        events::visibility.eq(visibility),
    );
    diesel::update(events::table.find(manager.id())).set(cancel).execute(tx).await?;
    Ok(())
}

pub async fn wind_up(orders: Data<Orders>, job: WindUpEvent) -> ApiResult<Outcome> {
    let ctx = &orders.ctx;
    let mut conn = ctx.db.connection().await?;
    let priced =
        if job.after_pass.is_none() { next_priced_orders(&mut conn, &job).await? } else { Vec::new() };
    let event = match events::find(&mut conn, job.event).await {
        Err(deleted) if deleted.code() == "not_found" => return Ok(Outcome::Done),
        found => found?,
    };
    drop(conn);

    let Some(&last) = priced.last() else { return revoke_free_seats(ctx, &event, job).await };
    for order in priced {
        wind_up_order(&orders, &event, order).await?;
    }
    jobs::enqueue(&mut *ctx.db.connection().await?, WindUpEvent { after: Some(last), ..job }, ctx.now())
        .await?;
    Ok(Outcome::Done)
}

async fn next_priced_orders(conn: &mut Conn, job: &WindUpEvent) -> ApiResult<Vec<OrderId>> {
    use tables::orders;
    let live = orders::table
        .filter(orders::event_id.assume_not_null().eq(only(job.event.0)).and(orders::amount.gt(Amount::ZERO)))
        .filter(orders::status.eq_any([OrderStatus::Pending, OrderStatus::Paid]))
        .filter(orders::id.gt(job.after.map(|order| order.0).unwrap_or_default()));
    let next = first(live.select(orders::id).order((orders::event_id, orders::id)), BATCH);
    Ok(orders::table.filter(orders::id.eq(next)).select(orders::id).order(orders::id).load(conn).await?)
}

async fn wind_up_order(orders: &Orders, event: &Event, id: OrderId) -> ApiResult<()> {
    let ctx = &orders.ctx;
    let mut tx = ctx.db.begin().await?;
    let mut order = orders::lock(&mut tx, id).await?;
    let buyer = order.buyer_email(&mut tx).await?;
    let mut mails = Vec::new();
    match order.status_at(ctx.now()) {
        OrderStatus::Pending => {
            orders.cancel(&mut tx, &mut order).await?;
            let money = match order.is_manual() {
                true => format!(
                    "If you have sent the money, give the organizers the reference {}, and they will return it.",
                    order.reference()
                ),
                false => "If a payment of yours still goes through, it is refunded.".to_owned(),
            };
            mails.extend(
                buyer.map(|to| notice(to, event).text("Your unpaid order has been cancelled.").text(money)),
            );
        }
        OrderStatus::Paid => {
            let valid = passes::table
                .inner_join(s::table)
                .filter(s::order_id.eq(id).and(passes::status.eq(PassStatus::Valid)));
            let valid: Vec<PassId> = valid.select(passes::id).load(&mut tx).await?;
            let price = Seats.withdraw(ctx, &mut tx, &order, Withdrawal::EventCancelled).await?;
            mails = notices_to_holders(&mut tx, event, &valid, None).await?;
            mails.retain(|mail| Some(&mail.to) != buyer.as_ref());
            let entries = Seats.calendar(ctx, &mut tx, &order).await?;
            let refund = orders.refund(&mut tx, &order, price, RefundReason::Cancelled).await?;
            let promise = refund.map(|refund| {
                format!("{} {}.", Money { amount: refund.amount, ..order.price() }, refund.promise())
            });
            mails.extend(
                buyer.map(|to| promise.into_iter().fold(notice(to, event).calendar(&entries), Mail::text)),
            );
        }
        _ => {}
    }
    outbox::queue(ctx, &mut tx, Lane::Bulk, &mails).await?;
    tx.commit().await.map(drop)
}

/// Free orders, guests and the waiting list.
async fn revoke_free_seats(ctx: &Ctx, event: &Event, job: WindUpEvent) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    lock_stock(&mut tx, event.id).await?;
    let (passes, batch): (Vec<PassId>, Vec<SeatId>) =
        next_valid_passes(&mut tx, &job).await?.into_iter().unzip();
    let revoked = seats::revoke(&mut tx, event.id, &batch, RevokedReason::EventCancelled, ctx.now()).await?;
    let mut mails = notices_to_holders(&mut tx, event, &revoked, job.by).await?;

    // Whoever had a pass as well is told of that.
    let waiting = sql("WITH gone AS (
             DELETE FROM gatepass.waitlist_entries
             WHERE id IN (SELECT id FROM gatepass.waitlist_entries WHERE event_id = $1 LIMIT $2) RETURNING user_id)
         SELECT CASE WHEN NOT EXISTS (SELECT FROM gatepass.seats WHERE buyer_id = u.id AND event_id = $1
                                      AND (status = 'confirmed' OR revoked_reason = 'event_cancelled')) THEN email END
         FROM gatepass.users u WHERE id IN (SELECT user_id FROM gone)");
    let waiting: Vec<Option<Email>> = waiting.bind(event.id).bind(BATCH).values(&mut tx).await?;
    let after_pass = passes.last().copied().or(job.after_pass).or(Some(PassId(Uuid::nil())));
    if !batch.is_empty() || !waiting.is_empty() {
        jobs::enqueue(&mut tx, WindUpEvent { after_pass, ..job }, ctx.now()).await?;
    } else if job.after_pass.is_some() {
        // Once more from the start: a transfer on an instance whose clock is behind makes a pass with an earlier id.
        jobs::enqueue(&mut tx, WindUpEvent { after_pass: None, ..job }, ctx.now()).await?;
    }
    mails.extend(waiting.into_iter().flatten().map(|to| notice(to, event)));
    outbox::queue(ctx, &mut tx, Lane::Bulk, &mails).await?;
    tx.commit().await.map(|_| Outcome::Done)
}

async fn next_valid_passes(tx: &mut Conn, job: &WindUpEvent) -> ApiResult<Vec<(PassId, SeatId)>> {
    let valid = passes::table
        .filter(passes::event_id.eq(only(job.event.0)).and(passes::status.eq(PassStatus::Valid)))
        .filter(passes::id.gt(job.after_pass.map(|pass| pass.0).unwrap_or_default()))
        .order((passes::event_id, passes::id));
    let next = passes::table.filter(passes::id.eq(first(valid.select(passes::id), BATCH)));
    Ok(next.select((passes::id, passes::seat_id)).order(passes::id).load(tx).await?)
}

/// Each holder is told as the last of their passes is revoked, and so once.
async fn notices_to_holders(
    tx: &mut Conn,
    event: &Event,
    revoked: &[PassId],
    by: Option<Sender>,
) -> ApiResult<Vec<Mail>> {
    let mut mails = Vec::new();
    for holder in Recipient::of_passes(tx, revoked).await? {
        let holdings = holder.holdings(tx).await?;
        if holdings.valid().next().is_none() && !is_refunded(tx, event.id, holder.account).await? {
            // A guest list can name anyone, any number of times.
            let mail = notice(holder.address, event).charged_to(by.filter(|_| !holder.is_verified));
            mails.push(mail.worth_sending_late(true).calendar(&holdings.calendar(event)));
        }
    }
    Ok(mails)
}

/// Whether they are told as a buyer, with their money.
async fn is_refunded(tx: &mut Conn, event: EventId, account: Option<UserId>) -> ApiResult<bool> {
    let Some(buyer) = account else { return Ok(false) };
    let stood = s::status.eq(SeatStatus::Confirmed).or(s::revoked_reason.eq(RevokedReason::EventCancelled));
    let paid =
        s::table.filter(s::buyer_id.eq(buyer).and(s::event_id.eq(event)).and(s::price.gt(Amount::ZERO)));
    Ok(diesel::select(exists(paid.filter(stood))).get_result(tx).await?)
}

fn notice(to: Email, event: &Event) -> Mail {
    let date = event.starts_at.readable(&event.time_zone);
    Mail::new(to, format!("Cancelled: {}", event.title))
        .in_the_name_of(event.host())
        .text(format!(
            "{} has cancelled {} ({date}). Passes for it are no longer valid.",
            event.organization_name, event.title
        ))
        .calendar(&[event.calendar_entry()])
}
