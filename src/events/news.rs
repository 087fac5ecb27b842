//! What happens to an event that features above this one act on.

use serde::{Deserialize, Serialize};

use crate::domain::EventId;
use crate::jobs::Job;
use crate::mail::Sender;

/// The event now ends later, which may be after some of its QR codes expire.
#[derive(Serialize, Deserialize)]
pub struct Rescheduled {
    pub event: EventId,
    /// Who moved it. Release 0.1.0 did not say.
    #[serde(default)]
    pub by: Option<Sender>,
}

impl Job for Rescheduled {
    const KIND: &'static str = "event_rescheduled";
}

/// The event now starts sooner, which may be before some holds end.
#[derive(Serialize, Deserialize)]
pub struct BroughtForward {
    pub event: EventId,
}

impl Job for BroughtForward {
    const KIND: &'static str = "event_brought_forward";
}

/// There may be room for someone on the waiting list.
#[derive(Serialize, Deserialize)]
pub struct SeatsFreed {
    pub event: EventId,
}

impl Job for SeatsFreed {
    const KIND: &'static str = "seats_freed";
}
