//! Serves the waiting list. Free seats are held for the first in line whose request fits, and a buyer serves
//! the line before taking seats, so nobody can slip in between a release and the job that follows it.

use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::{seats as s, waitlist_entries as entries};
use crate::domain::{
    Email, EventId, Name, PassTypeId, SeatSource, SeatStatus, Time, UserId, WaitlistEntryId,
};
use crate::events::pass_types::PassType;
use crate::events::{self, SeatsFreed, lock_stock, release_lapsed_holds};
use crate::jobs::{self, Lane, Outcome, outbox};
use crate::mail::Mail;
use crate::orders::{Order, OrderStatus};
use crate::passes::seats::{self, NewSeat, Source};
use crate::site::SitePage;

/// How an event's line stands when someone wants to buy.
pub struct Line {
    event: EventId,
    buyer: UserId,
    /// The buyer is in it, and may have seats held for them.
    pub has_buyer: bool,
    /// Others are in it, or lapsed holds have yet to be released.
    needs_serving: bool,
}

pub async fn look(conn: &mut Conn, event: EventId, buyer: UserId, now: Time) -> ApiResult<Line> {
    let line = entries::table.filter(entries::event_id.eq(event));
    let held = s::table.filter(s::event_id.eq(event).and(s::status.eq(SeatStatus::Held)));
    let has_lapsed_holds = exists(held.filter(s::held_until.le(now)));
    let look =
        diesel::select((exists(line.filter(entries::user_id.eq(buyer))), exists(line).or(has_lapsed_holds)));
    let (has_buyer, needs_serving) = look.get_result(conn).await?;
    Ok(Line { event, buyer, has_buyer, needs_serving })
}

impl Line {
    /// Leaves free exactly the seats that this buyer may take: those nobody waits for, and their own offer.
    pub async fn make_room(
        &self,
        ctx: &Context,
        tx: &mut Conn,
        order: &Order,
        wanted: &[PassType],
    ) -> ApiResult<()> {
        if self.needs_serving {
            make_offers(ctx, tx, self.event).await?;
        }
        if !self.has_buyer {
            return Ok(());
        }
        let wanted: Vec<_> = wanted.iter().map(|pass_type| pass_type.id).collect();
        if order.has_been_paid() {
            return leave(tx, self.event, self.buyer, &wanted, ctx.now()).await.map(drop);
        }
        // The order's hold stands in for the offer, and `order_ended` finds the entry by that time.
        free_offer(tx, self.event, self.buyer, &wanted, ctx.now()).await?;
        let own =
            entries::table.filter(entries::user_id.eq(self.buyer).and(entries::pass_type_id.eq_any(wanted)));
        diesel::update(own).set(entries::offered_until.eq(order.expires_at)).execute(tx).await?;
        Ok(())
    }
}

/// The buyer's place in line ends with their order, unless the provider never let them pay: then they wait
/// again where they stood. The caller has the stock lock.
pub async fn order_ended(tx: &mut Conn, order: &Order) -> ApiResult<()> {
    let place = entries::table
        .filter(entries::user_id.eq(order.buyer_id).and(entries::offered_until.eq(order.expires_at)));
    match order.checkout {
        None if order.status == OrderStatus::Cancelled => {
            diesel::update(place).set(entries::offered_until.eq(None::<Time>)).execute(tx).await?
        }
        _ => diesel::delete(place).execute(tx).await?,
    };
    Ok(())
}

/// Takes a user out of the line, and frees what was held for them. Returns whether they were in it.
pub async fn leave(
    tx: &mut Conn,
    event: EventId,
    user: UserId,
    pass_types: &[PassTypeId],
    now: Time,
) -> ApiResult<bool> {
    free_offer(tx, event, user, pass_types, now).await?;
    let own = entries::table.filter(entries::user_id.eq(user).and(entries::pass_type_id.eq_any(pass_types)));
    Ok(diesel::delete(own).execute(tx).await? > 0)
}

async fn free_offer(
    tx: &mut Conn,
    event: EventId,
    user: UserId,
    pass_types: &[PassTypeId],
    now: Time,
) -> ApiResult<()> {
    lock_stock(tx, event).await?;
    let offered = s::table
        .filter(s::buyer_id.eq(user).and(s::event_id.eq(event)).and(s::pass_type_id.eq_any(pass_types)))
        .filter(s::source.eq(SeatSource::Waitlist).and(s::status.eq(SeatStatus::Held)));
    diesel::update(offered).set(s::status.eq(SeatStatus::Released)).execute(tx).await?;
    jobs::enqueue(tx, SeatsFreed { event }, now).await
}

pub async fn serve(ctx: Ctx, job: SeatsFreed) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    make_offers(&ctx, &mut tx, job.event).await?;
    tx.commit().await?;
    Ok(Outcome::Done)
}

#[derive(QueryableByName)]
#[diesel(table_name = entries)]
struct Next {
    id: WaitlistEntryId,
    user_id: UserId,
    pass_type_id: PassTypeId,
    #[diesel(sql_type = sql_types::Text)]
    pass_type_name: Name,
    people: i32,
    #[diesel(sql_type = sql_types::Nullable<sql_types::Text>)]
    email: Option<Email>,
    #[diesel(sql_type = sql_types::Timestamptz)]
    sale_ends_at: Time,
}

async fn make_offers(ctx: &Context, tx: &mut Conn, event: EventId) -> ApiResult<()> {
    lock_stock(tx, event).await?;
    let now = ctx.now();
    release_lapsed_holds(tx, event, now).await?;
    diesel::delete(entries::table.filter(entries::event_id.eq(event).and(entries::offered_until.le(now))))
        .execute(tx)
        .await?;
    while let Some(next) = next_in_line(tx, event, now).await? {
        offer(ctx, tx, event, next, now).await?;
    }
    Ok(())
}

async fn next_in_line(tx: &mut Conn, event: EventId, now: Time) -> ApiResult<Option<Next>> {
    let next = sql("SELECT w.id, w.user_id, w.pass_type_id, w.people, t.name AS pass_type_name, u.email,
                least(t.sales_end_at, t.valid_until, e.ends_at) AS sale_ends_at
         FROM gatepass.waitlist_entries w
         JOIN gatepass.users u ON u.id = w.user_id
         JOIN gatepass.events e ON e.id = w.event_id
         JOIN gatepass.pass_types t ON t.id = w.pass_type_id
         JOIN gatepass.event_stock es ON es.event_id = w.event_id
         JOIN gatepass.pass_type_stock ts ON ts.pass_type_id = w.pass_type_id
         WHERE w.event_id = $1 AND w.offered_until IS NULL AND e.status = 'published'
           AND least(t.sales_end_at, t.valid_until, e.ends_at) > $2
           AND w.people <= least(es.capacity - es.taken, ts.capacity - ts.taken, w.people)
         ORDER BY w.id LIMIT 1");
    Ok(next.bind(event).bind(now).optional(tx).await?)
}

async fn offer(ctx: &Context, tx: &mut Conn, event: EventId, next: Next, now: Time) -> ApiResult<()> {
    let until = next.sale_ends_at.min(now + ctx.config.waitlist_offer);
    let held: Vec<_> = (0..next.people).map(|_| NewSeat::single(next.pass_type_id)).collect();
    seats::hold(tx, event, Source::Waitlist { offered_to: next.user_id }, &held, until).await?;
    diesel::update(entries::table.find(next.id)).set(entries::offered_until.eq(until)).execute(tx).await?;
    jobs::enqueue(tx, SeatsFreed { event }, until).await?;

    let Some(to) = next.email else { return Ok(()) };
    let event = events::find(tx, event).await?;
    let mail = Mail::new(to, format!("A place has come free: {}", event.title))
        .text(format!("It is your turn on the waiting list for {}.", next.pass_type_name))
        .text(format!(
            "We are keeping your place until {}. After that it goes to the next in line.",
            until.readable(&event.time_zone)
        ))
        .link("Order now", SitePage::Event(event.id).url(&ctx.config));
    outbox::queue(ctx, tx, Lane::Normal, &[mail]).await
}
