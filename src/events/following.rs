//! What hangs on an event's times moves with them: doors, sales, day passes, promo codes and gate links.

use jiff::SignedDuration;

use super::shift::{Shift, Window};
use super::types::{Event, EventChange};
use crate::db::Lock;
use crate::db::prelude::*;
use crate::db::tables::{pass_types, promo_codes};
use crate::domain::{EventId, PassTypeId, PromoCodeId, Time};

/// A smaller move leaves an event on its day.
const ANOTHER_DAY: SignedDuration = SignedDuration::from_hours(12);
/// The last sale to close, if it closes within this of the start, was set by the start.
const JUST_BEFORE: SignedDuration = SignedDuration::from_hours(6);
const SECOND: SignedDuration = SignedDuration::from_secs(1);

#[derive(HasQuery)]
#[diesel(table_name = pass_types)]
struct Windows {
    id: PassTypeId,
    #[diesel(select_expression = (pass_types::sales_start_at, pass_types::sales_end_at))]
    sale: Window,
    #[diesel(select_expression = (pass_types::valid_from, pass_types::valid_until))]
    validity: Window,
}

/// The codes that have an end. They are locked before the stock.
pub struct PromoCodes(Vec<(PromoCodeId, Time)>);

impl PromoCodes {
    pub async fn lock(tx: &mut Conn, event: EventId) -> ApiResult<Self> {
        Lock::PromoCode.announce(tx)?;
        let ending = promo_codes::table
            .filter(promo_codes::event_id.eq(event).and(promo_codes::expires_at.is_not_null()));
        let ending = ending
            .select((promo_codes::id, promo_codes::expires_at.assume_not_null()))
            .order(promo_codes::id);
        Ok(Self(ending.for_no_key_update().load(tx).await?))
    }
}

/// An event's times, before and after a change.
pub struct Move {
    event: EventId,
    start: (Time, Time),
    end: (Time, Time),
    doors: (Window, Window),
    with_start: Shift,
    with_end: Shift,
}

impl Move {
    /// `None` if the change leaves its start and its end alone. Otherwise it gains the doors' times that it left out.
    pub fn of(before: &Event, change: &mut EventChange) -> Option<Self> {
        let start = (before.starts_at, change.starts_at.unwrap_or(before.starts_at));
        let end = (before.ends_at, change.ends_at.unwrap_or(before.ends_at));
        if (start.0, end.0) == (start.1, end.1) {
            return None;
        }
        let keeping_distance = |door: Option<Time>, (old, new): (Time, Time)| Some(new + (door? - old));
        let old_doors = (before.doors_open_at, before.doors_close_at);
        // Doors that close soon after the start, to keep latecomers out, hang on the start.
        let is_nearer_start = old_doors.1.is_some_and(|close| close - start.0 < end.0 - close);
        let closing = keeping_distance(old_doors.1, if is_nearer_start { start } else { end });
        let moved = within_the_years((keeping_distance(old_doors.0, start), closing));
        let doors =
            (*change.doors_open_at.get_or_insert(moved.0), *change.doors_close_at.get_or_insert(moved.1));

        let zone = change.time_zone.as_ref().unwrap_or(&before.time_zone);
        let shift = |(old, new)| Shift::between((old, &before.time_zone), (new, zone));
        Some(Self {
            event: before.id,
            start,
            end,
            doors: (old_doors, doors),
            with_start: shift(start),
            with_end: shift(end),
        })
    }

    /// The caller has the stock lock.
    pub async fn carry_along(&self, tx: &mut Conn, codes: PromoCodes, now: Time) -> ApiResult<()> {
        self.carry_pass_types(tx).await?;
        let moved: Vec<_> =
            codes.0.into_iter().map(|(id, end)| (id, self.time(end).nearest_accepted())).collect();
        sql("UPDATE gatepass.promo_codes c SET expires_at = new.at FROM unnest($1, $2) AS new (id, at) WHERE c.id = new.id")
            .bind_each(&moved, |(id, _)| *id)
            .bind_each(&moved, |(_, end)| *end)
            .execute(tx)
            .await?;
        self.carry_gate_links(tx, now).await
    }

    async fn carry_pass_types(&self, tx: &mut Conn) -> ApiResult<()> {
        let mut all = Windows::query().filter(pass_types::event_id.eq(self.event)).load(tx).await?;
        let last_sale_ends = all.iter().map(|windows| windows.sale.1.unwrap_or(self.end.0)).max();
        let days_move = self.is_whole() && all.iter().any(|windows| self.takes_days_along(windows.validity));
        for windows in &mut all {
            windows.sale = within_the_years(self.sale(windows.sale, windows.sale.1 == last_sale_ends));
            windows.validity = within_the_years(self.validity(windows.validity, days_move));
        }
        sql("UPDATE gatepass.pass_types t
             SET sales_start_at = new.opens, sales_end_at = new.closes, valid_from = new.since, valid_until = new.until
             FROM unnest($1, $2, $3, $4, $5) AS new (id, opens, closes, since, until) WHERE t.id = new.id")
        .bind_each(&all, |windows| windows.id)
        .bind_each(&all, |windows| windows.sale.0)
        .bind_each(&all, |windows| windows.sale.1)
        .bind_each(&all, |windows| windows.validity.0)
        .bind_each(&all, |windows| windows.validity.1)
        .execute(tx)
        .await?;
        Ok(())
    }

    /// A link only ever gains time, and one that has expired stays so. Its phone's session lasts as much longer.
    async fn carry_gate_links(&self, tx: &mut Conn, now: Time) -> ApiResult<()> {
        let gain = |(old, new): (Time, Time)| (new - old).as_secs().max(0);
        sql("WITH gains AS (
                 SELECT id, user_id, CASE WHEN expires_at >= $3 THEN $5 ELSE $4 END * interval '1 second' AS gain
                 FROM gatepass.gate_links WHERE event_id = $1 AND revoked_at IS NULL AND expires_at > $2
             ), links AS (UPDATE gatepass.gate_links l SET expires_at = expires_at + gain FROM gains WHERE l.id = gains.id)
             UPDATE gatepass.sessions s SET expires_at = expires_at + gain FROM gains WHERE s.user_id = gains.user_id")
        .bind(self.event)
        .bind(now.max(self.start.0))
        .bind(self.end.0)
        .bind(if self.is_whole() { gain(self.start) } else { 0 })
        .bind(gain(self.end))
        .execute(tx)
        .await?;
        Ok(())
    }

    /// Not just gaining or losing time at one end.
    fn is_whole(&self) -> bool {
        self.start.1.cmp(&self.start.0) == self.end.1.cmp(&self.end.0)
    }

    /// The new value of a time that was exactly one of the event's own.
    fn anchor(&self, time: Time) -> Option<Time> {
        let ((opened, closed), (opens, closes)) = self.doors;
        let anchors = [Some(self.start), Some(self.end), opened.zip(opens), closed.zip(closes)];
        anchors.into_iter().flatten().find(|(old, _)| *old == time).map(|(_, new)| new)
    }

    /// A time before the event, such as the end of an early bird's price, is a date of its own.
    fn time(&self, time: Time) -> Time {
        self.anchor(time).unwrap_or_else(|| match time {
            _ if time > self.end.0 => self.with_end.time(time),
            _ if time > self.start.0 && self.is_whole() => self.with_start.time(time),
            _ => time,
        })
    }

    fn sale(&self, (opens, closes): Window, is_last: bool) -> Window {
        let new_closes = closes.map(|closes| match self.anchor(closes) {
            None if is_last && (self.start.0 - JUST_BEFORE..self.start.0).contains(&closes) => {
                self.with_start.time(closes)
            }
            _ => self.time(closes),
        });
        match (opens.map(|opens| self.time(opens)), opens.zip(closes), new_closes) {
            // The event has come forward past the opening of its sale.
            (Some(new_opens), Some((opens, closes)), Some(end)) if end <= new_opens => {
                (Some(end - (closes - opens)), new_closes)
            }
            (new_opens, ..) => (new_opens, new_closes),
        }
    }

    /// Whether this day pass would be left with no day, or hangs on an end of the event that is now on another.
    fn takes_days_along(&self, (from, until): Window) -> bool {
        let overlaps =
            |start, end| from.is_none_or(|from| from < end) && until.is_none_or(|until| start < until);
        let is_anchored = [from, until].into_iter().flatten().any(|time| self.anchor(time).is_some());
        overlaps(self.start.0, self.end.0) && !overlaps(self.start.1, self.end.1)
            || is_anchored && (self.start.1 - self.start.0).abs() >= ANOTHER_DAY
    }

    /// A pass for the first day does not gain a day that is put in front of it. One for the whole event does.
    fn validity(&self, (from, until): Window, days_move: bool) -> Window {
        let is_for_all =
            from.is_none_or(|from| from <= self.start.0) && until.is_none_or(|until| until >= self.end.0);
        let moved = if days_move { self.with_start.window((from, until)) } else { (from, until) };
        let follow = |old: Option<Time>, moved: Option<Time>| {
            let anchored = old.and_then(|old| self.anchor(old));
            anchored
                .filter(|new| is_for_all || moved.is_some_and(|moved| (*new - moved).abs() < ANOTHER_DAY))
                .or(moved)
        };
        match (follow(from, moved.0), follow(until, moved.1)) {
            (Some(from), Some(until)) if until <= from => moved,
            followed => followed,
        }
    }
}

/// As far as the years that a time can have, and still with a start before its end.
fn within_the_years((from, until): Window) -> Window {
    let from = from.map(|from| ((from + SECOND).nearest_accepted() - SECOND).nearest_accepted());
    (from, until.map(|until| ((until - SECOND).nearest_accepted() + SECOND).nearest_accepted()))
}
