//! The codes and links of e-mail sign-in.
//!
//! Limits are kept for each address, in the database, so they hold across instances and whoever asks. They
//! cannot lock the owner out: guesses use up codes but never links, and no more mail is refused unless a link
//! that still works has been sent.

use actix_web::http::StatusCode;
use jiff::SignedDuration;
use uuid::Uuid;

use super::ReturnTo;
use crate::context::Context;
use crate::db::lock_named;
use crate::db::prelude::*;
use crate::db::tables::sign_in_codes;
use crate::domain::{Email, Time, UserId};
use crate::keyring::{random_bytes, random_token, token_hash};

pub const LIFE: SignedDuration = SignedDuration::from_mins(15);
const DAY: SignedDuration = SignedDuration::from_hours(24);
const MAILS_AT_ONCE: usize = 5;
const GUESSES_A_CODE: i32 = 5;
const GUESSES_A_DAY: i32 = 20;
const PURPOSE: &str = "sign-in code";

/// What a sign-in mail carries.
pub struct Secrets {
    pub code: String,
    /// `None` for a person who is verifying an address: a link may open where they are not signed in, and
    /// would then give the address to a new account.
    pub link_token: Option<String>,
}

/// One sign-in mail, as it is stored.
#[derive(HasQuery)]
#[diesel(table_name = sign_in_codes)]
pub struct Challenge {
    id: Uuid,
    pub email: Email,
    pub requested_by: Option<UserId>,
    code_mac: Vec<u8>,
    sealed_return_to: Option<Vec<u8>>,
    wrong_guesses: i32,
    created_at: Time,
}

impl Challenge {
    pub fn return_to(&self, ctx: &Context) -> Option<ReturnTo> {
        let clear = ctx.keys.open(self.sealed_return_to.as_ref()?)?;
        ReturnTo::parse(str::from_utf8(&clear).ok()?).ok()
    }

    fn expires_at(&self) -> Time {
        self.created_at + LIFE
    }
}

pub async fn issue(
    ctx: &Context,
    tx: &mut Conn,
    email: &Email,
    requested_by: Option<UserId>,
    return_to: Option<&ReturnTo>,
) -> ApiResult<Secrets> {
    let recent = lock_recent(ctx, tx, email).await?;
    let now = ctx.now();
    let mut alike = recent.iter().filter(|earlier| earlier.requested_by.is_some() == requested_by.is_some());
    if let Some(oldest) = alike.nth(MAILS_AT_ONCE - 1).filter(|oldest| oldest.expires_at() > now) {
        let detail = "Several sign-in mails have just gone to this address. Use the newest, or wait.";
        let wait = (oldest.expires_at() - now).as_secs().unsigned_abs() + 1;
        return Err(ApiError::new(StatusCode::TOO_MANY_REQUESTS, "rate_limited", detail).retry_after(wait));
    }

    let id = Uuid::now_v7();
    let code = format!("{:06}", u64::from_le_bytes(random_bytes()?) % 1_000_000);
    let link_token = requested_by.is_none().then(random_token).transpose()?;
    sql("WITH forgotten AS (
             DELETE FROM gatepass.sign_in_codes WHERE id = ANY (ARRAY(
                 SELECT id FROM gatepass.sign_in_codes WHERE created_at < $8 LIMIT 100 FOR UPDATE SKIP LOCKED)))
         INSERT INTO gatepass.sign_in_codes (id, email, code_mac, link_hash, requested_by, sealed_return_to, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7)")
    .bind(id)
    .bind(email)
    .bind(ctx.keys.sign(PURPOSE, &signed_text(id, &code)).to_vec())
    .bind(link_token.as_deref().map(token_hash))
    .bind(requested_by)
    .bind(return_to.map(|path| ctx.keys.seal(path.as_str().as_bytes())).transpose()?)
    .bind(now)
    .bind(now - DAY)
    .execute(tx)
    .await?;
    Ok(Secrets { code, link_token })
}

/// Only the newest code counts, so that asking for many makes guessing no easier. The caller must commit
/// after `None` too, or the wrong guess is forgotten.
pub async fn redeem_code(
    ctx: &Context,
    tx: &mut Conn,
    email: &Email,
    typed: &str,
) -> ApiResult<Option<Challenge>> {
    let recent = lock_recent(ctx, tx, email).await?;
    let guessed_today: i32 = recent.iter().map(|challenge| challenge.wrong_guesses).sum();
    let open = recent.into_iter().next().filter(|newest| {
        newest.expires_at() > ctx.now()
            && newest.wrong_guesses < GUESSES_A_CODE
            && guessed_today < GUESSES_A_DAY
    });
    let Some(challenge) = open else { return Ok(None) };

    let code: String = typed.chars().filter(|&c| !c.is_whitespace() && c != '-').collect();
    if ctx.keys.verifies(PURPOSE, &signed_text(challenge.id, &code), &challenge.code_mac) {
        return use_up(tx, challenge).await.map(Some);
    }
    let one_more = sign_in_codes::wrong_guesses.eq(sign_in_codes::wrong_guesses + 1);
    diesel::update(sign_in_codes::table.find(challenge.id)).set(one_more).execute(tx).await?;
    Ok(None)
}

pub async fn redeem_link(ctx: &Context, tx: &mut Conn, token: &str) -> ApiResult<Option<Challenge>> {
    let linked = Challenge::query().filter(sign_in_codes::link_hash.eq(token_hash(token)));
    let Some(linked) = linked.get_result(tx).await.optional()? else { return Ok(None) };
    let recent = lock_recent(ctx, tx, &linked.email).await?;
    if linked.expires_at() <= ctx.now() || !recent.iter().any(|unused| unused.id == linked.id) {
        return Ok(None);
    }
    use_up(tx, linked).await.map(Some)
}

/// The last day's mails to an address, newest first. Requests about one address take turns.
async fn lock_recent(ctx: &Context, tx: &mut Conn, email: &Email) -> ApiResult<Vec<Challenge>> {
    lock_named(tx, format!("sign-in {email}")).await?;
    let recent = Challenge::query()
        .filter(sign_in_codes::email.eq(email))
        .filter(sign_in_codes::created_at.gt(ctx.now() - DAY));
    Ok(recent.order(sign_in_codes::created_at.desc()).load(tx).await?)
}

/// Signing in ends every code and link of the address.
async fn use_up(tx: &mut Conn, challenge: Challenge) -> ApiResult<Challenge> {
    diesel::delete(sign_in_codes::table.filter(sign_in_codes::email.eq(&challenge.email)))
        .execute(tx)
        .await?;
    Ok(challenge)
}

fn signed_text(id: Uuid, code: &str) -> Vec<u8> {
    format!("{id}:{code}").into_bytes()
}
