//! Starts a reminder when its time has come.

use super::mailing::{self, MailingKind, Occasion, is_same_date};
use crate::context::Ctx;
use crate::db::prelude::*;
use crate::db::tables::{events, mailings};
use crate::events::{Event, ReminderDue, lock_stock};
use crate::jobs::Outcome;

pub async fn start(ctx: Ctx, job: ReminderDue) -> ApiResult<Outcome> {
    let ReminderDue { event, hours, starts_at } = job;
    let mut tx = ctx.db.begin().await?;
    lock_stock(&mut tx, event).await?;
    let present = Event::query().filter(events::id.eq(event)).get_result(&mut tx).await.optional()?;
    let is_planned =
        present.is_some_and(|event| event.starts_at == starts_at && event.reminder_hours.contains(&hours));

    let earlier =
        mailings::table.filter(mailings::event_id.eq(event).and(mailings::kind.eq(MailingKind::Reminder)));
    let earlier: Vec<Occasion> = earlier.select(mailings::occasion.assume_not_null()).load(&mut tx).await?;
    let is_this_one = |occasion: &Occasion| match *occasion {
        Occasion::Reminder { hours: its_hours, starts_at: its_start } => {
            its_hours == hours && is_same_date(its_start, starts_at, hours)
        }
        Occasion::Change { .. } => false,
    };
    if is_planned && !earlier.iter().any(is_this_one) {
        mailing::start(&mut tx, event, &Occasion::Reminder { hours, starts_at }, ctx.now(), ctx.now())
            .await?;
    }
    tx.commit().await?;
    Ok(Outcome::Done)
}
