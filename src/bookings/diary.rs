//! The rules of booking. Availability, booking, moving and late payment all ask `Diary::judge`, so they agree.

use std::collections::BTreeSet;

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::entries::{self, Entry, EntryKind, Question};
use super::period::{Period, days, merged, minutes};
use super::refusal::{MOST_UNPAID_ORDERS, MOST_UNPAID_TIME, Refusal, series_refused};
use super::resource::{LONGEST_MINUTES, Resource};
use crate::db::prelude::*;
use crate::domain::{BookingId, Time, UserId};

/// For how long a slot that has begun can still be booked.
const GRACE: SignedDuration = SignedDuration::from_mins(10);

/// Which rules bind. Opening hours, blackouts and other bookings always do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Terms {
    /// Every rule.
    Booker,
    /// Not notice or horizon, which were met when the order was placed.
    LatePayment,
    /// Not notice, horizon, length or limits.
    Manager,
}

/// Whose booking is being judged.
#[derive(Clone, Copy)]
pub struct Applicant {
    pub user: UserId,
    pub terms: Terms,
    /// A manager can take a time until it is over, for themselves too.
    pub by_manager: bool,
    /// A booking that is being moved, and so does not stand in its own way.
    pub moving: Option<BookingId>,
    /// Its time so far, if it stays where it is and only its end moves.
    pub resizing: Option<Period>,
}

impl Applicant {
    pub fn new(user: UserId, terms: Terms, by_manager: bool) -> Self {
        Self { user, terms, by_manager, moving: None, resizing: None }
    }
}

/// One resource's slots around some periods, and all that stands in one user's way there.
pub struct Diary<'a> {
    resource: &'a Resource,
    zone: TimeZone,
    terms: Terms,
    by_manager: bool,
    resizing: Option<Period>,
    now: Time,
    /// Sorted and disjoint.
    slots: Vec<Period>,
    /// The end of each slot that the next does not follow at once. Sorted.
    closings: Vec<Time>,
    /// Bookings with their buffers. Sorted and disjoint.
    taken: Vec<Period>,
    /// Sorted and disjoint.
    blackouts: Vec<Period>,
    /// The date on which each of the user's bookings starts. Sorted.
    own_dates: Vec<Date>,
    /// How many of those have not ended.
    own_active: usize,
    /// The user's bookings of any of the club's resources that have not ended, if the club limits those.
    own_in_club: Vec<Period>,
    has_too_many_holds: bool,
    /// The length of the user's unpaid bookings, if this one would be unpaid too.
    unpaid_time: Option<SignedDuration>,
}

impl<'a> Diary<'a> {
    /// Good for judging whatever lies within one of `periods`.
    pub async fn open(
        conn: &mut Conn,
        resource: &'a Resource,
        applicant: Applicant,
        periods: &[Period],
        now: Time,
    ) -> ApiResult<Self> {
        let diary = Self::open_all(conn, &[(resource, periods, applicant)], now).await?.pop();
        diary.ok_or_else(|| ApiError::internal("no diary was opened"))
    }

    /// One diary for each, in one statement. Only a lone applicant may be moving a booking.
    pub async fn open_all(
        conn: &mut Conn,
        asked: &[(&'a Resource, &[Period], Applicant)],
        now: Time,
    ) -> ApiResult<Vec<Self>> {
        let questions = asked.iter().map(|&(resource, periods, applicant)| Question {
            resource,
            periods,
            user: applicant.user,
        });
        let moving = asked.first().and_then(|(.., applicant)| applicant.moving);
        let entries = entries::load(conn, &questions.collect::<Vec<_>>(), moving, now).await?;
        let diaries = (1..).zip(asked).map(|(question, (resource, periods, applicant))| {
            let own: Vec<_> = entries.iter().filter(|entry| entry.question == question).collect();
            Self::new(resource, applicant, periods, &own, now)
        });
        Ok(diaries.collect())
    }

    fn new(
        resource: &'a Resource,
        applicant: &Applicant,
        periods: &[Period],
        entries: &[&Entry],
        now: Time,
    ) -> Self {
        let all = |kind| {
            let matching = entries.iter().filter(move |entry| entry.kind == kind);
            matching.map(|entry| Period { start_time: entry.start_time, end_time: entry.end_time })
        };

        let zone = resource.time_zone.rules();
        let needs_order =
            applicant.terms == Terms::Booker && applicant.moving.is_none() && !resource.price.is_zero();
        let slots = slots_around(resource, &zone, periods);
        let neighbours = slots.iter().zip(slots.iter().skip(1));
        Self {
            closings: neighbours
                .filter(|(a, b)| a.end_time < b.start_time)
                .map(|(a, _)| a.end_time)
                .collect(),
            slots,
            taken: all(EntryKind::Taken).collect(),
            blackouts: merged(all(EntryKind::Blackout)),
            own_dates: all(EntryKind::Own).map(|own| date_of(own.start_time, &zone)).collect(),
            own_active: all(EntryKind::Own).filter(|own| own.end_time > now).count(),
            own_in_club: all(EntryKind::InClub).collect(),
            has_too_many_holds: needs_order && all(EntryKind::UnpaidOrder).count() >= MOST_UNPAID_ORDERS,
            unpaid_time: needs_order.then(|| all(EntryKind::UnpaidOrder).map(Period::length).sum()),
            terms: applicant.terms,
            by_manager: applicant.by_manager,
            resizing: applicant.resizing,
            resource,
            zone,
            now,
        }
    }

    /// The number of slots in `period`, if it can be booked.
    pub fn judge(&self, period: Period) -> Result<i32, Refusal> {
        let resource = self.resource;
        if let Some(slots) = self.slots_when_cut_short(period) {
            return Ok(slots);
        }
        refuse_if(resource.archived, Refusal::Archived)?;
        refuse_if(period.length().is_zero(), Refusal::Skipped)?;
        refuse_if(self.is_too_late(period), Refusal::Past)?;
        let slots = self.count_slots(period).ok_or(Refusal::Closed)?;

        if self.terms != Terms::Manager {
            refuse_if(slots * resource.slot_minutes < resource.shortest_minutes(), Refusal::TooShort)?;
            refuse_if(slots * resource.slot_minutes > resource.longest_minutes(), Refusal::TooLong)?;
        }
        if self.terms == Terms::Booker {
            let ahead = period.start_time - self.now;
            refuse_if(
                !ahead.is_negative()
                    && resource.notice_minutes.is_some_and(|notice| ahead < minutes(notice))
                    && self.resizing.is_none(),
                Refusal::TooSoon,
            )?;
            refuse_if(
                resource.horizon_days.is_some_and(|most| ahead > days(most.into())),
                Refusal::TooFarAhead,
            )?;
        }

        // A blackout that has come over a booking does not keep it from being shortened.
        let gained =
            Period { start_time: self.resizing.map_or(period.start_time, |had| had.end_time), ..period };
        let next_blackout =
            self.blackouts.get(self.blackouts.partition_point(|over| over.end_time <= gained.start_time));
        let is_blacked_out =
            gained.length().is_positive() && next_blackout.is_some_and(|blackout| blackout.overlaps(gained));
        refuse_if(is_blacked_out, Refusal::BlackedOut)?;
        let next_taken = self.taken.get(self.next_taken(period));
        refuse_if(next_taken.is_some_and(|taken| taken.overlaps(self.with_buffer(period))), Refusal::Taken)?;
        if self.terms != Terms::Manager && gained.length().is_positive() {
            self.check_limits(date_of(period.start_time, &self.zone))?;
            self.check_club_limits(period)?;
        }
        refuse_if(self.has_too_many_holds, Refusal::TooManyHolds)?;
        let is_too_much = |held: SignedDuration| !held.is_zero() && held + period.length() > MOST_UNPAID_TIME;
        refuse_if(self.unpaid_time.is_some_and(is_too_much), Refusal::TooMuchHeld)?;
        Ok(slots)
    }

    /// Judges periods that are booked together, so that each counts against those after it. Returns the number
    /// of slots in each, or an error that names all that cannot be booked.
    pub fn judge_all(mut self, periods: &[Period]) -> ApiResult<Vec<i32>> {
        let (mut counts, mut clashes) = (Vec::new(), Vec::new());
        for &period in periods {
            let date = date_of(period.start_time, &self.zone);
            match self.judge(period) {
                Ok(slots) => {
                    counts.push(slots);
                    self.note_taken(period);
                    self.own_dates.insert(self.own_before(date), date);
                    self.own_active += 1;
                    self.own_in_club.push(period);
                    self.unpaid_time = self.unpaid_time.map(|held| held + period.length());
                }
                Err(refusal) => clashes.push((date, refusal.explain(self.resource))),
            }
        }
        match clashes.first() {
            None => Ok(counts),
            Some((_, error)) if periods.len() == 1 => Err(error.clone()),
            Some((_, first)) => Err(series_refused(first, &clashes)),
        }
    }

    /// For a booking of this resource that is not stored yet.
    pub fn note_taken(&mut self, period: Period) {
        self.taken.insert(self.next_taken(period), self.with_buffer(period));
    }

    /// Every period of `count` slots that starts within `window` and can be booked.
    pub fn offers(&self, window: Period, count: usize) -> Vec<Period> {
        let runs = self.slots.iter().zip(self.slots.iter().skip(count.saturating_sub(1)));
        runs.map(|(first, last)| Period { start_time: first.start_time, end_time: last.end_time })
            .filter(|run| (window.start_time..window.end_time).contains(&run.start_time))
            .filter(|run| run.length() <= minutes(LONGEST_MINUTES) && self.judge(*run).is_ok())
            .collect()
    }

    /// A manager can always give time back, even of a booking that the resource's rules have since left behind.
    fn slots_when_cut_short(&self, period: Period) -> Option<i32> {
        let had = self.resizing.filter(|had| self.by_manager && period.end_time < had.end_time)?;
        let by_length =
            || (period.length().as_mins().unsigned_abs().div_ceil(self.resource.slot_minutes as u64)) as i32;
        self.count_slots(period).or_else(|| self.count_slots(had).is_none().then(by_length))
    }

    fn is_too_late(&self, period: Period) -> bool {
        let (resource, late_by) = (self.resource, self.now - period.start_time);
        // A request would lapse at once, since nobody has approved it by its start.
        let has_to_be_ahead =
            resource.requires_approval || resource.notice_minutes.is_some_and(|notice| notice > 0);
        period.end_time <= self.now
            || late_by.is_positive() && !self.by_manager && (has_to_be_ahead || late_by > GRACE)
    }

    /// `None` unless the period is exactly an unbroken run of slots.
    fn count_slots(&self, period: Period) -> Option<i32> {
        let first = self.slots.binary_search_by_key(&period.start_time, |slot| slot.start_time).ok()?;
        let last = self.slots.binary_search_by_key(&period.end_time, |slot| slot.end_time).ok()?;
        let next_closing = self.closings.get(self.closings.partition_point(|at| *at <= period.start_time));
        let stays_open = next_closing.is_none_or(|closing| period.end_time <= *closing);
        i32::try_from(last.checked_sub(first)? + 1).ok().filter(|_| stays_open)
    }

    /// The index of the first booking that is not out of the way before `period` starts.
    fn next_taken(&self, period: Period) -> usize {
        self.taken.partition_point(|taken| taken.end_time <= period.start_time)
    }

    fn with_buffer(&self, period: Period) -> Period {
        Period { end_time: period.end_time + minutes(self.resource.buffer_minutes), ..period }
    }

    fn own_before(&self, date: Date) -> usize {
        self.own_dates.partition_point(|own| *own < date)
    }

    fn check_limits(&self, date: Date) -> Result<(), Refusal> {
        let check = |limit: Option<i32>, span, count: usize| match limit {
            Some(most) if count >= most as usize => Err(Refusal::Limit(most, span)),
            _ => Ok(()),
        };
        let within = |first: Date, length| {
            self.own_before(first.saturating_add(days(length))) - self.own_before(first)
        };
        let monday = date.saturating_sub(days(date.weekday().to_monday_zero_offset().into()));
        check(self.resource.max_per_day, "a day", within(date, 1))?;
        check(self.resource.max_per_week, "a week", within(monday, 7))?;
        check(self.resource.max_active, "at once", self.own_active)
    }

    fn check_club_limits(&self, period: Period) -> Result<(), Refusal> {
        let check = |limit: Option<i32>, span, count: usize| match limit {
            Some(most) if count >= most as usize => Err(Refusal::ClubLimit(most, span)),
            _ => Ok(()),
        };
        check(self.resource.max_active_in_club, "at once", self.own_in_club.len())?;
        // The most at one moment is reached at the start of one of them, or of the period.
        let beside: Vec<_> = self.own_in_club.iter().filter(|own| own.overlaps(period)).collect();
        let at = |moment: Time| {
            beside.iter().filter(|own| (own.start_time..own.end_time).contains(&moment)).count()
        };
        let most_at_once = beside.iter().map(|own| at(own.start_time.max(period.start_time))).max();
        check(self.resource.max_simultaneous_in_club, "at the same time", most_at_once.unwrap_or(0))
    }
}

fn refuse_if(is_refused: bool, refusal: Refusal) -> Result<(), Refusal> {
    if is_refused { Err(refusal) } else { Ok(()) }
}

fn date_of(time: Time, zone: &TimeZone) -> Date {
    zone.to_datetime(time.timestamp()).date()
}

/// Begins a day early, for an opening that runs past midnight, and ends a day late, for clocks that go back over it.
fn slots_around(resource: &Resource, zone: &TimeZone, periods: &[Period]) -> Vec<Period> {
    let dates = periods.iter().flat_map(|period| {
        let first = date_of(period.start_time, zone).saturating_sub(days(1));
        let last = date_of(period.end_time, zone).saturating_add(days(1));
        std::iter::successors(Some(first), |date| date.tomorrow().ok()).take_while(move |date| *date <= last)
    });
    let dates: BTreeSet<Date> = dates.collect();
    let mut slots: Vec<_> = dates
        .into_iter()
        .flat_map(|date| resource.opening_hours.slots(date, resource.slot_minutes, zone))
        .collect();
    slots.sort_by_key(|slot| slot.start_time);
    slots
}
