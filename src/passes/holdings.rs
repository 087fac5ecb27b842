//! One person's passes for an event, for mail that is about all of them.

use diesel::sql_types::{Array, BigInt, Bool, Nullable, Text, Uuid};

use crate::db::prelude::*;
use crate::db::tables::pass_links;
use crate::domain::{Email, EventId, EventStatus, PassId, PassTypeId, UserId};
use crate::events::{Admission, Event, Particulars};
use crate::keyring::{random_token, token_hash};
use crate::mail::Sender;
use crate::mail::calendar::{CalendarEntry, without_repeats};
use crate::site::SitePage;

/// Who has a pass, as `functions/holders.sql` says.
#[derive(QueryableByName)]
pub struct Recipient {
    /// The pass by which they were found.
    #[diesel(sql_type = Uuid)]
    pub pass: PassId,
    #[diesel(sql_type = Uuid)]
    pub event_id: EventId,
    #[diesel(sql_type = Text)]
    pub address: Email,
    /// `None` for a guest.
    #[diesel(sql_type = Nullable<Uuid>)]
    pub account: Option<UserId>,
    /// Whether the pass is that of an account which has verified the address.
    #[diesel(sql_type = Bool)]
    pub is_verified: bool,
}

impl Recipient {
    /// `None` for a pass that has no address.
    pub async fn of_pass(conn: &mut Conn, pass: PassId) -> ApiResult<Option<Self>> {
        Ok(Self::of_passes(conn, &[pass]).await?.pop())
    }

    /// Each person once.
    pub async fn of_passes(conn: &mut Conn, passes: &[PassId]) -> ApiResult<Vec<Self>> {
        let found = sql("SELECT DISTINCT ON (person) id AS pass, event_id, address, account, is_verified
             FROM unnest((SELECT $1)) AS id, gatepass.holder_of(id) ORDER BY person, is_verified DESC, id");
        Ok(found.bind(passes).rows(conn).await?)
    }

    /// An address that no holder has verified may be a stranger's.
    pub fn charge(&self, sender: Option<Sender>) -> Option<Sender> {
        match self.is_verified {
            true => sender.map(Sender::trusted),
            false => sender.or(self.account.map(Sender::Person)),
        }
    }

    /// Where they see the pass. A guest's link is made as the mail is written, so that it never rests in the queue.
    pub async fn page(&self, conn: &mut Conn, pass: PassId) -> ApiResult<SitePage> {
        if self.account.is_some() {
            return Ok(SitePage::MyPasses);
        }
        let token = random_token()?;
        let link = (pass_links::token_hash.eq(token_hash(&token)), pass_links::pass_id.eq(pass));
        diesel::insert_into(pass_links::table).values(link).execute(conn).await?;
        Ok(SitePage::GuestPass(token))
    }

    pub async fn holdings(&self, conn: &mut Conn) -> ApiResult<Holdings> {
        let held = sql("SELECT t.id, t.name, t.valid_from, t.valid_until, t.entries, passes, revoked
             FROM (SELECT (SELECT pass_type_id FROM gatepass.seats WHERE id = p.seat_id) AS id,
                          coalesce(array_agg(p.id) FILTER (WHERE status = 'valid'), '{}') AS passes,
                          count(*) FILTER (WHERE status <> 'valid') AS revoked
                   FROM gatepass.passes p WHERE p.id = ANY ((SELECT gatepass.passes_beside($1))::uuid[]) GROUP BY 1) AS held
             JOIN gatepass.pass_types t USING (id) ORDER BY t.valid_from NULLS FIRST, t.id");
        Ok(Holdings(held.bind(self.pass).rows(conn).await?))
    }
}

/// What a person has, or had, of one pass type.
#[derive(QueryableByName)]
pub struct Holding {
    #[diesel(embed)]
    pub admission: Admission,
    /// The valid ones.
    #[diesel(sql_type = Array<Uuid>)]
    pub passes: Vec<PassId>,
    #[diesel(sql_type = BigInt)]
    revoked: i64,
}

impl Holding {
    pub fn newest(&self) -> Option<PassId> {
        self.passes.iter().max().copied()
    }
}

pub struct Holdings(Vec<Holding>);

impl Holdings {
    pub fn valid(&self) -> impl Iterator<Item = &Holding> {
        self.0.iter().filter(|holding| !holding.passes.is_empty())
    }

    /// `None` unless they have a valid pass of that type.
    pub fn admission(&self, pass_type: PassTypeId) -> Option<&Admission> {
        self.valid().map(|holding| &holding.admission).find(|admission| admission.id == pass_type)
    }

    /// A paragraph for each pass type that they have, with its time and place.
    pub fn describe(&self, event: &Event) -> Vec<String> {
        let particulars = Particulars::without_admissions(event);
        let paragraph = |holding: &Holding| {
            let heading = format!("You have {} × {}", holding.passes.len(), holding.admission.name);
            [vec![heading], particulars.describe(&holding.admission)].concat().join("\n")
        };
        self.valid().map(paragraph).collect()
    }

    /// The event's entry for this person. Its revision rises when they lose a pass, and again when they get another.
    pub fn event_entry(&self, event: &Event) -> CalendarEntry {
        let revoked: i64 = self.0.iter().map(|holding| holding.revoked).sum();
        let revision = event.revision.saturating_add(i32::try_from(2 * revoked).unwrap_or(i32::MAX));
        CalendarEntry { revision, ..event.calendar_entry() }
    }

    /// An entry for each time that they still come to, and a cancellation of each that they no longer do.
    pub fn calendar(&self, event: &Event) -> Vec<CalendarEntry> {
        let entry = |holding: &Holding| holding.admission.calendar_entry(self.event_entry(event));
        let mut entries: Vec<_> = self.valid().map(entry).collect();
        let step_back = i32::from(event.status != EventStatus::Cancelled);
        let lost = self.0.iter().filter(|holding| holding.passes.is_empty()).map(entry);
        entries.extend(lost.map(|entry| CalendarEntry {
            cancelled: true,
            revision: entry.revision - step_back,
            ..entry
        }));
        without_repeats(entries)
    }
}
