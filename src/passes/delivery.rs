//! Mails a pass to its holder: once, and again if its code is renewed or someone asks.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::holdings::{Holdings, Recipient};
use super::{Pass, view};
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::{passes, users};
use crate::domain::{Name, PassId};
use crate::events::{self, Event, Particulars};
use crate::identity::UserKind;
use crate::jobs::{Job, Lane, Outcome, allowance};
use crate::mail::{Mail, Sender};
use crate::site::SitePage;

pub const KEEP_IT_SAFE: &str =
    "Show this code at the door. Keep it to yourself: it admits whoever shows it first.";
pub const CODE_RENEWED: &str =
    "The event has moved, and your earlier code would expire too soon. Use this one.";

#[derive(Serialize, Deserialize)]
pub struct MailPass {
    pub pass: PassId,
    pub lane: Lane,
    /// Whose allowance it waits for, if no request was charged for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sender: Option<Sender>,
    /// Names a request to have it sent again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub again: Option<Uuid>,
}

impl MailPass {
    pub fn new(pass: PassId, lane: Lane, sender: Option<Sender>) -> Self {
        Self { pass, lane, sender, again: None }
    }
}

impl Job for MailPass {
    const KIND: &'static str = "mail_pass";

    fn lane(&self) -> Lane {
        self.lane
    }
}

pub async fn mail_pass(ctx: Ctx, job: MailPass) -> ApiResult<Outcome> {
    let mut conn = ctx.db.connection().await?;
    let Some(recipient) = Recipient::of_pass(&mut conn, job.pass).await? else { return Ok(Outcome::Done) };
    let parcel = Parcel::query().filter(passes::id.eq(job.pass)).get_result(&mut conn).await?;
    let is_mailed = parcel.mailed_expiry == Some(parcel.pass.code_expiry);
    if parcel.pass.revoked_reason.is_some() || is_mailed && job.again.is_none() {
        return Ok(Outcome::Done);
    }
    let (sender, to) = (recipient.charge(job.sender), &recipient.address);
    if let Some(sender) = sender
        && let Some(later) = allowance::used_up_until(&ctx, &mut conn, sender, to).await?
    {
        return Ok(Outcome::AgainAt(later));
    }

    let event = events::find(&mut conn, recipient.event_id).await?;
    let (holdings, page) = (recipient.holdings(&mut conn).await?, recipient.page(&mut conn, job.pass).await?);
    drop(conn);
    let (expiry, again) = (parcel.pass.code_expiry, job.again.map(|id| id.to_string()).unwrap_or_default());
    let mail = parcel.write(&ctx, &recipient, &holdings, &event, &page)?;
    ctx.mailer.send(&mail.known_by(&format!("{}:{expiry}{again}", job.pass))).await?;

    let mut conn = ctx.db.connection().await?;
    note_mailed(&mut conn, job.pass, expiry).await?;
    if let Some(sender) = sender {
        allowance::note_sent(&ctx, &mut conn, sender, to).await?;
    }
    Ok(Outcome::Done)
}

pub async fn note_mailed(conn: &mut Conn, pass: PassId, code_expiry: i64) -> ApiResult<()> {
    sql("UPDATE gatepass.passes SET mailed_expiry = $2 WHERE id = $1")
        .bind(pass)
        .bind(code_expiry)
        .execute(conn)
        .await?;
    Ok(())
}

#[derive(HasQuery)]
#[diesel(table_name = passes, base_query = view::with_seat_and_event())]
struct Parcel {
    #[diesel(embed)]
    pass: Pass,
    mailed_expiry: Option<i64>,
    sent_from: Option<PassId>,
    #[diesel(select_expression = name_of_sender())]
    sent_by: Option<Name>,
}

/// An API key's name means nothing to a guest.
#[auto_type]
fn name_of_sender() -> _ {
    let person: UserKind = UserKind::Person;
    users::table
        .filter(users::id.nullable().eq(passes::sent_by).and(users::kind.eq(person)))
        .select(users::name)
        .single_value()
}

impl Parcel {
    fn write(
        self,
        ctx: &Context,
        to: &Recipient,
        holdings: &Holdings,
        event: &Event,
        page: &SitePage,
    ) -> ApiResult<Mail> {
        let pass = self.pass;
        let (subject, advice) = match self.mailed_expiry.is_some_and(|mailed| mailed != pass.code_expiry) {
            false => ("Your pass", KEEP_IT_SAFE),
            true => ("New date, new code", CODE_RENEWED),
        };
        let own = holdings.admission(pass.pass_type_id);
        let facts =
            own.into_iter().flat_map(|admission| Particulars::without_admissions(event).describe(admission));
        let mut mail =
            Mail::new(to.address.clone(), format!("{subject}: {}", event.title)).in_the_name_of(event.host());
        if let Some(sender) = self.sent_by {
            mail = mail.text(format!("{sender} has sent you this pass."));
        }
        mail = mail.text([pass.label()].into_iter().chain(facts).collect::<Vec<_>>().join("\n")).text(advice);
        mail = pass
            .pictured(mail, "The QR code of your pass", &ctx.keys)?
            .link("Open your pass", page.url(&ctx.config));
        if self.sent_from.is_some() {
            mail = mail.text("Whoever sent it can take it back until you use it, or sign in with this address and accept it.");
        }
        let entry = own.map(|admission| admission.calendar_entry(holdings.event_entry(event)));
        Ok(mail.calendar(entry.as_slice()))
    }
}
