//! The `gp_session` cookie: random, with a MAC so that a made-up one is refused without the database.

use actix_web::cookie::{Cookie, SameSite, time};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::Caller;
use crate::context::Context;
use crate::db::prelude::*;
use crate::domain::{Time, UserId};
use crate::keyring::{random_token, token_hash};

pub const COOKIE: &str = "gp_session";
const PURPOSE: &str = "session";

/// Signs `user` in until `expires_at`, and returns the cookie to set.
pub async fn start(
    ctx: &Context,
    conn: &mut Conn,
    user: UserId,
    expires_at: Time,
) -> ApiResult<Cookie<'static>> {
    use tables::sessions;
    let secret = random_token()?;
    let token = format!("{secret}.{}", URL_SAFE_NO_PAD.encode(ctx.keys.sign(PURPOSE, secret.as_bytes())));
    let session = (
        sessions::token_hash.eq(token_hash(&token)),
        sessions::user_id.eq(user),
        sessions::created_at.eq(ctx.now()),
        sessions::expires_at.eq(expires_at),
    );
    diesel::insert_into(sessions::table).values(session).execute(conn).await?;
    Ok(Cookie::build(COOKIE, token)
        .path("/")
        .http_only(true)
        .same_site(SameSite::Lax)
        .secure(ctx.config.is_https())
        .max_age(time::Duration::seconds((expires_at - ctx.now()).as_secs()))
        .finish())
}

pub(super) fn verify(ctx: &Context, token: &str) -> ApiResult<Caller> {
    token
        .split_once('.')
        .filter(|(secret, mac)| {
            URL_SAFE_NO_PAD.decode(mac).is_ok_and(|mac| ctx.keys.verifies(PURPOSE, secret.as_bytes(), &mac))
        })
        .map(|_| Caller { issuer: PURPOSE.into(), subject: hex::encode(token_hash(token)), claims: None })
        .ok_or_else(|| ApiError::invalid_token("The session is not valid. Sign in again."))
}
