//! When and where an event's passes hold: all that a holder has to be told of if it changes.

use serde::{Deserialize, Serialize};

use super::news::Edited;
use super::types::Event;
use crate::db::prelude::*;
use crate::db::tables::pass_types;
use crate::domain::{ClockTime, Entries, Name, PassTypeId, Time, Zone};
use crate::jobs::edits;
use crate::mail::Sender;
use crate::mail::calendar::CalendarEntry;

/// When one pass type admits.
#[derive(Clone, PartialEq, Serialize, Deserialize, HasQuery, QueryableByName)]
#[diesel(table_name = pass_types)]
pub struct Admission {
    pub id: PassTypeId,
    pub name: Name,
    pub valid_from: Option<Time>,
    pub valid_until: Option<Time>,
    pub entries: Entries,
}

impl Admission {
    /// Its own part of an event's time. A window that lies outside the event, such as a crew's set-up day, is its own.
    pub fn period(&self, starts_at: Time, ends_at: Time) -> (Time, Time) {
        let (from, until) = (self.valid_from.unwrap_or(starts_at), self.valid_until.unwrap_or(ends_at));
        let candidates = [(from.max(starts_at), until.min(ends_at)), (from, until)];
        candidates.into_iter().find(|(from, until)| from < until).unwrap_or((starts_at, ends_at))
    }

    /// The event's entry, or one of its own for a part of the event, so that one person can have two days.
    pub fn calendar_entry(&self, of_event: CalendarEntry) -> CalendarEntry {
        let (starts_at, ends_at) = self.period(of_event.starts_at, of_event.ends_at);
        if (starts_at, ends_at) == (of_event.starts_at, of_event.ends_at) {
            return of_event;
        }
        let title = format!("{}: {}", of_event.title, self.name);
        CalendarEntry { id: self.id.0, title, starts_at, ends_at, ..of_event }
    }
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Particulars {
    pub starts_at: Time,
    pub ends_at: Time,
    pub doors_open_at: Option<Time>,
    pub doors_close_at: Option<Time>,
    pub day_starts_at: Option<ClockTime>,
    pub time_zone: Zone,
    pub location: Option<Name>,
    pub admissions: Vec<Admission>,
}

/// What `jobs::edits` keeps of an event.
#[derive(Serialize, Deserialize)]
pub struct Before {
    pub particulars: Particulars,
    /// Who made the first edit.
    pub by: Sender,
}

impl Particulars {
    pub async fn of(conn: &mut Conn, event: &Event) -> ApiResult<Self> {
        let admissions = Admission::query().filter(pass_types::event_id.eq(event.id)).order(pass_types::id);
        Ok(Self { admissions: admissions.load(conn).await?, ..Self::without_admissions(event) })
    }

    /// Enough to describe any one admission.
    pub fn without_admissions(event: &Event) -> Self {
        Self {
            starts_at: event.starts_at,
            ends_at: event.ends_at,
            doors_open_at: event.doors_open_at,
            doors_close_at: event.doors_close_at,
            day_starts_at: event.day_starts_at.clone(),
            time_zone: event.time_zone.clone(),
            location: event.location.clone(),
            admissions: Vec::new(),
        }
    }

    /// What holds for one pass type, as headings and text.
    pub fn facts(&self, admission: &Admission) -> [(&'static str, Option<String>); 5] {
        let (from, until) = admission.period(self.starts_at, self.ends_at);
        let is_for_it = |time: &Time| {
            admission.valid_from.is_none_or(|from| from <= *time)
                && admission.valid_until.is_none_or(|until| *time <= until)
        };
        let door = |time: Option<Time>| time.filter(is_for_it).map(|time| time.readable(&self.time_zone));
        let entries = match (admission.entries, &self.day_starts_at) {
            (Entries::Once, _) => "once".to_owned(),
            (Entries::Daily, None) => "once a day".to_owned(),
            (Entries::Daily, Some(turn)) => format!("once a day, which starts at {turn}"),
            (Entries::Unlimited, _) => "any number of times".to_owned(),
        };
        let mut when = from.readable_until(until, &self.time_zone);
        if until <= self.starts_at || self.ends_at <= from {
            when += &format!(
                ", which is outside the event ({})",
                self.starts_at.readable_until(self.ends_at, &self.time_zone)
            );
        }
        [
            ("When", Some(when)),
            ("Doors open", door(self.doors_open_at)),
            ("Doors close", door(self.doors_close_at)),
            ("Where", self.location.as_ref().map(Name::to_string)),
            ("Admits", Some(entries)),
        ]
    }

    /// Its time and place, a line each.
    pub fn describe(&self, admission: &Admission) -> Vec<String> {
        let [when, opens, closes, place, _] = self.facts(admission);
        let lines = [when, opens, closes, place].into_iter();
        lines.filter_map(|(heading, text)| Some(format!("{heading}: {}", text?))).collect()
    }
}

impl Before {
    /// Has the holders told, once the edits have stopped, if the event is no longer as it was.
    pub(super) async fn note_if_changed(self, tx: &mut Conn, event: &Event, now: Time) -> ApiResult<()> {
        if self.particulars == Particulars::of(tx, event).await? {
            return Ok(());
        }
        edits::note(tx, event.id.0, self, Edited { event: event.id }, now).await
    }
}
