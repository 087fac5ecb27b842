//! Free seats that are too few for the first in a line gather for them, for a time, before the public gets them.
//!
//! Smaller requests in the line go ahead meanwhile, until as many seats have passed the first by as they asked for.
//! All of this runs under the stock lock.

use diesel::sql_types::{Integer, Nullable, Timestamptz};

use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::waitlist_entries as entries;
use crate::domain::{EventId, Time, UserId, WaitlistEntryId};
use crate::events::SeatsFreed;
use crate::jobs;
use crate::passes::seats::NewSeat;

/// The first in one pass type's line, of those who could ever fit.
#[derive(QueryableByName)]
#[diesel(table_name = entries)]
struct First {
    id: WaitlistEntryId,
    user_id: UserId,
    people: i32,
    gathered: i32,
    gathers_until: Option<Time>,
    passed_over: i32,
    #[diesel(sql_type = Timestamptz)]
    sale_ends_at: Time,
    #[diesel(sql_type = Nullable<Integer>)]
    left_of_type: Option<i32>,
    #[diesel(sql_type = Nullable<Integer>)]
    left_of_event: Option<i32>,
}

/// Brings what has gathered in line with what is free. Returns for whom something has.
pub async fn update(ctx: &Context, tx: &mut Conn, event: EventId, now: Time) -> ApiResult<Vec<UserId>> {
    let firsts = sql("SELECT w.id, user_id, people, gathered, gathers_until, passed_over, sale_ends_at, left_of_type, left_of_event
         FROM gatepass.on_offer($1) AS t, LATERAL (
             SELECT id, user_id, people, gathered, gathers_until, passed_over FROM gatepass.waitlist_entries
             WHERE pass_type_id = t.id AND offered_until IS NULL AND people <= t.most ORDER BY id LIMIT 1) AS w
         WHERE sale_starts_at <= $2 AND sale_ends_at > $2 ORDER BY w.id");
    let mut firsts: Vec<First> = firsts.bind(event).bind(now).rows(tx).await?;
    let mut spoken_for = 0;
    for first in &mut firsts {
        let left = [first.left_of_type, first.left_of_event.map(|left| left - spoken_for)];
        let free = left.into_iter().flatten().fold(first.people, i32::min).max(0);
        if let Some(until) = first.gather(ctx, free, now) {
            jobs::enqueue(tx, SeatsFreed { event }, until).await?;
        }
        if free == first.people || first.gathers_until > Some(now) {
            spoken_for += free;
        }
    }

    sql("WITH new AS (SELECT id, gathered, until, passed_over FROM unnest($2, $3, $4, $5) AS new (id, gathered, until, passed_over)),
         others AS (UPDATE gatepass.waitlist_entries SET gathered = 0 WHERE event_id = $1 AND gathered > 0 AND id <> ALL ($2))
         UPDATE gatepass.waitlist_entries w SET gathered = new.gathered, gathers_until = new.until, passed_over = new.passed_over
         FROM new WHERE w.id = new.id AND (w.gathered, w.gathers_until) IS DISTINCT FROM (new.gathered, new.until)")
    .bind(event)
    .bind_each(&firsts, |first| first.id)
    .bind_each(&firsts, |first| first.gathered)
    .bind_each(&firsts, |first| first.gathers_until)
    .bind_each(&firsts, |first| first.passed_over)
    .execute(tx)
    .await?;
    Ok(firsts.iter().filter(|first| first.gathered > 0).map(|first| first.user_id).collect())
}

impl First {
    /// Returns when the gathering ends, if one begins: with each seat that comes free while none is under way.
    fn gather(&mut self, ctx: &Context, free: i32, now: Time) -> Option<Time> {
        let before = std::mem::replace(&mut self.gathered, if free < self.people { free } else { 0 });
        self.passed_over += (before - free).max(0);
        if self.gathered == 0 {
            self.gathers_until = None;
        } else if self.gathered > before && self.gathers_until <= Some(now) {
            // The public always has the second half of what is left of the sale.
            self.gathers_until = Some(now + ctx.config.waitlist_gathering.min((self.sale_ends_at - now) / 2));
            return self.gathers_until;
        }
        None
    }
}

/// Whether these seats are free besides those that gather for others. What they leave is all that can have gathered.
pub async fn leaves_room(
    tx: &mut Conn,
    event: EventId,
    buyer: UserId,
    wanted: &[NewSeat],
    now: Time,
) -> ApiResult<bool> {
    let check = sql("WITH after AS (
             SELECT t.id, left_of_event - (SELECT sum(people) FROM unnest($5) AS people) AS of_event,
                    left_of_type - (SELECT sum(people) FROM unnest($4, $5) AS seat (pass_type, people) WHERE pass_type = t.id) AS of_type
             FROM gatepass.on_offer($1) AS t
         ), gathering AS (
             SELECT w.id, gathered, of_type, of_event, user_id <> $2 AND gathers_until > $3 AS is_kept
             FROM gatepass.waitlist_entries w JOIN after ON after.id = w.pass_type_id WHERE event_id = $1 AND gathered > 0
         ), shrunk AS (
             UPDATE gatepass.waitlist_entries w SET gathered = greatest(least(of_type, of_event), 0)
             FROM gathering g WHERE w.id = g.id AND least(of_type, of_event) < g.gathered)
         SELECT coalesce(bool_or(of_type < gathered) OR min(of_event) < sum(gathered), false) = false FROM gathering WHERE is_kept");
    let check = check.bind(event).bind(buyer).bind(now).bind_each(wanted, |seat| seat.pass_type);
    Ok(check.bind_each(wanted, NewSeat::people).value(tx).await?)
}
