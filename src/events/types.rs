use serde::{Deserialize, Deserializer, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use validator::{Validate, ValidationError};

use crate::config::Config;
use crate::db::dsl::filled_in_later;
use crate::db::prelude::*;
use crate::db::tables::{events, organizations, pictures, questions};
use crate::domain::{
    ClockTime, Currency, EventId, EventStatus, Name, OrganizationId, RichText, Time, UserId, Visibility, Zone,
};
use crate::http::nullable;
use crate::mail::calendar::CalendarEntry;
use crate::mail::{Host, Sender};
use crate::payments::Providers;

const MOST_REMINDERS: usize = 5;
/// In hours.
const EARLIEST_REMINDER: i32 = 30 * 24;

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = events, base_query = events::table.inner_join(organizations::table))]
pub struct Event {
    pub id: EventId,
    pub organization_id: OrganizationId,
    #[diesel(select_expression = organizations::name)]
    pub organization_name: Name,
    pub title: Name,
    pub description: Option<RichText>,
    pub location: Option<Name>,
    pub starts_at: Time,
    pub ends_at: Time,
    /// No pass admits before then.
    pub doors_open_at: Option<Time>,
    /// No pass admits from then on.
    pub doors_close_at: Option<Time>,
    /// When a daily pass turns. Null for midnight.
    pub day_starts_at: Option<ClockTime>,
    /// Holders are reminded so many hours before the start.
    pub reminder_hours: Vec<i32>,
    /// Until then a buyer can return unused passes for a refund. Null if only the organizers can refund.
    pub refund_until: Option<Time>,
    pub time_zone: Zone,
    pub currency: Currency,
    pub status: EventStatus,
    pub visibility: Visibility,
    /// How many people it holds. Null for no limit.
    pub capacity: Option<i32>,
    pub created_by: UserId,
    /// Its cover picture, for whoever may see the event. It changes with the picture.
    #[diesel(select_expression = filled_in_later())]
    pub image_url: Option<String>,
    /// False while the organization has no way to be paid, or may not charge. Only free passes can then be ordered.
    #[diesel(select_expression = organizations::may_charge)]
    pub takes_payments: bool,
    #[serde(skip)]
    #[diesel(select_expression = organizations::payment_account_id.is_not_null().or(organizations::transfer_details.is_not_null()))]
    is_paid_directly: bool,
    #[serde(skip)]
    #[diesel(select_expression = cover())]
    image_id: Option<Uuid>,
    #[serde(skip)]
    #[diesel(embed)]
    host: Host,
    #[serde(skip)]
    #[diesel(select_expression = any_question())]
    pub has_questions: bool,
    #[serde(skip)]
    #[diesel(select_expression = organizations::may_charge)]
    is_approved: bool,
    #[serde(skip)]
    pub revision: i32,
}

#[auto_type]
fn cover() -> _ {
    pictures::table.filter(pictures::event_id.eq(events::id.nullable())).select(pictures::id).single_value()
}

#[auto_type]
fn any_question() -> _ {
    exists(questions::table.filter(questions::event_id.eq(events::id)))
}

impl Event {
    /// For an answer: adds what follows from the settings.
    pub fn shown(self, config: &Config, providers: &Providers) -> Self {
        let url = |picture| config.url(&format!("/api/events/{}/image?v={picture}", self.id));
        let takes_payments =
            self.takes_payments && (self.is_paid_directly || providers.for_new_orders().is_some());
        Self { takes_payments, image_url: self.image_id.map(url), ..self }
    }

    pub fn host(&self) -> Host {
        self.host.clone()
    }

    /// Whose allowance the mail counts against that no one user has sent.
    pub fn mail_sender(&self) -> Sender {
        let sender = Sender::Organization(self.organization_id);
        if self.is_approved { sender.trusted() } else { sender }
    }

    pub fn calendar_entry(&self) -> CalendarEntry {
        CalendarEntry {
            id: self.id.0,
            revision: self.revision,
            title: self.title.to_string(),
            starts_at: self.starts_at,
            ends_at: self.ends_at,
            location: self.location.as_ref().map(Name::to_string),
            cancelled: self.status == EventStatus::Cancelled,
        }
    }
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({
    "title": "Spring Festival", "startsAt": "2027-03-05T18:00:00+05:30", "endsAt": "2027-03-07T23:00:00+05:30",
    "status": "published", "capacity": 2000
}))]
pub struct NewEvent {
    pub title: Name,
    pub description: Option<RichText>,
    pub location: Option<Name>,
    pub starts_at: Time,
    pub ends_at: Time,
    pub doors_open_at: Option<Time>,
    pub doors_close_at: Option<Time>,
    pub day_starts_at: Option<ClockTime>,
    #[validate(custom(function = "check_reminders"))]
    #[schema(max_items = 5, example = json!([24, 2]))]
    pub reminder_hours: Option<Vec<i32>>,
    pub refund_until: Option<Time>,
    /// The organization's by default.
    pub time_zone: Option<Zone>,
    /// `draft` (the default) or `published`.
    pub status: Option<EventStatus>,
    /// `public` by default.
    pub visibility: Option<Visibility>,
    #[validate(range(min = 0, max = 100_000_000))]
    #[schema(minimum = 0, maximum = 100_000_000)]
    pub capacity: Option<i32>,
}

/// A field that is left out stays as it is; `null` clears an optional one.
#[derive(Deserialize, Validate, ToSchema, AsChangeset)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = events)]
#[schema(example = json!({ "status": "published" }))]
pub struct EventChange {
    pub title: Option<Name>,
    #[serde(default, deserialize_with = "nullable")]
    pub description: Option<Option<RichText>>,
    #[serde(default, deserialize_with = "nullable")]
    pub location: Option<Option<Name>>,
    pub starts_at: Option<Time>,
    pub ends_at: Option<Time>,
    /// Left out, it keeps its distance from the start.
    #[serde(default, deserialize_with = "nullable")]
    pub doors_open_at: Option<Option<Time>>,
    /// Left out, it keeps its distance from the end, or from the start if that is nearer.
    #[serde(default, deserialize_with = "nullable")]
    pub doors_close_at: Option<Option<Time>>,
    #[serde(default, deserialize_with = "nullable")]
    pub day_starts_at: Option<Option<ClockTime>>,
    #[serde(default, deserialize_with = "emptied_by_null")]
    #[validate(custom(function = "check_reminders"))]
    #[schema(max_items = 5)]
    pub reminder_hours: Option<Vec<i32>>,
    /// Left out, it keeps its distance from the start. An earlier order keeps the time that it was promised.
    #[serde(default, deserialize_with = "nullable")]
    pub refund_until: Option<Option<Time>>,
    pub time_zone: Option<Zone>,
    /// `draft` or `published`.
    pub status: Option<EventStatus>,
    pub visibility: Option<Visibility>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 0, max = 100_000_000))]
    #[schema(minimum = 0, maximum = 100_000_000)]
    pub capacity: Option<Option<i32>>,
    /// Whether holders are mailed of a new time or place; true by default.
    #[diesel(skip_update)]
    pub notify: Option<bool>,
}

fn emptied_by_null<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<i32>>, D::Error> {
    Ok(Some(Option::deserialize(deserializer)?.unwrap_or_default()))
}

fn check_reminders(hours: &[i32]) -> Result<(), ValidationError> {
    if hours.len() <= MOST_REMINDERS && hours.iter().all(|hours| (1..=EARLIEST_REMINDER).contains(hours)) {
        return Ok(());
    }
    let rule = format!("must list at most {MOST_REMINDERS} numbers from 1 to {EARLIEST_REMINDER}");
    Err(ValidationError::new("reminders").with_message(rule.into()))
}

#[derive(Deserialize, Validate, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct EventFilter {
    /// Also list events that have ended or were cancelled.
    pub include_past: Option<bool>,
}
