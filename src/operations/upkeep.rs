//! Deletes rows that have stopped counting. Every instance does, and none waits for another.

use std::time::Duration;

use jiff::SignedDuration;

use crate::context::Context;
use crate::db::prelude::*;

const EVERY: Duration = Duration::from_secs(600);
const BATCH: usize = 5000;

/// How long a row stays after its time, and the statement that deletes `$2` of those from before `$1`.
const EXPIRING: [(SignedDuration, &str); 7] = [
    // Of people and of gate phones. An API key has no expiry.
    (
        SignedDuration::ZERO,
        "DELETE FROM gatepass.sessions WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM gatepass.sessions WHERE expires_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))",
    ),
    // Wrong guesses are counted over a day.
    (
        SignedDuration::from_hours(24),
        "DELETE FROM gatepass.sign_in_codes WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM gatepass.sign_in_codes WHERE created_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))",
    ),
    (
        SignedDuration::ZERO,
        "DELETE FROM gatepass.mail_allowances WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM gatepass.mail_allowances WHERE until < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))",
    ),
    (
        SignedDuration::from_hours(48),
        "DELETE FROM gatepass.idempotency_keys WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM gatepass.idempotency_keys WHERE created_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))",
    ),
    // The log of webhooks, and what a disabled or deleted endpoint has left.
    (
        SignedDuration::from_hours(30 * 24),
        "DELETE FROM gatepass.webhook_deliveries WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM gatepass.webhook_deliveries WHERE created_at < $1 LIMIT $2 FOR UPDATE SKIP LOCKED))",
    ),
    // Whom an order named that was never paid. A payment later than this gives the buyer the passes.
    (
        SignedDuration::from_hours(31 * 24),
        "DELETE FROM gatepass.intended_holders WHERE seat_id = ANY (ARRAY(
             SELECT seat_id FROM gatepass.intended_holders i JOIN gatepass.seats s ON s.id = seat_id
             WHERE s.status = 'released' AND s.held_until < $1 LIMIT $2 FOR UPDATE OF i SKIP LOCKED))",
    ),
    // News from an organization's own account of a payment that never was ours. None can arrive this late.
    (
        SignedDuration::from_hours(31 * 24),
        "DELETE FROM gatepass.reversals WHERE ctid = ANY (ARRAY(
             SELECT ctid FROM gatepass.reversals r WHERE received_at < $1 AND provider NOT IN ('cashfree', 'stripe', 'sandbox')
               AND NOT EXISTS (SELECT FROM gatepass.payments p WHERE p.provider IN ('cashfree', 'stripe')
                               AND p.reference = r.payment_reference AND p.account_id::text = r.provider)
             LIMIT $2 FOR UPDATE SKIP LOCKED))",
    ),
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
    for (kept_for, statement) in EXPIRING {
        loop {
            let batch = sql(statement).bind(ctx.now() - kept_for).bind(BATCH as i64);
            if batch.execute(&mut *ctx.db.connection().await?).await? < BATCH {
                break;
            }
        }
    }
    Ok(())
}
