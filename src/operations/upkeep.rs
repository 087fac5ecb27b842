//! Deletes rows that have stopped counting. Every instance does, and none waits for another.

use std::time::Duration;

use jiff::SignedDuration;

use crate::context::Context;
use crate::db::prelude::*;

const EVERY: Duration = Duration::from_secs(600);
const BATCH: usize = 5000;

/// A table, its column of time, and how long after that time a row stays.
const EXPIRING: [(&str, &str, SignedDuration); 3] = [
    // Of people and of gate phones. An API key has no expiry.
    ("sessions", "expires_at", SignedDuration::ZERO),
    // Wrong guesses are counted over a day.
    ("sign_in_codes", "created_at", SignedDuration::from_hours(24)),
    ("idempotency_keys", "created_at", SignedDuration::from_hours(48)),
];

/// Runs for as long as the service does.
pub async fn upkeep(ctx: &Context) {
    loop {
        if let Err(error) = prune(ctx).await {
            tracing::warn!(%error, "cannot prune expired rows");
        }
        tokio::time::sleep(EVERY).await;
    }
}

pub async fn prune(ctx: &Context) -> ApiResult<()> {
    for (table, column, kept_for) in EXPIRING {
        loop {
            let batch = sql(format!(
                "DELETE FROM gatepass.{table} WHERE ctid = ANY (ARRAY(
                     SELECT ctid FROM gatepass.{table} WHERE {column} < $1 LIMIT {BATCH} FOR UPDATE SKIP LOCKED))"
            ));
            if batch.bind(ctx.now() - kept_for).execute(&mut *ctx.db.connection().await?).await? < BATCH {
                break;
            }
        }
    }
    Ok(())
}
