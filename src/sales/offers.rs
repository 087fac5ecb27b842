//! Holds free seats for the first in line whose requests fit: a batch at a time, since it has the stock lock.

use std::collections::{BTreeSet, HashMap};

use diesel::sql_types::{Integer, Nullable, Text, Timestamptz, Uuid};

use super::dismissals::{self, Waiter};
use super::gathering;
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::waitlist_entries as entries;
use crate::domain::{EventId, Name, PassTypeId, Time, WaitlistEntryId};
use crate::events::{self, Event, SeatsFreed, lock_stock, release_lapsed_holds};
use crate::jobs::{self, Lane, Outcome, outbox};
use crate::mail::Mail;
use crate::passes::seats::{self, OfferedSeat};
use crate::site::SitePage;

const BATCH_OF_THE_JOB: u16 = 50;
const LAPSED_AT_ONCE: u16 = 500;

pub async fn serve(ctx: Ctx, job: SeatsFreed) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let is_served = make(&ctx, &mut tx, job.event, BATCH_OF_THE_JOB).await?
        & dismissals::close_ended_sales(&ctx, &mut tx, job.event, ctx.now()).await?;
    tx.commit().await?;
    Ok(if is_served { Outcome::Done } else { Outcome::AgainAt(ctx.now()) })
}

/// Makes up to `most` offers. Returns whether the line then has no claim on any seat that is free, but for those
/// that are `gathering`.
pub async fn make(ctx: &Context, tx: &mut Conn, event: EventId, most: u16) -> ApiResult<bool> {
    lock_stock(tx, event).await?;
    let now = ctx.now();
    let is_up_to_date = release_lapsed_holds(tx, event, now).await? & drop_lapsed(tx, event, now).await?;
    let mut concerned = gathering::update(ctx, tx, event, now).await?;
    let next = next_in_line(tx, event, most, now).await?;
    concerned.extend(next.iter().map(|next| next.waiter.user));
    if dismissals::dismiss_unwelcome(ctx, tx, event, &concerned).await? {
        return Ok(false);
    }
    let is_everyone = next.len() < usize::from(most);
    if !next.is_empty() {
        offer(ctx, tx, event, &those_who_fit(next), now).await?;
        gathering::update(ctx, tx, event, now).await?;
    }
    Ok(is_up_to_date && (is_everyone || next_in_line(tx, event, 1, now).await?.is_empty()))
}

/// An offer that has lapsed loses its place, as does whoever is back in line after their turn has ended. Returns whether none is left.
async fn drop_lapsed(tx: &mut Conn, event: EventId, now: Time) -> ApiResult<bool> {
    let drop = sql(
        "DELETE FROM gatepass.waitlist_entries WHERE id = ANY (ARRAY(
             SELECT id FROM gatepass.waitlist_entries WHERE event_id = $1 AND offered_until <= $2
             UNION ALL
             SELECT id FROM gatepass.waitlist_entries WHERE event_id = $1 AND offered_until IS NULL AND turn_ends_at <= $2
             LIMIT $3))",
    );
    Ok(drop.bind(event).bind(now).bind(i64::from(LAPSED_AT_ONCE)).execute(tx).await?
        < usize::from(LAPSED_AT_ONCE))
}

#[derive(QueryableByName)]
#[diesel(table_name = entries)]
struct Next {
    #[diesel(sql_type = Uuid)]
    entry: WaitlistEntryId,
    #[diesel(embed)]
    waiter: Waiter,
    pass_type_id: PassTypeId,
    #[diesel(sql_type = Text)]
    pass_type_name: Name,
    people: i32,
    /// No offer to them lasts longer.
    #[diesel(sql_type = Timestamptz)]
    deadline: Time,
    #[diesel(sql_type = Nullable<Integer>)]
    left_of_type: Option<i32>,
    #[diesel(sql_type = Nullable<Integer>)]
    left_of_event: Option<i32>,
}

/// Those who would each fit if they were alone.
async fn next_in_line(tx: &mut Conn, event: EventId, most: u16, now: Time) -> ApiResult<Vec<Next>> {
    let next = sql("WITH kept AS (
             SELECT pass_type_id, gathered, kept_from FROM gatepass.waitlist_entries WHERE event_id = $1 AND gathered > 0 AND gathers_until > $2
         ), parts AS (
             -- The line before and from the point where it must leave alone what has gathered.
             SELECT part.since, part.until, part.is_held_back
             FROM coalesce((SELECT kept_from FROM kept ORDER BY kept_from LIMIT 1), 'ffffffff-ffff-ffff-ffff-ffffffffffff') AS point,
                  LATERAL (VALUES ('00000000-0000-0000-0000-000000000000'::uuid, point, false),
                                  (point, 'ffffffff-ffff-ffff-ffff-ffffffffffff', true)) AS part (since, until, is_held_back)
         ), on_sale AS MATERIALIZED (
             SELECT id, name, sale_ends_at, since, until,
                    left_of_event - (SELECT coalesce(sum(gathered), 0)::integer FROM kept WHERE is_held_back) AS left_of_event,
                    left_of_type - (SELECT coalesce(sum(gathered), 0)::integer FROM kept WHERE is_held_back AND pass_type_id = t.id) AS left_of_type
             FROM gatepass.on_offer($1) AS t, parts WHERE sale_starts_at <= $2 AND sale_ends_at > $2)
         SELECT w.id AS entry, w.people, t.id AS pass_type_id, t.name AS pass_type_name, u.id, u.email, u.email_verified,
                least(sale_ends_at, turn_ends_at) AS deadline, left_of_type, left_of_event
         FROM on_sale t, LATERAL (
             SELECT id, user_id, people, turn_ends_at FROM gatepass.waitlist_entries
             WHERE pass_type_id = t.id AND id >= t.since AND id < t.until AND offered_until IS NULL
               AND people <= least(left_of_type, left_of_event, people)
             ORDER BY id LIMIT $3) AS w
         JOIN gatepass.users u ON u.id = w.user_id
         WHERE least(left_of_type, left_of_event, 1) > 0
         ORDER BY w.id LIMIT $3");
    Ok(next.bind(event).bind(now).bind(i64::from(most)).rows(tx).await?)
}

/// A request that no longer fits keeps its place, while smaller ones go ahead.
fn those_who_fit(mut line: Vec<Next>) -> Vec<Next> {
    let (mut of_event, mut of_types) = (0, HashMap::<PassTypeId, i32>::new());
    line.retain(|next| {
        let of_type = of_types.entry(next.pass_type_id).or_default();
        let has_room = |left: Option<i32>, offered| left.is_none_or(|left| offered + next.people <= left);
        let fits = has_room(next.left_of_type, *of_type) && has_room(next.left_of_event, of_event);
        if fits {
            *of_type += next.people;
            of_event += next.people;
        }
        fits
    });
    line
}

async fn offer(ctx: &Context, tx: &mut Conn, event: EventId, chosen: &[Next], now: Time) -> ApiResult<()> {
    let until = |next: &Next| next.deadline.min(now + ctx.config.waitlist_offer);
    let held = chosen.iter().flat_map(|next| {
        let seat = OfferedSeat { pass_type: next.pass_type_id, user: next.waiter.user, until: until(next) };
        std::iter::repeat_n(seat, next.people.unsigned_abs() as usize)
    });
    seats::hold_offers(tx, event, &held.collect::<Vec<_>>()).await?;
    for end in chosen.iter().map(until).collect::<BTreeSet<_>>() {
        let ids: Vec<_> = chosen.iter().filter(|next| until(next) == end).map(|next| next.entry).collect();
        diesel::update(entries::table.filter(entries::id.eq_any(ids)))
            .set((entries::offered_until.eq(end), entries::turn_ends_at.eq(end)))
            .execute(tx)
            .await?;
        jobs::enqueue_once(tx, SeatsFreed { event }, end).await?;
    }

    let event = events::find(tx, event).await?;
    let mails: Vec<_> = chosen.iter().filter_map(|next| write(ctx, &event, next, until(next))).collect();
    outbox::queue(ctx, tx, Lane::Normal, &mails).await
}

fn write(ctx: &Context, event: &Event, next: &Next, until: Time) -> Option<Mail> {
    let until = until.readable(&event.time_zone);
    let mail = next
        .waiter
        .mail(event, "A place has come free")?
        .text(format!("It is your turn on the waiting list for {}.", next.pass_type_name))
        .text(format!("We are keeping your place until {until}. After that it goes to the next in line."))
        // Signed out, the event looks sold out. Whoever is signed in is sent straight on.
        .link(
            "Order now",
            ctx.config.url(&SitePage::SignIn.path_returning_to(&SitePage::Event(event.id).path())),
        );
    Some(mail)
}
