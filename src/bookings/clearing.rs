//! The bookings in a blackout's way. They are listed and cancelled a batch at a time.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::booking::{self, Booking, BookingEndReason};
use super::ending;
use crate::audit::Audit;
use crate::context::{Context, Ctx};
use crate::db::prelude::*;
use crate::db::tables::{blackouts, bookings};
use crate::domain::{BlackoutId, Note, OrganizationId, ResourceId, Time, UserId};
use crate::jobs::{Job, Outcome};

const BATCH: i64 = 200;

/// The bookings of a resource that stand, overlap a period and are not over.
#[derive(Clone, Copy)]
pub struct InTheWay {
    pub resource: ResourceId,
    pub start_time: Time,
    pub end_time: Time,
}

#[auto_type(no_type_alias)]
fn stands_between(resource: ResourceId, from: Time, until: Time, now: Time) -> _ {
    bookings::resource_id
        .eq(resource)
        .and(bookings::end_time.gt(from).and(bookings::start_time.lt(until)))
        .and(bookings::end_reason.is_null())
        .and(bookings::hold_expires_at.is_null().or(bookings::hold_expires_at.gt(now)))
}

impl InTheWay {
    pub async fn soonest(self, conn: &mut Conn, now: Time) -> ApiResult<Vec<Booking>> {
        let is_one = stands_between(self.resource, now.max(self.start_time), self.end_time, now);
        booking::load(conn, booking::all().filter(is_one).limit(BATCH), now).await
    }

    pub async fn count(self, conn: &mut Conn, now: Time) -> ApiResult<i64> {
        let is_one = stands_between(self.resource, now.max(self.start_time), self.end_time, now);
        Ok(bookings::table.filter(is_one).count().get_result(conn).await?)
    }
}

/// The caller has the club's lock.
pub async fn cancel(ctx: &Context, tx: &mut Conn, batch: &[Booking], why: Option<&Note>) -> ApiResult<()> {
    ending::end(ctx, tx, batch, BookingEndReason::Blackout, why).await?;
    ending::queue_settling(tx, batch, ctx.now()).await
}

/// Cancels what the request left, as far as the blackout still covers it.
#[derive(Serialize, Deserialize)]
pub struct ClearBlackout {
    pub blackout: BlackoutId,
    pub organization: OrganizationId,
    pub by: UserId,
    /// As it was when the manager asked: they did not decide about a time that it has gained since.
    pub start_time: Time,
    pub end_time: Time,
}

impl Job for ClearBlackout {
    const KIND: &'static str = "clear_blackout";
}

pub async fn clear(ctx: Ctx, job: ClearBlackout) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let now = booking::lock(&ctx, &mut tx, job.organization).await?;
    let columns = (blackouts::resource_id, blackouts::start_time, blackouts::end_time, blackouts::reason);
    let found: Option<(ResourceId, Time, Time, Option<Note>)> =
        blackouts::table.find(job.blackout).select(columns).first(&mut tx).await.optional()?;
    let Some((resource, start, end, why)) = found else { return Ok(Outcome::Done) };
    let (start_time, end_time) = (start.max(job.start_time), end.min(job.end_time));
    let batch = InTheWay { resource, start_time, end_time }.soonest(&mut tx, now).await?;
    if end_time <= start_time || batch.is_empty() {
        return Ok(Outcome::Done);
    }
    cancel(&ctx, &mut tx, &batch, why.as_ref()).await?;
    Audit::by(Some(job.by), Some(job.organization), "blackout.changed", job.blackout.0)
        .details(json!({ "resourceId": resource, "cancelledBookingIds": booking::ids(&batch) }))
        .record(&mut tx, now)
        .await?;
    tx.commit().await?;
    Ok(Outcome::AgainAt(now))
}
