//! Makes the user for an identity that is seen for the first time.

use super::Caller;
use crate::db::prelude::*;
use crate::domain::{Email, Time, UserId};

pub struct Claims {
    pub id: UserId,
    pub email: Option<Email>,
    pub email_verified: bool,
}

pub async fn register(conn: &mut Conn, caller: &Caller, claims: &Claims, now: Time) -> ApiResult<()> {
    sql("WITH new_user AS (
             INSERT INTO gatepass.users (id, email, email_verified, created_at) VALUES ($1, $2, $3, $4)
             ON CONFLICT DO NOTHING RETURNING id)
         INSERT INTO gatepass.identities (issuer, subject, user_id) SELECT $5, $6, id FROM new_user")
    .bind(claims.id)
    .bind(&claims.email)
    .bind(claims.email_verified && claims.email.is_some())
    .bind(now)
    .bind(caller.issuer())
    .bind(caller.subject())
    .execute(conn)
    .await?;
    Ok(())
}
