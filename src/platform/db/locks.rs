//! Locks on what has no row to lock.

use super::{Conn, sql};

/// Waits until no other transaction has the lock of this name, and has it until this one ends.
pub async fn lock_named(tx: &mut Conn, name: String) -> diesel::QueryResult<()> {
    sql("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))").bind(name).execute(tx).await?;
    Ok(())
}
