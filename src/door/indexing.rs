//! Gives the names that are already stored the search terms that this release makes. A migration queues it.

use serde::{Deserialize, Serialize};

use crate::context::Ctx;
use crate::db::prelude::*;
use crate::db::tables::seats;
use crate::domain::SeatId;
use crate::jobs::{self, Job, Outcome};

const BATCH: i64 = 200;

#[derive(Serialize, Deserialize)]
pub struct IndexNames {
    after: Option<SeatId>,
}

impl Job for IndexNames {
    const KIND: &'static str = "index_names";
}

pub async fn index_names(ctx: Ctx, job: IndexNames) -> ApiResult<Outcome> {
    let mut tx = ctx.db.begin().await?;
    let later = seats::table.filter(seats::id.gt(job.after.map(|seat| seat.0).unwrap_or_default()));
    let batch: Vec<SeatId> = later.select(seats::id).order(seats::id).limit(BATCH).load(&mut tx).await?;
    // The locks keep a name that is being erased from coming back. It waits for none, and is tried again instead.
    let index = sql("WITH holders AS (
             SELECT id, seat_id, holder_name AS name FROM gatepass.passes
             WHERE seat_id = ANY ($1) AND coalesce(revoked_reason, '') NOT IN ('transferred', 'reissued') FOR SHARE NOWAIT
         ), members AS (SELECT id, seat_id, name FROM gatepass.team_members WHERE seat_id = ANY ($1) FOR SHARE NOWAIT
         ), teams AS (SELECT id, id AS seat_id, team_name AS name FROM gatepass.seats WHERE id = ANY ($1) AND team_name IS NOT NULL FOR SHARE NOWAIT)
         INSERT INTO gatepass.search_terms (event_id, term, source_id, seat_id)
         SELECT (SELECT event_id FROM gatepass.seats WHERE id = named.seat_id), unnest(gatepass.terms(name, NULL, NULL)), id, seat_id
         FROM (TABLE holders UNION ALL TABLE members UNION ALL TABLE teams) AS named ON CONFLICT DO NOTHING");
    index.bind(&batch).execute(&mut tx).await?;
    if let Some(&last) = batch.last() {
        jobs::enqueue(&mut tx, IndexNames { after: Some(last) }, ctx.now()).await?;
    }
    tx.commit().await?;
    Ok(Outcome::Done)
}
