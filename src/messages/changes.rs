//! News of a change in when or where an event's passes hold.

use super::mailing::{self, Occasion};
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::{events, passes};
use crate::domain::Time;
use crate::events::{Admission, Before, Edited, Event, Particulars};
use crate::jobs::edits::{self, Edits};
use crate::jobs::{self, Lane, Outcome, allowance, outbox};
use crate::mail::Mail;
use crate::mail::calendar::{CalendarEntry, without_repeats};
use crate::passes::holdings::{Holding, Holdings, Recipient};
use crate::passes::{CODE_RENEWED, MailPass, Pass, note_mailed, renew_some};

/// Any more of one person's renewed codes come in mails of their own.
const MOST_CODES: usize = 20;

pub async fn start(ctx: Ctx, job: Edited) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    // The mails carry the renewed codes, so those come first.
    let is_renewing = renew_some(&mut tx, job.event).await?.is_some();
    if !is_renewing
        && let Some(Edits { was, first_at, last_at }) = edits::take(&mut tx, job.event.0, ctx.now()).await?
    {
        let exists_still = diesel::select(exists(events::table.find(job.event))).get_result(&mut tx).await?;
        if exists_still {
            mailing::start(
                &mut tx,
                job.event,
                &Occasion::Change { before: was, since: first_at },
                last_at,
                ctx.now(),
            )
            .await?;
        }
    }
    tx.commit().await?;
    Ok(if is_renewing { Outcome::AgainAt(ctx.now()) } else { Outcome::Done })
}

pub struct Change<'a> {
    pub event: &'a Event,
    pub before: &'a Before,
    /// The time of the first edit.
    pub since: Time,
}

impl Change<'_> {
    /// `mail` is addressed, and says nothing yet.
    pub async fn tell(
        &self,
        ctx: &Context,
        mail: Mail,
        to: &Recipient,
        holdings: &Holdings,
    ) -> ApiResult<Outcome> {
        let (mut conn, sender) = (ctx.db.connection().await?, to.charge(Some(self.before.by)));
        let valid =
            passes::id.eq_any(holdings.valid().flat_map(|holding| &holding.passes).collect::<Vec<_>>());
        let issued_meanwhile =
            exists(passes::table.filter(valid.clone()).filter(passes::created_at.ge(self.since)));
        let mut news = self.news(holdings);
        if news.is_empty() && diesel::select(issued_meanwhile).get_result(&mut conn).await? {
            news = vec!["The details were being changed when your pass was sent. These hold:".to_owned()];
        }
        let Some(newest) = holdings.valid().find_map(Holding::newest).filter(|_| !news.is_empty()) else {
            return Ok(Outcome::Done);
        };
        // `send_now` asks too, but by then a guest's link has been made.
        if let Some(sender) = sender
            && let Some(later) = allowance::used_up_until(ctx, &mut conn, sender, &to.address).await?
        {
            return Ok(Outcome::AgainAt(later));
        }
        let is_unsent = passes::earlier_code_expiries
            .ne(Vec::<i64>::new())
            .and(passes::mailed_expiry.is_distinct_from(passes::code_expiry.nullable()));
        let mut renewed =
            Pass::query().filter(valid.and(is_unsent)).order(passes::id).load(&mut conn).await?;
        let left_over = renewed.split_off(renewed.len().min(MOST_CODES));
        let sent: Vec<_> = renewed.iter().map(|pass| (pass.id, pass.code_expiry)).collect();
        let page = to.page(&mut conn, newest).await?;
        drop(conn);

        let mail = news.into_iter().chain(holdings.describe(self.event)).fold(mail, Mail::text);
        let mail = with_codes(ctx, mail, renewed)?.link("Open your pass", page.url(&ctx.config));
        let mail = mail.calendar(&self.calendar(holdings)).charged_to(sender);
        if let later @ Outcome::AgainAt(_) = outbox::send_now(ctx, &mail).await? {
            return Ok(later);
        }

        let mut conn = ctx.db.connection().await?;
        for (pass, code_expiry) in sent {
            note_mailed(&mut conn, pass, code_expiry).await?;
        }
        let rest: Vec<_> =
            left_over.iter().map(|pass| MailPass::new(pass.id, Lane::Bulk, Some(self.before.by))).collect();
        jobs::enqueue_all(&mut conn, &rest, ctx.now()).await.map(|()| Outcome::Done)
    }

    /// Each pass type that the person has, as it was and as it is.
    fn admissions<'h>(
        &'h self,
        holdings: &'h Holdings,
    ) -> impl Iterator<Item = (&'h Admission, &'h Admission)> {
        holdings.valid().map(|holding| {
            let was = self.before.particulars.admissions.iter().find(|was| was.id == holding.admission.id);
            (was.unwrap_or(&holding.admission), &holding.admission)
        })
    }

    /// A paragraph for each thing that is different for this person.
    fn news(&self, holdings: &Holdings) -> Vec<String> {
        let (present, mut news) = (Particulars::without_admissions(self.event), Vec::new());
        for (was, is) in self.admissions(holdings) {
            for ((heading, old), (_, new)) in
                self.before.particulars.facts(was).into_iter().zip(present.facts(is))
            {
                let text = |fact: Option<String>| fact.unwrap_or_else(|| "not set".to_owned());
                let paragraph =
                    (old != new).then(|| format!("{heading}: now {}.\nIt was {}.", text(new), text(old)));
                news.extend(paragraph.filter(|paragraph| !news.contains(paragraph)));
            }
        }
        news
    }

    /// A pass type that has gained or lost a day of its own also leaves its earlier entry.
    fn calendar(&self, holdings: &Holdings) -> Vec<CalendarEntry> {
        let Particulars { starts_at, ends_at, .. } = self.before.particulars;
        let present = holdings.event_entry(self.event);
        let former = CalendarEntry { starts_at, ends_at, cancelled: true, ..present.clone() };
        let kept = self.admissions(holdings).map(|(_, is)| is.calendar_entry(present.clone()));
        without_repeats(
            kept.chain(self.admissions(holdings).map(|(was, _)| was.calendar_entry(former.clone())))
                .collect(),
        )
    }
}

fn with_codes(ctx: &Context, mut mail: Mail, renewed: Vec<Pass>) -> ApiResult<Mail> {
    if !renewed.is_empty() {
        mail = mail.text(CODE_RENEWED);
    }
    for pass in renewed {
        let label = pass.label();
        mail = pass.pictured(mail.text(label), "The QR code of your pass", &ctx.keys)?;
    }
    Ok(mail)
}
