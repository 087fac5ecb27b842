//! Tells whoever had a pass that it no longer admits: one mail for all that they lose in a row.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::holdings::Recipient;
use super::view::{Pass, RevokedReason};
use crate::context::Ctx;
use crate::db::prelude::*;
use crate::db::tables::{passes, users};
use crate::domain::{Email, PassId, PassStatus, Time};
use crate::events::{self, Event, lock_stock};
use crate::jobs::edits::QUIET;
use crate::jobs::{self, Job, Lane, Outcome, outbox};
use crate::mail::Mail;

const MOST_LISTED: usize = 20;

#[derive(Serialize, Deserialize)]
pub struct TellOfRevocation {
    pass: PassId,
}

impl Job for TellOfRevocation {
    const KIND: &'static str = "tell_of_revocation";
}

/// For passes that this transaction has revoked. `except` is the address of someone who is told another way.
pub async fn announce(tx: &mut Conn, revoked: &[PassId], except: Option<&Email>, now: Time) -> ApiResult<()> {
    let mark = sql("UPDATE gatepass.passes p SET is_news = true
         WHERE id = ANY ($1) AND EXISTS (SELECT FROM gatepass.holder_of(p.id) WHERE address IS DISTINCT FROM $2) RETURNING id");
    let marked: Vec<PassId> = mark.bind(revoked).bind(except).values(tx).await?;
    let jobs: Vec<_> = marked.into_iter().map(|pass| TellOfRevocation { pass }).collect();
    jobs::enqueue_all(tx, &jobs, now + QUIET).await
}

pub async fn tell(ctx: Ctx, job: TellOfRevocation) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let Some(recipient) = Recipient::of_pass(&mut tx, job.pass).await? else { return Ok(Outcome::Done) };
    lock_stock(&mut tx, recipient.event_id).await?;
    // If one was revoked later, that one's job tells of them all.
    let take = sql("WITH news AS (SELECT id, revoked_at FROM gatepass.passes WHERE id = ANY (gatepass.passes_beside($1)) AND is_news)
         UPDATE gatepass.passes SET is_news = false
         WHERE id = ANY (ARRAY(SELECT id FROM news)) AND NOT EXISTS (SELECT FROM news WHERE revoked_at > $2) RETURNING id");
    let ids: Vec<PassId> = take.bind(job.pass).bind(ctx.now() - QUIET).values(&mut tx).await?;
    if ids.is_empty() {
        return Ok(Outcome::Done);
    }
    let lost = Pass::query().filter(passes::id.eq_any(&ids)).order(passes::id).load(&mut tx).await?;
    let event = events::find(&mut tx, recipient.event_id).await?;
    let holdings = recipient.holdings(&mut tx).await?;

    let sent_to = addresses_sent_to(&mut tx, &recipient, &ids).await?;
    let mut mail = write(&recipient, &event, &lost, &sent_to).calendar(&holdings.calendar(&event));
    match holdings.valid().map(|holding| holding.passes.len()).sum() {
        0 => {}
        1 => mail = mail.text("Your other pass for it is still valid."),
        left => mail = mail.text(format!("Your other {left} passes for it are still valid.")),
    }
    // Mailing the pass was charged to someone. A guest list that was never mailed can name anyone, though.
    let mailed =
        exists(passes::table.filter(passes::id.eq_any(&ids).and(passes::mailed_expiry.is_not_null())));
    let is_known = recipient.is_verified || diesel::select(mailed).get_result(&mut tx).await?;
    let sender = (!is_known).then(|| event.mail_sender());
    outbox::queue(&ctx, &mut tx, Lane::Normal, &[mail.charged_to(sender).worth_sending_late(true)]).await?;
    tx.commit().await?;
    Ok(Outcome::Done)
}

/// Where those went that their holder gave away themselves, and can still take back.
async fn addresses_sent_to(
    conn: &mut Conn,
    holder: &Recipient,
    lost: &[PassId],
) -> ApiResult<HashMap<PassId, Email>> {
    let accounts = users::table.filter(users::email.eq(&holder.address)).select(users::id.nullable());
    let sent = passes::table
        .filter(passes::sent_by.eq_any(accounts).and(passes::status.eq(PassStatus::Valid)))
        .filter(passes::sent_from.eq_any(lost).and(passes::holder_email.is_not_null()))
        .select((passes::sent_from.assume_not_null(), passes::holder_email.assume_not_null()));
    Ok(sent.load::<(PassId, Email)>(conn).await?.into_iter().collect())
}

fn write(to: &Recipient, event: &Event, lost: &[Pass], sent_to: &HashMap<PassId, Email>) -> Mail {
    let line = |pass: &Pass| {
        let sent = sent_to.get(&pass.id).map(|address| format!("has been sent to {address}"));
        let why = match pass.revoked_reason {
            Some(RevokedReason::Refunded) => "has been refunded to its buyer",
            Some(RevokedReason::ChargedBack) => "is void, since its payment was reversed",
            Some(RevokedReason::Transferred) => sent.as_deref().unwrap_or("has gone to someone else"),
            Some(RevokedReason::Reissued) => "has been sent to another address",
            _ => "has been cancelled",
        };
        format!("{} for {} ({}) {why}.", pass.pass_type_name, pass.holder_name, pass.reference)
    };
    let mut lines: Vec<_> = lost.iter().take(MOST_LISTED).map(line).collect();
    if lost.len() > MOST_LISTED {
        lines.push(format!("So have {} more.", lost.len() - MOST_LISTED));
    }
    let (subject, code) = match (lost.len() == 1, lost.len() == sent_to.len()) {
        (true, true) => ("You have sent your pass", "Your own code"),
        (false, true) => ("You have sent your passes", "Your own codes"),
        (true, false) => ("Your pass is no longer valid", "Its code"),
        (false, false) => ("Your passes are no longer valid", "Their codes"),
    };
    let mail = Mail::new(to.address.clone(), format!("{subject}: {}", event.title))
        .in_the_name_of(event.host())
        .text(lines.join("\n"))
        .text(format!("{code} will not admit anyone to {}.", event.title));
    match sent_to.is_empty() {
        true => mail,
        false => mail.text("Among your passes you can take one back, until it is accepted or used."),
    }
}
