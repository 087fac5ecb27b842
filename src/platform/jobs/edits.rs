//! Makes one piece of news of several edits in a row. Each queues a job, and only that of the last finds something.

use jiff::SignedDuration;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use uuid::Uuid;

use super::Job;
use crate::db::prelude::*;
use crate::db::tables::edits;
use crate::domain::Time;

/// How long nothing more has to happen before people are told.
pub const QUIET: SignedDuration = SignedDuration::from_secs(20);

pub struct Edits<T> {
    /// How the thing stood before the first.
    pub was: T,
    pub first_at: Time,
    pub last_at: Time,
}

/// `was` is kept for as long as a queued job is, so a new field of it needs a default.
pub async fn note(
    tx: &mut Conn,
    subject: Uuid,
    was: impl Serialize,
    job: impl Job,
    now: Time,
) -> ApiResult<()> {
    let was = serde_json::to_value(was).map_err(ApiError::internal)?;
    let first =
        (edits::subject_id.eq(subject), edits::was.eq(was), edits::first_at.eq(now), edits::last_at.eq(now));
    let note = diesel::insert_into(edits::table).values(first).on_conflict(edits::subject_id);
    note.do_update().set(edits::last_at.eq(now)).execute(tx).await?;
    super::enqueue(tx, job, now + QUIET).await
}

/// `None` while the edits go on, or if they have been taken.
pub async fn take<T: DeserializeOwned>(
    tx: &mut Conn,
    subject: Uuid,
    now: Time,
) -> ApiResult<Option<Edits<T>>> {
    let take = diesel::delete(edits::table.find(subject).filter(edits::last_at.le(now - QUIET)));
    let taken = take.returning((edits::was, edits::first_at, edits::last_at)).get_result::<(Value, _, _)>(tx);
    let Some((was, first_at, last_at)) = taken.await.optional()? else { return Ok(None) };
    let was = Time::reading_back(|| serde_json::from_value(was)).map_err(ApiError::internal)?;
    Ok(Some(Edits { was, first_at, last_at }))
}
