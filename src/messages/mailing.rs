//! Walks a mailing through an event's passes. A batch of mails is queued in the transaction that moves its place on,
//! so nobody is left out or queued twice, whenever an instance dies.

use diesel::deserialize::FromSqlRow;
use serde::{Deserialize, Serialize};

use super::audience::{Audience, Newcomer};
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::{mailing_recipients, mailings};
use crate::domain::{
    EventId, EventStatus, Letter, MessageId, Name, PassId, PassTypeId, Time, read_from_jsonb, text_enum,
};
use crate::events::{self, Before, Event};
use crate::jobs::{self, Job, Lane, Outcome, allowance};

text_enum!(MailingKind { Message = "message", Reminder = "reminder", Change = "change" });

text_enum!(
    /// `sent` means that every mail is queued. A scheduled one is also `cancelled` by the cancellation of its event.
    MessageStatus { Scheduled = "scheduled", Sending = "sending", Sent = "sent", Cancelled = "cancelled" }
);

/// It is stored, so a field is never renamed.
#[derive(Serialize, Deserialize, FromSqlRow)]
pub enum Occasion {
    Reminder {
        hours: i32,
        starts_at: Time,
    },
    /// The edits ran from `since` to the mailing's `send_at`.
    Change {
        before: Before,
        since: Time,
    },
}
read_from_jsonb!(Occasion);

#[derive(HasQuery)]
#[diesel(table_name = mailings)]
pub struct Mailing {
    pub id: MessageId,
    pub event_id: EventId,
    kind: MailingKind,
    pub status: MessageStatus,
    pub send_at: Time,
    pub subject: Option<Name>,
    pub body: Option<Letter>,
    pub pass_type_ids: Option<Vec<PassTypeId>>,
    pub occasion: Option<Occasion>,
    after_pass: Option<PassId>,
    recipients: i32,
    paid_for: i32,
}

impl MailingKind {
    fn lane(self) -> Lane {
        if self == Self::Change { Lane::Bulk } else { Lane::Mailing }
    }
}

/// It runs in the lane of its own mails, and so after each batch has gone. Mailings thus take turns.
#[derive(Serialize, Deserialize)]
pub struct SendMailing {
    pub mailing: MessageId,
    pub kind: MailingKind,
}

impl Job for SendMailing {
    const KIND: &'static str = "send_mailing";

    fn lane(&self) -> Lane {
        self.kind.lane()
    }
}

#[derive(Serialize, Deserialize)]
pub struct MailHolder {
    pub mailing: MessageId,
    /// One of theirs.
    pub pass: PassId,
    kind: MailingKind,
}

impl Job for MailHolder {
    const KIND: &'static str = "mail_holder";

    fn lane(&self) -> Lane {
        self.kind.lane()
    }
}

/// For a reminder or a change.
pub async fn start(
    tx: &mut Conn,
    event: EventId,
    occasion: &Occasion,
    as_of: Time,
    now: Time,
) -> ApiResult<()> {
    let kind =
        if let Occasion::Change { .. } = occasion { MailingKind::Change } else { MailingKind::Reminder };
    let (id, occasion) = (MessageId::generate(), serde_json::to_value(occasion).map_err(ApiError::internal)?);
    let row = (
        (mailings::id.eq(id), mailings::event_id.eq(event), mailings::kind.eq(kind)),
        (
            mailings::status.eq(MessageStatus::Sending),
            mailings::send_at.eq(as_of),
            mailings::occasion.eq(occasion),
        ),
    );
    diesel::insert_into(mailings::table).values(row).execute(tx).await?;
    jobs::enqueue(tx, SendMailing { mailing: id, kind }, now).await
}

pub async fn send(ctx: Ctx, job: SendMailing) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let found = Mailing::query()
        .filter(mailings::id.eq(job.mailing))
        .for_no_key_update()
        .get_result(&mut tx)
        .await
        .optional()?;
    // One that was put off has another job.
    let is_due = |mailing: &Mailing| {
        mailing.status == MessageStatus::Sending
            || mailing.status == MessageStatus::Scheduled && mailing.send_at <= ctx.now()
    };
    let Some(mailing) = found.filter(is_due) else { return Ok(Outcome::Done) };
    let event = events::find(&mut tx, mailing.event_id).await?;
    let outcome = match mailing.is_outdated(&event, ctx.now()) {
        true => finish(&mut tx, mailing.id, MessageStatus::Cancelled).await?,
        false => mailing.queue_batch(&ctx, &mut tx, &event).await?,
    };
    tx.commit().await?;
    Ok(outcome)
}

pub async fn finish(tx: &mut Conn, id: MessageId, status: MessageStatus) -> ApiResult<Outcome> {
    diesel::update(mailings::table.find(id)).set(mailings::status.eq(status)).execute(tx).await?;
    diesel::delete(mailing_recipients::table.filter(mailing_recipients::mailing_id.eq(id)))
        .execute(tx)
        .await?;
    Ok(Outcome::Done)
}

impl Mailing {
    /// Whether what has not gone out yet should stay unsent.
    pub fn is_outdated(&self, event: &Event, now: Time) -> bool {
        let is_off = event.status == EventStatus::Cancelled;
        let is_stale = match self.occasion {
            Some(Occasion::Reminder { hours, starts_at }) => {
                is_off || now >= event.starts_at || !is_same_date(starts_at, event.starts_at, hours)
            }
            Some(Occasion::Change { ref before, .. }) => {
                is_off || now >= event.ends_at.max(before.particulars.ends_at)
            }
            // One that was sent for now may be about the cancellation itself.
            None => is_off && self.status == MessageStatus::Scheduled,
        };
        is_stale || self.status == MessageStatus::Cancelled
    }

    async fn queue_batch(self, ctx: &Context, tx: &mut Conn, event: &Event) -> ApiResult<Outcome> {
        let changed_at = (self.kind == MailingKind::Change).then_some(self.send_at);
        let audience = Audience { event, pass_types: self.pass_type_ids.as_deref(), changed_at };
        let (mut new, last_pass) = audience.next(tx, self.id, self.after_pass).await?;

        let unpaid =
            if changed_at.is_some() { 0 } else { self.recipients + new.len() as i32 - self.paid_for };
        let shortage = allowance::draw(ctx, tx, event.mail_sender(), unpaid).await?;
        if let Some(ration) = &shortage {
            new.truncate(new.len().saturating_sub((unpaid - ration.left) as usize));
        }
        self.queue(tx, &new, ctx.now()).await?;
        let recipients = self.recipients + new.len() as i32;
        let progress = (
            mailings::status.eq(MessageStatus::Sending),
            mailings::after_pass.eq(if shortage.is_some() { self.after_pass } else { last_pass }),
            (mailings::recipients.eq(recipients), mailings::paid_for.eq(recipients.max(self.paid_for))),
        );
        diesel::update(mailings::table.find(self.id)).set(progress).execute(tx).await?;
        match (shortage, last_pass) {
            (Some(ration), _) => Ok(Outcome::AgainAt(ration.renews_at)),
            (None, Some(_)) => Ok(Outcome::AgainAt(ctx.now())),
            (None, None) => finish(tx, self.id, MessageStatus::Sent).await,
        }
    }

    async fn queue(&self, tx: &mut Conn, people: &[Newcomer], now: Time) -> ApiResult<()> {
        let reached =
            sql("INSERT INTO gatepass.mailing_recipients (mailing_id, digest) SELECT $1, unnest($2)");
        reached.bind(self.id).bind_each(people, |person| &person.digest).execute(tx).await?;
        let mail = |person: &Newcomer| MailHolder { mailing: self.id, pass: person.pass, kind: self.kind };
        jobs::enqueue_all(tx, &people.iter().map(mail).collect::<Vec<_>>(), now).await
    }
}

/// Whether one reminder, so many hours ahead, serves for both starts.
pub fn is_same_date(one: Time, other: Time, hours: i32) -> bool {
    (one - other).abs().as_hours() < hours.into()
}
