//! What happens to an event that features above this one act on.

use serde::{Deserialize, Serialize};

use crate::domain::{EventId, Name, PassId, QuestionId, Time, UserId};
use crate::jobs::Job;
use crate::mail::{Host, Sender};

/// The event now ends later, which may be after some of its QR codes expire.
#[derive(Serialize, Deserialize)]
pub struct Rescheduled {
    pub event: EventId,
    /// Who moved it. Release 0.1.0 did not say.
    #[serde(default)]
    pub by: Option<Sender>,
    /// The mail about the change will carry the new codes.
    #[serde(default)]
    pub is_told: bool,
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

/// Its time or place may have changed: `jobs::edits` has how it was `Before`.
#[derive(Serialize, Deserialize)]
pub struct Edited {
    pub event: EventId,
}

impl Job for Edited {
    const KIND: &'static str = "event_edited";
}

/// It is so many hours before the event, if that still starts then.
#[derive(Serialize, Deserialize)]
pub struct ReminderDue {
    pub event: EventId,
    pub hours: i32,
    pub starts_at: Time,
}

impl Job for ReminderDue {
    const KIND: &'static str = "reminder_due";
}

/// Someone on the waiting list may no longer be allowed to order.
#[derive(Serialize, Deserialize)]
pub struct AudienceNarrowed {
    pub event: EventId,
    /// `None` if it could be anyone.
    pub user: Option<UserId>,
    /// The last user who has been looked at.
    pub after: Option<UserId>,
}

impl Job for AudienceNarrowed {
    const KIND: &'static str = "audience_narrowed";
}

/// What these people were waiting for has been deleted, perhaps with its event.
#[derive(Serialize, Deserialize)]
pub struct LineDeleted {
    pub users: Vec<UserId>,
    pub title: Name,
    pub host: Host,
}

impl Job for LineDeleted {
    const KIND: &'static str = "waiting_list_deleted";
}

/// Its answers are to be erased.
#[derive(Serialize, Deserialize)]
pub struct QuestionDeleted {
    pub event: EventId,
    pub question: QuestionId,
    /// The last pass that has been looked at.
    pub after: Option<PassId>,
}

impl Job for QuestionDeleted {
    const KIND: &'static str = "question_deleted";
}
