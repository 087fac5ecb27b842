//! How much mail one user, or one organization, can have sent in a day, in all and to one mailbox.
//!
//! A request that names its recipients pays first, and is refused if it cannot. A mail that only follows from what
//! someone did is counted as it goes out.

use std::collections::BTreeMap;

use jiff::SignedDuration;

use crate::context::Context;
use crate::db::Lock;
use crate::db::prelude::*;
use crate::db::tables::mail_allowances as allowances;
use crate::domain::{Email, Time, UserId};
use crate::mail::Sender;

const DAY: SignedDuration = SignedDuration::from_hours(24);
const EVERYONE: Vec<u8> = Vec::new();
const UNLIMITED: i32 = i32::MAX;

#[derive(HasQuery, QueryableByName)]
#[diesel(table_name = allowances)]
struct Count {
    recipient: Vec<u8>,
    sent: i32,
    until: Time,
}

/// Counts one mail to each address. 429 if that is too many, and the transaction must then not be committed.
pub async fn spend(ctx: &Context, tx: &mut Conn, sender: Sender, to: &[&Email]) -> ApiResult<()> {
    if to.is_empty() {
        return Ok(());
    }
    Lock::MailAllowance.announce(tx)?;
    let Some(over) = add(ctx, tx, sender, to).await? else { return Ok(()) };
    let most = limit(ctx, sender, &over.recipient);
    let whom = to.iter().find(|address| mailbox(ctx, address) == over.recipient);
    let whom = whom.map_or_else(|| "in all".to_owned(), |address| format!("to {address}"));
    let detail = format!("Nothing was done, since you can have at most {most} mails a day sent {whom}.");
    Err(ApiError::rate_limited(detail, (over.until - ctx.now()).as_secs().unsigned_abs() + 1))
}

/// When there is room for another mail to this address, or `None` if there is now.
pub async fn used_up_until(
    ctx: &Context,
    conn: &mut Conn,
    sender: Sender,
    to: &Email,
) -> ApiResult<Option<Time>> {
    let today = Count::query()
        .filter(allowances::sender_id.eq(sender.id()).and(allowances::until.gt(ctx.now())))
        .filter(allowances::recipient.eq(mailbox(ctx, to)).or(allowances::recipient.eq(EVERYONE)));
    let counts = today.load(conn).await?.into_iter();
    Ok(counts
        .filter(|count| count.sent >= limit(ctx, sender, &count.recipient))
        .map(|count| count.until)
        .max())
}

/// Counts a mail that has gone out. An attempt that failed costs nothing.
pub async fn note_sent(ctx: &Context, conn: &mut Conn, sender: Sender, to: &Email) -> ApiResult<()> {
    add(ctx, conn, sender, &[to]).await.map(drop)
}

/// What is left of a sender's day.
pub struct Ration {
    pub left: i32,
    pub renews_at: Time,
}

/// `None` for a sender who has no limit in all.
pub async fn ration(ctx: &Context, conn: &mut Conn, sender: Sender) -> ApiResult<Option<Ration>> {
    let (most, now) = (in_all(ctx, sender), ctx.now());
    if most == UNLIMITED {
        return Ok(None);
    }
    let today = allowances::table.find((sender.id(), EVERYONE)).filter(allowances::until.gt(now));
    let today = today.select((allowances::sent, allowances::until)).get_result(conn).await.optional()?;
    let (sent, renews_at): (i32, _) = today.unwrap_or((0, now + DAY));
    Ok(Some(Ration { left: (most - sent).max(0), renews_at }))
}

/// Counts up to `wanted` mails whose addresses are counted later. Returns the ration as it was, if that was too small.
pub async fn draw(ctx: &Context, tx: &mut Conn, sender: Sender, wanted: i32) -> ApiResult<Option<Ration>> {
    let most = in_all(ctx, sender);
    if most == UNLIMITED || wanted <= 0 {
        return Ok(None);
    }
    Lock::MailAllowance.announce(tx)?;
    let Some(over) = add_counts(ctx, tx, sender, BTreeMap::from([(EVERYONE, wanted)])).await? else {
        return Ok(None);
    };
    let left = (most - (over.sent - wanted)).max(0);
    let counted = allowances::sent.eq(over.sent - wanted + left);
    diesel::update(allowances::table.find((sender.id(), EVERYONE))).set(counted).execute(tx).await?;
    Ok(Some(Ration { left, renews_at: over.until }))
}

pub async fn forget(tx: &mut Conn, user: UserId) -> ApiResult<()> {
    Lock::MailAllowance.announce(tx)?;
    diesel::delete(allowances::table.filter(allowances::sender_id.eq(user))).execute(tx).await?;
    Ok(())
}

/// Returns a count that is now above its limit.
async fn add(ctx: &Context, conn: &mut Conn, sender: Sender, to: &[&Email]) -> ApiResult<Option<Count>> {
    let is_counted_in_all = in_all(ctx, sender) < UNLIMITED;
    // Sorted, so that two requests lock their rows in the same order.
    let mut mails = BTreeMap::<Vec<u8>, i32>::new();
    for address in to {
        *mails.entry(mailbox(ctx, address)).or_default() += 1;
        if is_counted_in_all {
            *mails.entry(EVERYONE).or_default() += 1;
        }
    }
    add_counts(ctx, conn, sender, mails).await
}

async fn add_counts(
    ctx: &Context,
    conn: &mut Conn,
    sender: Sender,
    mails: BTreeMap<Vec<u8>, i32>,
) -> ApiResult<Option<Count>> {
    let (recipients, counts): (Vec<_>, Vec<_>) = mails.into_iter().unzip();
    let add = sql("WITH counted AS (
             INSERT INTO gatepass.mail_allowances AS a (sender_id, recipient, sent, until)
             SELECT $1, recipient, sent, $5 FROM unnest($2, $3) AS mails (recipient, sent)
             ON CONFLICT (sender_id, recipient) DO UPDATE
             SET sent = excluded.sent + CASE WHEN a.until > $4 THEN a.sent ELSE 0 END,
                 until = CASE WHEN a.until > $4 THEN a.until ELSE $5 END
             RETURNING recipient, sent, until)
         SELECT recipient, sent, until FROM counted WHERE sent > CASE WHEN recipient = '' THEN $6 ELSE $7 END LIMIT 1");
    let add = add.bind(sender.id()).bind(recipients).bind(counts).bind(ctx.now()).bind(ctx.now() + DAY);
    Ok(add.bind(in_all(ctx, sender)).bind(to_one_address(ctx)).optional(conn).await?)
}

/// Whether the address is one of countless that reach the same mailbox.
pub fn is_alias(address: &Email) -> bool {
    let (name, _) = address.as_str().rsplit_once('@').unwrap_or_default();
    !plain_form(address).starts_with(&format!("{name}@"))
}

fn mailbox(ctx: &Context, address: &Email) -> Vec<u8> {
    ctx.keys.sign("mailbox", plain_form(address).as_bytes()).into_iter().take(16).collect()
}

/// `anna+1@` and `anna+2@` reach one mailbox, as do `a.nna@` and `anna@` at Gmail.
fn plain_form(address: &Email) -> String {
    let (name, domain) = address.as_str().rsplit_once('@').unwrap_or_default();
    let name = name.split('+').next().unwrap_or(name);
    match domain {
        "gmail.com" | "googlemail.com" => format!("{}@gmail.com", name.replace('.', "")),
        _ => format!(
            "{name}@{}",
            url::Host::parse(domain).map_or_else(|_| domain.to_owned(), |host| host.to_string())
        ),
    }
}

fn limit(ctx: &Context, sender: Sender, recipient: &[u8]) -> i32 {
    if recipient.is_empty() { in_all(ctx, sender) } else { to_one_address(ctx) }
}

fn to_one_address(ctx: &Context) -> i32 {
    ctx.config.mail_limits.to_one_address.cast_signed()
}

fn in_all(ctx: &Context, sender: Sender) -> i32 {
    match sender {
        Sender::Person(_) => ctx.config.mail_limits.by_a_person.cast_signed(),
        Sender::Manager(_) => ctx.config.mail_limits.by_a_manager.cast_signed(),
        Sender::Organization(_) => ctx.config.mail_limits.by_an_organization.cast_signed(),
        Sender::Trusted(_) | Sender::TrustedOrganization(_) => UNLIMITED,
    }
}
