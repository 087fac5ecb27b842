//! Moves times by an event's own clocks, so that 18:00 stays 18:00 when they have changed in between.

use jiff::SignedDuration;
use jiff::tz::TimeZone;

use crate::domain::{Time, Zone};

pub struct Shift {
    from: TimeZone,
    to: TimeZone,
    by: SignedDuration,
}

impl Shift {
    /// The shift that takes one time to the other, each in its zone.
    pub fn between((old, from): (Time, &Zone), (new, to): (Time, &Zone)) -> Self {
        let (from, to) = (from.rules(), to.rules());
        Self {
            by: to.to_datetime(new.timestamp()).duration_since(from.to_datetime(old.timestamp())),
            from,
            to,
        }
    }

    /// It can come to lie outside the years that a time may have.
    pub fn time(&self, time: Time) -> Time {
        let reading = self.from.to_datetime(time.timestamp()).saturating_add(self.by);
        self.to.to_timestamp(reading).map_or(time + self.by, Time::from)
    }

    /// `start` is before and after its move. A period that a change of the clocks would swallow keeps its length.
    pub fn end(&self, end: Time, start: Option<(Time, Time)>) -> Time {
        match (self.time(end), start) {
            (moved, Some((before, after))) if moved <= after => after + (end - before),
            (moved, _) => moved,
        }
    }

    pub fn window(&self, (from, until): Window) -> Window {
        let moved = from.map(|from| self.time(from));
        (moved, until.map(|until| self.end(until, from.zip(moved))))
    }
}

/// A start and an end, either of which may be open.
pub type Window = (Option<Time>, Option<Time>);
