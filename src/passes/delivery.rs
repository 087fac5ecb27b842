//! Mails a pass to its holder: once, and once more if its code is renewed.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Pass, view};
use crate::context::{Context, Ctx};
use crate::db::dsl::coalesce;
use crate::db::prelude::*;
use crate::db::tables::{passes, users};
use crate::domain::{Email, PassId, UserId};
use crate::events::{self, Event};
use crate::jobs::{Job, Lane, Outcome, allowance};
use crate::keyring::{random_token, token_hash};
use crate::mail::{Mail, Sender};
use crate::qr;
use crate::site::SitePage;

#[derive(Serialize, Deserialize)]
pub struct MailPass {
    pub pass: PassId,
    pub lane: Lane,
    /// Whose allowance it waits for, if no request was charged for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sender: Option<Sender>,
}

impl Job for MailPass {
    const KIND: &'static str = "mail_pass";

    fn lane(&self) -> Lane {
        self.lane
    }
}

/// Where mail about a row of `passes`, joined with its holder, goes: to the account's present address, or the guest's.
pub fn mailing_address() -> MailingAddress {
    coalesce(users::email.nullable(), passes::holder_email)
}

type MailingAddress = coalesce<sql_types::Text, diesel::dsl::Nullable<users::email>, passes::holder_email>;

#[derive(HasQuery)]
#[diesel(table_name = passes, base_query = passes::table.left_join(users::table))]
struct Recipient {
    #[diesel(column_name = holder_id)]
    account: Option<UserId>,
    #[diesel(select_expression = mailing_address(), select_expression_type = MailingAddress)]
    address: Option<Email>,
    #[diesel(select_expression = users::email_verified.nullable())]
    is_verified: Option<bool>,
    mailed_expiry: Option<i64>,
}

pub async fn mail_pass(ctx: Ctx, job: MailPass) -> ApiResult<Outcome> {
    let mut conn = ctx.db.connection().await?;
    let Recipient { account, address, is_verified, mailed_expiry } =
        Recipient::query().filter(passes::id.eq(job.pass)).get_result(&mut conn).await?;
    let pass = view::find(&mut conn, job.pass).await?.with_token(&ctx.keys);
    let (Some(to), Some(token)) = (address, &pass.qr_token) else { return Ok(Outcome::Done) };
    if mailed_expiry == Some(pass.code_expiry) {
        return Ok(Outcome::Done);
    }
    let sender = match is_verified {
        Some(true) => job.sender.map(Sender::trusted),
        // The address may be a stranger's.
        _ => job.sender.or(account.map(Sender::Person)),
    };
    if let Some(sender) = sender
        && let Some(later) = allowance::used_up_until(&ctx, &mut conn, sender, &to).await?
    {
        return Ok(Outcome::AgainAt(later));
    }

    let event = events::find(&mut conn, pass.event_id).await?;
    let page = if account.is_some() { SitePage::MyPasses } else { guest_link(&mut conn, pass.id).await? };
    drop(conn);
    ctx.mailer.send(&write(&ctx, &to, &pass, token, &event, &page, mailed_expiry.is_some())?).await?;

    let mut conn = ctx.db.connection().await?;
    let mailed = diesel::update(passes::table.find(pass.id)).set(passes::mailed_expiry.eq(pass.code_expiry));
    mailed.execute(&mut conn).await?;
    if let Some(sender) = sender {
        allowance::note_sent(&ctx, &mut conn, sender, &to).await?;
    }
    Ok(Outcome::Done)
}

/// Made as the mail is written, so that the token never rests in the queue.
async fn guest_link(conn: &mut Conn, pass: PassId) -> ApiResult<SitePage> {
    use tables::pass_links;
    let token = random_token()?;
    let link = (pass_links::token_hash.eq(token_hash(&token)), pass_links::pass_id.eq(pass));
    diesel::insert_into(pass_links::table).values(link).execute(conn).await?;
    Ok(SitePage::GuestPass(token))
}

fn write(
    ctx: &Context,
    to: &Email,
    pass: &Pass,
    token: &str,
    event: &Event,
    page: &SitePage,
    renewed: bool,
) -> ApiResult<Mail> {
    let (subject, advice) = match renewed {
        false => (
            "Your pass",
            "Show this code at the door. Keep it to yourself: it admits whoever shows it first.",
        ),
        true => (
            "New date, new code",
            "The event has moved, and your earlier code would expire too soon. Use this one.",
        ),
    };
    let place = event.location.as_ref().map(|place| format!("\n{place}")).unwrap_or_default();
    let mut mail = Mail::new(to.clone(), format!("{subject}: {}", event.title))
        .text(format!(
            "{} for {}\n{}{place}",
            pass.pass_type_name,
            pass.holder_name,
            event.starts_at.readable(&event.time_zone)
        ))
        .text(advice)
        .picture("The QR code of your pass", qr::png(token)?)
        .link("Open your pass", page.url(&ctx.config))
        .calendar(&[event.calendar_entry()]);
    // The same id on a retry, in case the first attempt did get through.
    let digest = Sha256::digest(format!("{}:{}", pass.id, pass.code_expiry));
    mail.id = digest.first_chunk().map_or(mail.id, |bytes| uuid::Uuid::from_bytes(*bytes));
    Ok(mail)
}
