//! Where a buyer meets the waiting list. They serve it before taking seats, so nobody can slip in between a release
//! and the job that follows it.

use super::{cart, gathering, offers};
use crate::context::Context;
use crate::db::dsl::coalesce;
use crate::db::prelude::*;
use crate::db::tables::{seats as s, waitlist_entries as entries};
use crate::domain::{EventId, OrderId, PassTypeId, SeatSource, SeatStatus, Time, UserId};
use crate::events::{SeatsFreed, lock_stock};
use crate::jobs;
use crate::orders::{Order, OrderStatus};
use crate::passes::seats::{self, NewSeat};

/// A buyer makes this many offers at most, and leaves the rest to the job.
const BATCH_OF_A_BUYER: u16 = 10;
/// A longer line is not added up: buyers come after it.
const LONGEST_LINE_COUNTED: i64 = 10_000;

/// How an event's line stands when someone wants to buy.
pub struct Line {
    event: EventId,
    buyer: UserId,
    /// The buyer is in it, and may have seats held for them.
    pub has_buyer: bool,
    /// Others are in it, or lapsed holds have yet to be released.
    needs_serving: bool,
}

/// The same, for several buyers.
#[derive(QueryableByName)]
#[diesel(table_name = entries)]
pub struct Look {
    event_id: EventId,
    #[diesel(sql_type = sql_types::Array<sql_types::Uuid>)]
    in_line: Vec<UserId>,
    #[diesel(sql_type = sql_types::Bool)]
    needs_serving: bool,
}

pub async fn look(conn: &mut Conn, event: EventId, buyers: &[UserId], now: Time) -> ApiResult<Look> {
    // `OFFSET` keeps each look-up on the user's index, however long the line is.
    let look = sql("SELECT $1 AS event_id,
                ARRAY(SELECT buyer FROM unnest((SELECT $2)) AS buyer,
                          LATERAL (SELECT event_id FROM gatepass.waitlist_entries WHERE user_id = buyer OFFSET 0) AS own
                      WHERE own.event_id = $1) AS in_line,
                EXISTS (SELECT FROM gatepass.waitlist_entries WHERE event_id = $1)
                OR EXISTS (SELECT FROM gatepass.seats WHERE event_id = $1 AND status = 'held' AND held_until <= $3) AS needs_serving");
    Ok(look.bind(event).bind(buyers).bind(now).row(conn).await?)
}

impl Look {
    pub fn of(&self, buyer: UserId) -> Line {
        Line {
            event: self.event_id,
            buyer,
            has_buyer: self.in_line.contains(&buyer),
            needs_serving: self.needs_serving,
        }
    }
}

impl Line {
    /// How many seats of other pass types the buyer waits for, or has on offer.
    pub async fn claimed_besides(&self, conn: &mut Conn, wanted: &[NewSeat], now: Time) -> ApiResult<i32> {
        if !self.has_buyer {
            return Ok(0);
        }
        let claimed = sql("SELECT coalesce(sum(people), 0)::integer FROM (
                 SELECT pass_type_id, people FROM gatepass.waitlist_entries WHERE user_id = $1 AND event_id = $2 AND offered_until IS NULL
                 UNION ALL
                 SELECT pass_type_id, people FROM gatepass.seats
                 WHERE buyer_id = $1 AND event_id = $2 AND source = 'waitlist' AND status = 'held' AND held_until > $3
             ) AS claims WHERE pass_type_id <> ALL ($4)");
        Ok(claimed
            .bind(self.buyer)
            .bind(self.event)
            .bind(now)
            .bind_each(wanted, |seat| seat.pass_type)
            .value(conn)
            .await?)
    }

    /// Leaves free the seats that this buyer may take: those nobody waits for, and their own offer.
    pub async fn make_room(
        &self,
        ctx: &Context,
        tx: &mut Conn,
        order: &Order,
        wanted: &[NewSeat],
    ) -> ApiResult<()> {
        let is_served = !self.needs_serving || offers::make(ctx, tx, self.event, BATCH_OF_A_BUYER).await?;
        let offered = if self.has_buyer { self.take_turn(ctx, tx, order, wanted).await? } else { Vec::new() };
        let was_offered = |seat: &NewSeat| {
            let needed = cart::people(wanted.iter().filter(|other| other.pass_type == seat.pass_type));
            offered.iter().filter(|pass_type| **pass_type == seat.pass_type).count() as i32 >= needed
        };
        if !self.needs_serving || wanted.iter().all(was_offered) {
            return Ok(());
        }
        let is_free = is_served || self.leaves_enough(tx, wanted).await?;
        match is_free && gathering::leaves_room(ctx, tx, self.event, self.buyer, wanted).await? {
            true => Ok(()),
            false => Err(seats::sold_out()),
        }
    }

    /// Frees the buyer's offer for their order, and returns the pass type of each of its seats.
    async fn take_turn(
        &self,
        ctx: &Context,
        tx: &mut Conn,
        order: &Order,
        wanted: &[NewSeat],
    ) -> ApiResult<Vec<PassTypeId>> {
        let now = ctx.now();
        let wanted: Vec<_> = wanted.iter().map(|seat| seat.pass_type).collect();
        let offered = free_offer(tx, self.event, self.buyer, &wanted, now).await?;
        let own =
            entries::table.filter(entries::user_id.eq(self.buyer).and(entries::pass_type_id.eq_any(wanted)));
        if order.has_been_paid() {
            diesel::delete(own).execute(tx).await?;
        } else {
            // The order's hold stands in for the offer, and `order_ended` finds the entry by that time.
            let turn =
                entries::turn_ends_at.eq(coalesce(entries::turn_ends_at, now + ctx.config.waitlist_offer));
            let ordered = (entries::offered_until.eq(order.expires_at), entries::gathered.eq(0), turn);
            diesel::update(own).set(ordered).execute(tx).await?;
        }
        Ok(offered)
    }

    /// While the job works through a long line: whether all of it would still fit after this order.
    async fn leaves_enough(&self, tx: &mut Conn, wanted: &[NewSeat]) -> ApiResult<bool> {
        let check = sql("WITH rivals AS (
                 SELECT t.id FROM gatepass.pass_types t JOIN gatepass.events e ON e.id = t.event_id
                 WHERE e.id = $1 AND (e.capacity IS NOT NULL OR t.id = ANY ($3) AND t.capacity IS NOT NULL)
             ), waiting AS (
                 SELECT pass_type_id, people FROM gatepass.waitlist_entries
                 WHERE pass_type_id IN (SELECT id FROM rivals) AND offered_until IS NULL LIMIT $2
             ), by_type AS (
                 SELECT ts.capacity - ts.taken AS free,
                        least((SELECT coalesce(sum(people), 0) FROM waiting WHERE pass_type_id = t.id), ts.capacity - ts.taken)
                        + (SELECT coalesce(sum(people), 0) FROM unnest($3, $4) AS seat (pass_type, people) WHERE pass_type = t.id) AS needed
                 FROM gatepass.pass_types t JOIN gatepass.pass_type_stock ts ON ts.pass_type_id = t.id WHERE t.event_id = $1)
             SELECT (SELECT count(*) FROM waiting) < $2 AND NOT EXISTS (SELECT FROM by_type WHERE needed > free)
                    AND coalesce((SELECT sum(needed) FROM by_type) <= capacity - taken, true)
             FROM gatepass.event_stock WHERE event_id = $1");
        let check = check.bind(self.event).bind(LONGEST_LINE_COUNTED);
        Ok(check
            .bind_each(wanted, |seat| seat.pass_type)
            .bind_each(wanted, NewSeat::people)
            .value(tx)
            .await?)
    }
}

/// The buyer's place in line ends with their order, unless the provider never let them pay: then they wait
/// again where they stood, until their turn would have ended. The caller has the stock lock.
pub async fn order_ended(tx: &mut Conn, order: &Order) -> ApiResult<()> {
    if order.checkout.is_some() || order.status != OrderStatus::Cancelled {
        return leave_with(tx, &[order]).await;
    }
    let place = place_of(order.id, order.buyer_id, order.expires_at);
    diesel::update(place).set(entries::offered_until.eq(None::<Time>)).execute(tx).await?;
    Ok(())
}

/// Deletes the `place_of` each order. The caller has the stock lock.
pub async fn leave_with(tx: &mut Conn, orders: &[&Order]) -> ApiResult<()> {
    sql("DELETE FROM gatepass.waitlist_entries e
         USING unnest((SELECT $1), (SELECT $2), (SELECT $3)) AS ended (id, buyer, expires_at)
         WHERE e.user_id = ended.buyer AND e.offered_until = ended.expires_at
           AND e.pass_type_id = ANY (ARRAY(SELECT pass_type_id FROM gatepass.seats WHERE order_id = ended.id))")
    .bind_each(orders, |order| order.id)
    .bind_each(orders, |order| order.buyer_id)
    .bind_each(orders, |order| order.expires_at)
    .execute(tx)
    .await?;
    Ok(())
}

/// The caller has the stock lock.
pub async fn hold_moved(tx: &mut Conn, order: &Order, until: Time) -> ApiResult<()> {
    let place = place_of(order.id, order.buyer_id, order.expires_at);
    diesel::update(place).set(entries::offered_until.eq(until)).execute(tx).await?;
    Ok(())
}

/// The entry that an order came from is known by the end of its hold.
#[auto_type(no_type_alias)]
fn place_of(order: OrderId, buyer: UserId, expires_at: Time) -> _ {
    let ordered = s::table.filter(s::order_id.eq(order)).select(s::pass_type_id);
    entries::table.filter(
        entries::user_id
            .eq(buyer)
            .and(entries::offered_until.eq(expires_at))
            .and(entries::pass_type_id.eq_any(ordered)),
    )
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
) -> ApiResult<Vec<PassTypeId>> {
    lock_stock(tx, event).await?;
    let offered = s::table
        .filter(s::buyer_id.eq(user).and(s::event_id.eq(event)).and(s::pass_type_id.eq_any(pass_types)))
        .filter(s::source.eq(SeatSource::Waitlist).and(s::status.eq(SeatStatus::Held)));
    jobs::enqueue(tx, SeatsFreed { event }, now).await?;
    Ok(diesel::update(offered)
        .set(s::status.eq(SeatStatus::Released))
        .returning(s::pass_type_id)
        .get_results(tx)
        .await?)
}
