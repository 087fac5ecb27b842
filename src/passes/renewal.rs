//! After a postponement, renews and mails the QR codes that would expire too early.

use super::delivery::MailPass;
use super::token::EXPIRY_FOR_EVENT;
use crate::context::Ctx;
use crate::db::prelude::*;
use crate::domain::{PassId, SeatId};
use crate::events::{Rescheduled, lock_stock};
use crate::jobs::{self, Lane, Outcome};

const BATCH: i64 = 500;

/// SQL: the pass `p` is valid, and its code would not outlast the event `e` by a day.
const EXPIRES_TOO_EARLY: &str =
    "p.status = 'valid' AND p.code_expiry < extract(epoch FROM e.ends_at) + 86400";

pub async fn renew_codes(ctx: Ctx, job: Rescheduled) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    lock_stock(&mut tx, job.event).await?;
    let batch = sql(format!(
        "SELECT s.id FROM gatepass.passes p JOIN gatepass.seats s ON s.id = p.seat_id JOIN gatepass.events e ON e.id = p.event_id
         WHERE p.event_id = $1 AND {EXPIRES_TOO_EARLY} LIMIT $2 FOR NO KEY UPDATE OF s"
    ));
    let seats: Vec<SeatId> = batch.bind(job.event).bind(BATCH).values(&mut tx).await?;

    // The earlier expiry is kept: that token is still accepted, so a gate phone has to know it too.
    let renew = sql(format!(
        "UPDATE gatepass.passes p
         SET earlier_code_expiries = earlier_code_expiries || code_expiry, code_expiry = {EXPIRY_FOR_EVENT}
         FROM gatepass.events e WHERE e.id = p.event_id AND p.seat_id = ANY ($1) AND {EXPIRES_TOO_EARLY} RETURNING p.id"
    ));
    let renewed: Vec<PassId> = renew.bind(&seats).values(&mut tx).await?;
    let mails: Vec<_> = renewed.into_iter().map(|pass| MailPass { pass, lane: Lane::Bulk }).collect();
    jobs::enqueue_all(&mut tx, &mails, ctx.now()).await?;
    tx.commit().await?;
    Ok(if seats.is_empty() { Outcome::Done } else { Outcome::AgainAt(ctx.now()) })
}
