//! Seats that come free, but are too few for the first in a line, gather for them for a time before the public gets them.
//!
//! Smaller requests that were in the line already go ahead meanwhile, until as many seats have passed the first by as
//! they asked for. All of this runs under the stock lock.

use diesel::sql_types::{Integer, Nullable, Timestamptz};

use super::cart;
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::waitlist_entries as entries;
use crate::domain::{EventId, PassTypeId, Time, UserId, WaitlistEntryId};
use crate::events::SeatsFreed;
use crate::jobs;
use crate::passes::seats::NewSeat;

/// The first in one pass type's line, of those who could ever fit.
#[derive(QueryableByName)]
#[diesel(table_name = entries)]
struct First {
    id: WaitlistEntryId,
    user_id: UserId,
    pass_type_id: PassTypeId,
    people: i32,
    gathered: i32,
    gathers_until: Option<Time>,
    kept_from: Option<WaitlistEntryId>,
    spare: i32,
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
    let mut firsts = firsts(tx, event, now).await?;
    share_out(ctx, tx, event, &mut firsts, now).await?;
    Ok(firsts.iter().filter(|first| first.gathered > 0).map(|first| first.user_id).collect())
}

/// Whether these seats are free besides those that gather for others. If so, they count as taken from here on.
pub async fn leaves_room(
    ctx: &Context,
    tx: &mut Conn,
    event: EventId,
    buyer: UserId,
    wanted: &[NewSeat],
) -> ApiResult<bool> {
    let now = ctx.now();
    let (mut firsts, mut kept_in_all) = (firsts(tx, event, now).await?, 0);
    for first in &mut firsts {
        let of_its_type = cart::people(wanted.iter().filter(|seat| seat.pass_type == first.pass_type_id));
        first.left_of_type = first.left_of_type.map(|left| left - of_its_type);
        first.left_of_event = first.left_of_event.map(|left| left - cart::people(wanted));
        if first.user_id != buyer && first.gathered > 0 && first.gathers_until > Some(now) {
            if first.free(kept_in_all) < first.gathered {
                return Ok(false);
            }
            kept_in_all += first.gathered;
        }
    }
    if !firsts.is_empty() {
        share_out(ctx, tx, event, &mut firsts, now).await?;
    }
    Ok(true)
}

async fn firsts(tx: &mut Conn, event: EventId, now: Time) -> ApiResult<Vec<First>> {
    let firsts = sql("SELECT w.id, user_id, t.id AS pass_type_id, people, gathered, gathers_until, kept_from, spare, passed_over,
                sale_ends_at, left_of_type, left_of_event
         FROM gatepass.on_offer($1) AS t, LATERAL (
             SELECT id, user_id, people, gathered, gathers_until, kept_from, spare, passed_over FROM gatepass.waitlist_entries
             WHERE pass_type_id = t.id AND offered_until IS NULL AND people <= t.most ORDER BY id LIMIT 1) AS w
         WHERE sale_starts_at <= $2 AND sale_ends_at > $2 ORDER BY w.id");
    Ok(firsts.bind(event).bind(now).rows(tx).await?)
}

/// Where pass types share the event's capacity, whoever has waited longest comes first.
async fn share_out(
    ctx: &Context,
    tx: &mut Conn,
    event: EventId,
    firsts: &mut [First],
    now: Time,
) -> ApiResult<()> {
    let mut spoken_for = 0;
    for first in firsts.iter_mut() {
        let free = first.free(spoken_for);
        if let Some(until) = first.gather(ctx, free, now) {
            jobs::enqueue(tx, SeatsFreed { event }, until).await?;
        }
        spoken_for += if free == first.people { free } else { first.gathered };
    }
    sql("WITH others AS (UPDATE gatepass.waitlist_entries SET gathered = 0 WHERE event_id = $1 AND gathered > 0 AND id <> ALL ($2))
         UPDATE gatepass.waitlist_entries w
         SET gathered = new.gathered, gathers_until = new.until, kept_from = new.kept_from, spare = new.spare, passed_over = new.passed_over
         FROM unnest($2, $3, $4, $5, $6, $7) AS new (id, gathered, until, kept_from, spare, passed_over)
         WHERE w.id = new.id AND (w.gathered, w.gathers_until, w.spare) IS DISTINCT FROM (new.gathered, new.until, new.spare)")
    .bind(event)
    .bind_each(firsts, |first| first.id)
    .bind_each(firsts, |first| first.gathered)
    .bind_each(firsts, |first| first.gathers_until)
    .bind_each(firsts, |first| first.kept_from)
    .bind_each(firsts, |first| first.spare)
    .bind_each(firsts, |first| first.passed_over)
    .execute(tx)
    .await?;
    Ok(())
}

impl First {
    /// How many of the seats that they ask for there are, besides so many of the event's.
    fn free(&self, spoken_for: i32) -> i32 {
        let left = [self.left_of_type, self.left_of_event.map(|left| left - spoken_for)];
        left.into_iter().flatten().fold(self.people, i32::min).max(0)
    }

    /// Returns when the gathering ends, if one begins: with a seat that comes free while none is under way.
    fn gather(&mut self, ctx: &Context, free: i32, now: Time) -> Option<Time> {
        if self.gathers_until.take_if(|until| *until <= now).is_some() {
            self.passed_over += self.gathered;
            self.spare += std::mem::take(&mut self.gathered);
        }
        // Whoever has taken seats took the spare ones first.
        self.passed_over += (self.gathered - free).max(0);
        self.spare = self.spare.min(free - self.gathered).max(0);
        self.gathered = if free < self.people { free - self.spare } else { 0 };

        let begins = self.gathered > 0 && self.gathers_until.is_none();
        if self.gathered == 0 {
            self.gathers_until = None;
        } else if begins {
            // The public always has the second half of what is left of the sale.
            self.gathers_until = Some(now + ctx.config.waitlist_gathering.min((self.sale_ends_at - now) / 2));
            self.kept_from = Some(WaitlistEntryId::generate());
        }
        if self.passed_over >= self.people {
            self.kept_from = Some(self.id);
        }
        self.gathers_until.filter(|_| begins)
    }
}
