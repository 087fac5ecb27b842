//! Verified e-mail addresses. One belongs to one user, and every way of verifying one ends here.

use uuid::Uuid;

use crate::db::lock_named;
use crate::db::prelude::*;
use crate::domain::{Email, Time, UserId};

/// Who has verified the address. That stays so until the transaction ends.
pub async fn lock_owner(tx: &mut Conn, email: &Email) -> ApiResult<Option<UserId>> {
    lock_named(tx, format!("address {email}")).await?;
    let owner = sql("SELECT id FROM gatepass.users WHERE email = $1 AND email_verified").bind(email);
    Ok(owner.values(tx).await?.pop())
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
