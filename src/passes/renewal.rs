//! After a postponement, renews the QR codes that would expire too early.

use diesel::{PgArrayExpressionMethods, dsl::array};

use super::delivery::MailPass;
use super::seats;
use crate::context::Ctx;
use crate::db::prelude::*;
use crate::db::tables::{events, passes};
use crate::domain::{EventId, PassId, PassStatus, SeatId, Time};
use crate::events::{Rescheduled, lock_stock};
use crate::jobs::{self, Lane, Outcome};

const BATCH: i64 = 500;

/// By how many seconds a code has to outlast its event.
const MARGIN: i64 = 86_400;

define_sql_function! {
    #[sql_name = "gatepass.code_expiry"]
    fn code_expiry(event_ends_at: sql_types::Timestamptz) -> sql_types::BigInt;
}

pub async fn renew_codes(ctx: Ctx, job: Rescheduled) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let Some(renewed) = renew_some(&mut tx, job.event).await? else { return Ok(Outcome::Done) };
    if !job.is_told {
        let mails: Vec<_> = renewed.into_iter().map(|pass| MailPass::new(pass, Lane::Bulk, job.by)).collect();
        jobs::enqueue_all(&mut tx, &mails, ctx.now()).await?;
    }
    tx.commit().await?;
    Ok(Outcome::AgainAt(ctx.now()))
}

/// Returns the passes, or `None` if none was left.
pub async fn renew_some(tx: &mut Conn, event: EventId) -> ApiResult<Option<Vec<PassId>>> {
    let ends_at = events::table.find(event).select(events::ends_at).get_result::<Time>(tx);
    let Some(ends_at) = ends_at.await.optional()? else { return Ok(None) };
    let expires_too_early =
        passes::status.eq(PassStatus::Valid).and(passes::code_expiry.lt(ends_at.unix() + MARGIN));
    let batch = passes::table
        .filter(passes::event_id.eq(event).and(expires_too_early))
        .select(passes::seat_id)
        .limit(BATCH);
    let batch: Vec<SeatId> = batch.load(tx).await?;
    if batch.is_empty() {
        return Ok(None);
    }
    lock_stock(tx, event).await?;
    seats::lock(tx, &batch).await?;

    // The earlier expiry is kept: that token is still accepted, so a gate phone has to know it too.
    let earlier = passes::earlier_code_expiries.concat(array((passes::code_expiry,)));
    let renew = diesel::update(passes::table.filter(passes::seat_id.eq_any(&batch).and(expires_too_early)))
        .set((passes::earlier_code_expiries.eq(earlier), passes::code_expiry.eq(code_expiry(ends_at))));
    Ok(Some(renew.returning(passes::id).get_results(tx).await?))
}
