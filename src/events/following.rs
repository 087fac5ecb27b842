//! What hangs on an event's times moves with them: doors, sales, day passes, promo codes and gate links.

use jiff::SignedDuration;

use super::shift::{Shift, Window};
use super::types::{Event, EventChange};
use crate::db::Lock;
use crate::db::prelude::*;
use crate::db::tables::{gate_links, pass_types, promo_codes};
use crate::domain::{EventId, GateLinkId, PassTypeId, PromoCodeId, Time};

/// A smaller move leaves an event on its day.
const ANOTHER_DAY: SignedDuration = SignedDuration::from_hours(12);
/// A time this near to the event was set by it. One further off is a date of its own, such as an early bird's last day.
const JUST_BEFORE: SignedDuration = SignedDuration::from_hours(3);
const JUST_AFTER: SignedDuration = SignedDuration::from_hours(24);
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
    /// `None` if the change leaves its start and its end alone. Otherwise it gains the event's other times that it left out.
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

        change
            .refund_until
            .get_or_insert(keeping_distance(before.refund_until, start).map(Time::nearest_accepted));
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
        let validities: Vec<_> = all.iter().map(|windows| windows.validity).collect();
        let of_days = self.shift_of_days(&validities);
        for windows in &mut all {
            windows.sale = within_the_years(self.sale(windows.sale));
            windows.validity = within_the_years(self.validity(windows.validity, of_days));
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

    /// A link that has expired stays so, and none is made to. Its phone's session moves with it.
    async fn carry_gate_links(&self, tx: &mut Conn, now: Time) -> ApiResult<()> {
        let live = gate_links::table.filter(
            gate_links::event_id
                .eq(self.event)
                .and(gate_links::revoked_at.is_null())
                .and(gate_links::expires_at.gt(now)),
        );
        let live: Vec<(GateLinkId, Time)> =
            live.select((gate_links::id, gate_links::expires_at)).load(tx).await?;
        let moved: Vec<_> =
            live.into_iter().map(|(id, end)| (id, self.time(end))).filter(|(_, end)| *end > now).collect();
        sql("WITH moved AS (
                 SELECT id, user_id, new.at - expires_at AS by FROM unnest($1, $2) AS new (id, at) JOIN gatepass.gate_links USING (id)
             ), links AS (UPDATE gatepass.gate_links l SET expires_at = expires_at + by FROM moved WHERE l.id = moved.id)
             UPDATE gatepass.sessions s SET expires_at = expires_at + by FROM moved WHERE s.user_id = moved.user_id")
        .bind_each(&moved, |(id, _)| *id)
        .bind_each(&moved, |(_, end)| *end)
        .execute(tx)
        .await?;
        Ok(())
    }

    /// Not just gaining or losing time at one end.
    fn is_whole(&self) -> bool {
        self.start.1.cmp(&self.start.0) == self.end.1.cmp(&self.end.0)
    }

    /// An event that loses most of its length at one end is being moved in two edits, and this is the second.
    fn second_step(&self) -> Option<&Shift> {
        let loses_most = self.end.1 - self.start.1 < (self.end.0 - self.start.0) / 2;
        match (self.start.0 == self.start.1, self.end.0 == self.end.1) {
            (false, true) if loses_most => Some(&self.with_start),
            (true, false) if loses_most => Some(&self.with_end),
            _ => None,
        }
    }

    /// The new value of a time that was exactly one of the event's own.
    fn anchor(&self, time: Time) -> Option<Time> {
        let ((opened, closed), (opens, closes)) = self.doors;
        let anchors = [Some(self.start), Some(self.end), opened.zip(opens), closed.zip(closes)];
        anchors.into_iter().flatten().find(|(old, _)| *old == time).map(|(_, new)| new)
    }

    fn time(&self, time: Time) -> Time {
        let is_within = |start, end| (start..=end).contains(&time);
        let shift = if is_within(self.start.0 - JUST_BEFORE, self.start.0) {
            Some(&self.with_start)
        } else if is_within(self.start.0, self.end.0) {
            let is_left_behind = !is_within(self.start.1, self.end.1);
            self.is_whole().then_some(&self.with_start).or(self.second_step().filter(|_| is_left_behind))
        } else {
            is_within(self.end.0, self.end.0 + JUST_AFTER).then_some(&self.with_end)
        };
        self.anchor(time).or(shift.map(|shift| shift.time(time))).unwrap_or(time)
    }

    fn sale(&self, (opens, closes): Window) -> Window {
        match (opens.zip(closes), opens.map(|time| self.time(time)), closes.map(|time| self.time(time))) {
            // The event has come forward past the opening of its sale.
            (Some((opens, closes)), Some(start), Some(end)) if end <= start => {
                (Some(end - (closes - opens)), Some(end))
            }
            (_, start, end) => (start, end),
        }
    }

    /// How all day passes move, if they do.
    fn shift_of_days(&self, validities: &[Window]) -> Option<&Shift> {
        let overlaps = |(from, until): &Window, start, end| {
            from.is_none_or(|from| from < end) && until.is_none_or(|until| start < until)
        };
        let is_stranded = |window: &Window| !overlaps(window, self.start.1, self.end.1);
        let mut days = validities
            .iter()
            .filter(|window| !self.is_for_all(**window) && overlaps(window, self.start.0, self.end.0));
        if !self.is_whole() {
            return self.second_step().filter(|_| days.clone().next().is_some() && days.all(is_stranded));
        }
        let changes_day = (self.start.1 - self.start.0).abs() >= ANOTHER_DAY;
        let is_anchored = |window: &Window| {
            [window.0, window.1].into_iter().flatten().any(|time| self.anchor(time).is_some())
        };
        let mut of_the_event = validities.iter().filter(|window| overlaps(window, self.start.0, self.end.0));
        of_the_event
            .any(|window| is_stranded(window) || changes_day && is_anchored(window))
            .then_some(&self.with_start)
    }

    fn is_for_all(&self, (from, until): Window) -> bool {
        from.is_none_or(|from| from <= self.start.0) && until.is_none_or(|until| until >= self.end.0)
    }

    /// A pass for the first day does not gain a day that is put in front of it. One for the whole event does.
    fn validity(&self, window: Window, shift: Option<&Shift>) -> Window {
        let is_for_all = self.is_for_all(window);
        let moved =
            shift.filter(|_| self.is_whole() || !is_for_all).map_or(window, |shift| shift.window(window));
        let follow = |old: Option<Time>, moved: Option<Time>| {
            let anchored = old.and_then(|old| self.anchor(old));
            anchored
                .filter(|new| is_for_all || moved.is_some_and(|moved| (*new - moved).abs() < ANOTHER_DAY))
                .or(moved)
        };
        match (follow(window.0, moved.0), follow(window.1, moved.1)) {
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
