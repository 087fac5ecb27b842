//! Serves the waiting list. Free seats are held for the first in line whose request fits, and a buyer serves
//! the line before taking seats, so nobody can slip in between a release and the job that follows it.

use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::domain::{Email, EventId, Name, PassTypeId, Time, UserId, id_type};
use crate::events::pass_types::{self, PassType};
use crate::events::{self, SeatsFreed, lock_stock};
use crate::jobs::{self, Lane, Outcome, outbox};
use crate::mail::Mail;
use crate::orders::{Order, OrderStatus};
use crate::passes::seats::{self, NewSeat, Source};
use crate::site::SitePage;

id_type!(WaitlistEntryId);

/// How an event's line stands when someone wants to buy.
pub struct Line {
    event: EventId,
    buyer: UserId,
    /// The buyer is in it, and may have seats held for them.
    pub has_buyer: bool,
    /// Others are in it, or lapsed holds have yet to be released.
    needs_serving: bool,
}
row!(Line { event, buyer, has_buyer, needs_serving });

pub async fn look(conn: &mut Conn, event: EventId, buyer: UserId, now: Time) -> ApiResult<Line> {
    let line = sql("SELECT $1 AS event, $2 AS buyer,
             EXISTS (SELECT FROM gatepass.waitlist_entries WHERE user_id = $2 AND event_id = $1) AS has_buyer,
             EXISTS (SELECT FROM gatepass.waitlist_entries WHERE event_id = $1)
             OR EXISTS (SELECT FROM gatepass.seats WHERE event_id = $1 AND status = 'held' AND held_until <= $3) AS needs_serving");
    Ok(line.bind(event).bind(buyer).bind(now).row(conn).await?)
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
        let keep = sql(
            "UPDATE gatepass.waitlist_entries SET offered_until = $3 WHERE user_id = $1 AND pass_type_id = ANY ($2)",
        );
        keep.bind(self.buyer).bind(wanted).bind(order.expires_at).execute(tx).await?;
        Ok(())
    }
}

/// The buyer's place in line ends with their order, unless the provider never let them pay: then they wait
/// again where they stood. The caller has the stock lock.
pub async fn order_ended(tx: &mut Conn, order: &Order) -> ApiResult<()> {
    let change = match order.checkout {
        None if order.status == OrderStatus::Cancelled => {
            "UPDATE gatepass.waitlist_entries SET offered_until = NULL"
        }
        _ => "DELETE FROM gatepass.waitlist_entries",
    };
    sql(format!("{change} WHERE user_id = $1 AND offered_until = $2"))
        .bind(order.buyer_id)
        .bind(order.expires_at)
        .execute(tx)
        .await?;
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
    let leave = sql("DELETE FROM gatepass.waitlist_entries WHERE user_id = $1 AND pass_type_id = ANY ($2)");
    Ok(leave.bind(user).bind(pass_types).execute(tx).await? > 0)
}

async fn free_offer(
    tx: &mut Conn,
    event: EventId,
    user: UserId,
    pass_types: &[PassTypeId],
    now: Time,
) -> ApiResult<()> {
    lock_stock(tx, event).await?;
    let free = sql("UPDATE gatepass.seats SET status = 'released'
         WHERE buyer_id = $1 AND event_id = $2 AND pass_type_id = ANY ($3) AND source = 'waitlist' AND status = 'held'");
    free.bind(user).bind(event).bind(pass_types).execute(tx).await?;
    jobs::enqueue(tx, SeatsFreed { event }, now).await
}

pub async fn serve(ctx: Ctx, job: SeatsFreed) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    make_offers(&ctx, &mut tx, job.event).await?;
    tx.commit().await?;
    Ok(Outcome::Done)
}

struct Next {
    id: WaitlistEntryId,
    user_id: UserId,
    pass_type_id: PassTypeId,
    pass_type_name: Name,
    people: i32,
    email: Option<Email>,
    sale_ends_at: Time,
}
row!(Next { id, user_id, pass_type_id, pass_type_name, people, email, sale_ends_at });

async fn make_offers(ctx: &Context, tx: &mut Conn, event: EventId) -> ApiResult<()> {
    lock_stock(tx, event).await?;
    let now = ctx.now();
    pass_types::release_lapsed_holds(tx, event, now).await?;
    sql("DELETE FROM gatepass.waitlist_entries WHERE event_id = $1 AND offered_until <= $2")
        .bind(event)
        .bind(now)
        .execute(tx)
        .await?;
    while let Some(next) = next_in_line(tx, event, now).await? {
        offer(ctx, tx, event, next, now).await?;
    }
    Ok(())
}

async fn next_in_line(tx: &mut Conn, event: EventId, now: Time) -> ApiResult<Option<Next>> {
    let next = sql("SELECT w.*, t.name AS pass_type_name, u.email, least(t.sales_end_at, t.valid_until, e.ends_at) AS sale_ends_at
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
    use tables::waitlist_entries as entries;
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
