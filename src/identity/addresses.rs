//! Verified e-mail addresses. One belongs to one user, and every way of verifying one ends here.

use uuid::Uuid;

use crate::db::lock_named;
use crate::db::prelude::*;
use crate::db::tables::users;
use crate::domain::{Email, Time, UserId};

/// The user's address, if it is verified. It is the only one that anything is matched against.
#[auto_type]
pub fn verified_address(user: Option<UserId>) -> _ {
    users::table
        .filter(users::id.nullable().eq(user))
        .filter(users::email_verified)
        .select(users::email)
        .single_value()
}

/// The same, of a row of `users`.
#[auto_type]
pub fn address_if_verified() -> _ {
    case_when::<_, _, sql_types::Nullable<sql_types::Text>>(users::email_verified, users::email)
}

/// Who has verified the address. That stays so until the transaction ends.
pub async fn lock_owner(tx: &mut Conn, email: &Email) -> ApiResult<Option<UserId>> {
    lock_named(tx, format!("address {email}")).await?;
    let owner = users::table.filter(users::email.eq(email)).filter(users::email_verified);
    Ok(owner.select(users::id).get_result(tx).await.optional()?)
}

/// Gives a user an address that `lock_owner` found free, and any root grant that was waiting for it.
pub(super) async fn assign(tx: &mut Conn, user: UserId, email: &Email, now: Time) -> ApiResult<()> {
    sql("WITH granted AS (DELETE FROM gatepass.root_grants WHERE email = $2 RETURNING email),
         logged AS (INSERT INTO gatepass.audit_entries (id, action, target_id, details, created_at)
                    SELECT $3, 'root.granted', $1, '{}', $4 FROM granted)
         UPDATE gatepass.users SET email = $2, email_verified = true, is_root = is_root OR EXISTS (SELECT FROM granted)
         WHERE id = $1 AND deleted_at IS NULL")
    .bind(user)
    .bind(email)
    .bind(Uuid::now_v7())
    .bind(now)
    .execute(tx)
    .await?;
    Ok(())
}
