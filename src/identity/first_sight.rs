//! Ties an outside identity to a user: when it is first seen, and when its issuer reports another address.

use diesel_async::AsyncConnection;
use jiff::SignedDuration;

use super::addresses;
use super::caller::{Caller, Claims, IdRule, OVERRIDE, identity_digest};
use crate::db::dsl::coalesce;
use crate::db::lock_named;
use crate::db::prelude::*;
use crate::db::tables::{ended_identities as ended, identities, users};
use crate::domain::{Email, Name, Phone, Time, UserId};

/// The age assumed of a token that does not say when it was issued.
const USUAL_TOKEN_LIFE: SignedDuration = SignedDuration::from_hours(1);
/// The longest life that Supabase can give a token.
const LONGEST_TOKEN_LIFE: SignedDuration = SignedDuration::from_hours(7 * 24);

/// An address as an issuer reports it.
#[derive(PartialEq)]
pub(super) struct Reported {
    pub email: Option<Email>,
    pub verified: bool,
}

impl Claims {
    pub(super) fn reported(&self) -> Reported {
        let email = self.email.as_deref().and_then(|email| Email::parse(email).ok());
        Reported { verified: self.email_verified && email.is_some(), email }
    }
}

/// Links the identity to the user who has its verified address, or else makes a user for it.
pub(super) async fn register(conn: &mut Conn, caller: &Caller, claims: &Claims, now: Time) -> ApiResult<()> {
    let (issuer, subject) = (caller.issuer(), caller.subject());
    if issuer == OVERRIDE {
        create_user(conn, UserId(subject.parse().map_err(ApiError::internal)?), now).await?;
        return Ok(());
    }
    conn.transaction(async |tx| register_once(tx, issuer, subject, claims, now).await).await
}

async fn register_once(
    tx: &mut Conn,
    issuer: &str,
    subject: &str,
    claims: &Claims,
    now: Time,
) -> ApiResult<()> {
    lock_named(tx, format!("identity {issuer} {subject}")).await?;
    let issued_at = claims.issued_at.and_then(Time::from_unix).unwrap_or(now - USUAL_TOKEN_LIFE);
    let is_known = exists(identities::table.find((issuer, subject)));
    let ending = ended::table.find(identity_digest(issuer, subject).to_vec());
    let has_ended = exists(ending.filter(ended::ended_at.ge(issued_at)));
    if diesel::select(is_known.or(has_ended)).get_result(tx).await? {
        return Ok(());
    }

    let reported = claims.reported();
    let owner = match reported.email.as_ref().filter(|_| reported.verified) {
        Some(email) => addresses::lock_owner(tx, email).await?,
        None => None,
    };
    let user = match owner {
        Some(owner) => owner,
        None => new_user(tx, claims.id, now).await?,
    };
    let identity = (
        identities::issuer.eq(issuer),
        identities::subject.eq(subject),
        identities::user_id.eq(user),
        identities::self_claimed
            .eq(owner.is_none() && matches!(claims.id, IdRule::Claimed(id) if id == user)),
    );
    diesel::insert_into(identities::table).values(identity).execute(tx).await?;
    take_in(tx, issuer, subject, user, claims, now).await
}

async fn new_user(tx: &mut Conn, rule: IdRule, now: Time) -> ApiResult<UserId> {
    match rule {
        IdRule::Missing => return Err(ApiError::invalid_token("Neither athlete_id nor sub is a UUID.")),
        IdRule::Own(id) | IdRule::Claimed(id) if create_user(tx, id, now).await? => return Ok(id),
        // The id of a deleted account stays taken, but its owner may come back under a new one.
        IdRule::Claimed(id) if !is_deleted(tx, id).await? => {
            return Err(ApiError::invalid_token("The token's athlete_id belongs to someone else."));
        }
        _ => {}
    }
    let id = UserId::generate();
    create_user(tx, id, now).await?;
    Ok(id)
}

/// Whether the id was free.
pub(super) async fn create_user(conn: &mut Conn, id: UserId, now: Time) -> ApiResult<bool> {
    let create = diesel::insert_into(users::table).values((users::id.eq(id), users::created_at.eq(now)));
    Ok(create.on_conflict_do_nothing().execute(conn).await? == 1)
}

async fn is_deleted(conn: &mut Conn, id: UserId) -> ApiResult<bool> {
    Ok(users::table.find(id).select(users::deleted_at.is_not_null()).get_result(conn).await?)
}

/// For a known identity whose issuer reports another address than it last did.
pub(super) async fn follow(
    conn: &mut Conn,
    caller: &Caller,
    user: UserId,
    claims: &Claims,
    now: Time,
) -> ApiResult<()> {
    let (issuer, subject) = (caller.issuer(), caller.subject());
    conn.transaction(async |tx| take_in(tx, issuer, subject, user, claims, now).await).await
}

/// Copies the claims to the user. A verified address gives way only to a verified change at the issuer that
/// it came from, an address that another user has verified stays unverified, and a profile is only ever begun.
async fn take_in(
    tx: &mut Conn,
    issuer: &str,
    subject: &str,
    user: UserId,
    claims: &Claims,
    now: Time,
) -> ApiResult<()> {
    let Reported { email, verified } = claims.reported();
    let identity = identities::table.find((issuer, subject));
    let vouched = email.as_ref().filter(|_| verified);
    if let Some(email) = vouched {
        let is_free = addresses::lock_owner(tx, email).await?.is_none();
        let gives_way = users::email_verified.eq(false).or(users::email.eq(identities::vouched_email));
        let gives_way = diesel::select(exists(identity.inner_join(users::table).filter(gives_way)));
        if is_free && gives_way.get_result(tx).await? {
            addresses::assign(tx, user, email, now).await?;
        }
    }
    let name = claims.name.as_deref().and_then(|name| Name::parse(name).ok());
    let phone = claims.phone.as_deref().and_then(|phone| Phone::parse(phone).ok());
    let profile = (
        users::email
            .eq(case_when(users::email_verified, users::email).otherwise(coalesce(&email, users::email))),
        users::name.eq(coalesce(users::name, name)),
        users::phone
            .eq(case_when(users::name.is_not_null(), users::phone).otherwise(coalesce(users::phone, phone))),
    );
    diesel::update(users::table.find(user).filter(users::deleted_at.is_null()))
        .set(profile)
        .execute(tx)
        .await?;
    let heard = (
        identities::email.eq(&email),
        identities::email_verified.eq(verified),
        vouched.map(|email| identities::vouched_email.eq(email)),
    );
    diesel::update(identity).set(heard).execute(tx).await?;
    Ok(())
}

/// Forgets the identities of an account that is being deleted, and refuses the tokens issued so far.
pub async fn end_identities(tx: &mut Conn, user: UserId, now: Time) -> ApiResult<()> {
    let gone: Vec<(String, String)> = diesel::delete(identities::table.filter(identities::user_id.eq(user)))
        .returning((identities::issuer, identities::subject))
        .get_results(tx)
        .await?;
    diesel::delete(ended::table.filter(ended::ended_at.lt(now - LONGEST_TOKEN_LIFE))).execute(tx).await?;
    sql("INSERT INTO gatepass.ended_identities (digest, ended_at) SELECT unnest($1), $2
         ON CONFLICT (digest) DO UPDATE SET ended_at = $2")
    .bind_each(&gone, |(issuer, subject)| identity_digest(issuer, subject).to_vec())
    .bind(now)
    .execute(tx)
    .await?;
    Ok(())
}
