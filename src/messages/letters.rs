//! One person's mail of a mailing. It is written when its turn comes, by how things stand then.

use super::changes::Change;
use super::mailing::{MailHolder, Mailing, Occasion};
use super::unsubscribe;
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::mailings;
use crate::domain::{Email, EventStatus, Letter};
use crate::events::{self, Event};
use crate::jobs::{Outcome, outbox};
use crate::mail::Mail;
use crate::passes::holdings::{Holding, Holdings, Recipient};
use crate::site::SitePage;

pub async fn mail_holder(ctx: Ctx, job: MailHolder) -> ApiResult<Outcome> {
    let mut conn = ctx.db.connection().await?;
    let mailing =
        Mailing::query().filter(mailings::id.eq(job.mailing)).get_result(&mut conn).await.optional()?;
    let Some((mailing, to)) = mailing.zip(Recipient::of_pass(&mut conn, job.pass).await?) else {
        return Ok(Outcome::Done);
    };
    let (event, holdings) = (events::find(&mut conn, mailing.event_id).await?, to.holdings(&mut conn).await?);
    let is_meant = |holding: &&Holding| {
        mailing.pass_type_ids.as_ref().is_none_or(|ids| ids.contains(&holding.admission.id))
    };
    let pass = holdings.valid().filter(is_meant).find_map(Holding::newest);
    let pass = pass.or((event.status == EventStatus::Cancelled).then_some(job.pass));
    let Some(pass) = pass.filter(|_| !mailing.is_outdated(&event, ctx.now())) else {
        return Ok(Outcome::Done);
    };
    let stamp = |mail: Mail| mail.known_by(&format!("{}:{}", mailing.id, job.pass)).worth_sending_late(true);

    if let Some(Occasion::Change { before, since }) = &mailing.occasion {
        drop(conn);
        let mail =
            Mail::new(to.address.clone(), format!("Changed: {}", event.title)).in_the_name_of(event.host());
        return Change { event: &event, before, since: *since }.tell(&ctx, stamp(mail), &to, &holdings).await;
    }
    if unsubscribe::has_left(&mut conn, event.organization_id, &to.address).await? {
        return Ok(Outcome::Done);
    }
    let mail = match mailing.subject.as_ref().zip(mailing.body.as_ref()) {
        Some((subject, body)) => message(&ctx, &event, &to.address, subject.as_str(), body)?,
        None => reminder(&ctx, &event, &to.address, &holdings, &to.page(&mut conn, pass).await?)?,
    };
    drop(conn);
    // The day's allowance in all was charged when it was queued.
    outbox::send_now(&ctx, &stamp(mail).charged_to(Some(event.mail_sender().trusted()))).await
}

pub fn message(ctx: &Context, event: &Event, to: &Email, subject: &str, body: &Letter) -> ApiResult<Mail> {
    Ok(message_text(event, body).into_iter().fold(optional(ctx, event, to, subject)?, Mail::text))
}

pub fn message_text(event: &Event, body: &Letter) -> Vec<String> {
    let why = format!("{} sent this to the holders of passes for {}.", event.organization_name, event.title);
    body.paragraphs().map(str::to_owned).chain([why]).collect()
}

fn reminder(
    ctx: &Context,
    event: &Event,
    to: &Email,
    holdings: &Holdings,
    page: &SitePage,
) -> ApiResult<Mail> {
    let mail = optional(ctx, event, to, &format!("Reminder: {}", event.title))?;
    Ok(holdings
        .describe(event)
        .into_iter()
        .fold(mail, Mail::text)
        .link("Open your pass", page.url(&ctx.config)))
}

/// Mail that people can unsubscribe from.
fn optional(ctx: &Context, event: &Event, to: &Email, subject: &str) -> ApiResult<Mail> {
    let links = unsubscribe::links(ctx, event.organization_id, to)?;
    Ok(Mail::new(to.clone(), subject).in_the_name_of(event.host()).with_unsubscribe(links))
}
