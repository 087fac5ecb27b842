//! Calendar entries (RFC 5545), for mail and for feeds.

use std::collections::HashSet;

use icalendar::{Calendar, Component, Event, EventLike, EventStatus, Property};
use uuid::Uuid;

use crate::domain::Time;

/// A calendar replaces an entry with a later `revision` of the same `id`.
#[derive(Clone)]
pub struct CalendarEntry {
    pub id: Uuid,
    pub revision: i32,
    pub title: String,
    pub starts_at: Time,
    pub ends_at: Time,
    pub location: Option<String>,
    pub cancelled: bool,
}

/// The first entry with each id.
pub fn without_repeats(mut entries: Vec<CalendarEntry>) -> Vec<CalendarEntry> {
    let mut seen = HashSet::new();
    entries.retain(|entry| seen.insert(entry.id));
    entries
}

/// `name` titles a feed.
pub fn write(name: Option<&str>, entries: &[CalendarEntry]) -> String {
    let mut calendar = Calendar::new();
    calendar.append_property(Property::new("METHOD", "PUBLISH"));
    if let Some(name) = name {
        calendar.name(name);
    }
    for entry in entries {
        let mut event = Event::new();
        event
            .uid(&format!("{}@gatepass", entry.id))
            .sequence(entry.revision.unsigned_abs())
            .summary(&entry.title)
            .add_property("DTSTART", utc(entry.starts_at))
            .add_property("DTEND", utc(entry.ends_at))
            .status(if entry.cancelled { EventStatus::Cancelled } else { EventStatus::Confirmed });
        if let Some(location) = &entry.location {
            event.location(location);
        }
        calendar.push(event);
    }
    calendar.to_string()
}

fn utc(time: Time) -> String {
    time.timestamp().strftime("%Y%m%dT%H%M%SZ").to_string()
}
