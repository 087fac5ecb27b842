//! Takes the scans that a phone decided by itself.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use super::scan::Shown;
use super::types::{Direction, LoggedResult, ScanReason};
use crate::access::door::CanSync;
use crate::db::prelude::*;
use crate::domain::{EventId, GateId, PassId, ScanId, TeamMemberId, Time};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::keyring::Keyring;

pub fn routes(routes: &mut Routes) {
    routes.service(sync_scans);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "scans": [{
    "scanId": "5f0c2a9e-3b7d-4e61-a8c4-91d2e7b6f035",
    "passId": "0193e0c4-7a10-7c3e-9b54-2f6d8a41c5e7",
    "scannedAt": "2027-03-05T18:04:11+05:30",
}] }))]
struct QueuedScans {
    #[validate(length(max = 1000))]
    #[schema(max_items = 1000)]
    scans: Vec<QueuedScan>,
}

/// Give either `qrData` or `passId`.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct QueuedScan {
    scan_id: ScanId,
    qr_data: Option<String>,
    pass_id: Option<PassId>,
    /// A time in the future counts as now.
    scanned_at: Time,
    gate_id: Option<GateId>,
    /// For a team's pass.
    member_id: Option<TeamMemberId>,
    direction: Option<Direction>,
}

#[derive(Serialize, ToSchema)]
struct SyncedScans {
    /// In the order of the request.
    items: Vec<SyncedScan>,
}

#[derive(Serialize, ToSchema, QueryableByName)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = tables::scans)]
struct SyncedScan {
    scan_id: ScanId,
    result: LoggedResult,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<ScanReason>,
}

/// Upload scans that were made offline
///
/// Scans may come in any order and any number of times. Each is judged at its `scannedAt`. Its `result` is
/// `admitted`, `exited`, `team`, or `conflict` if the server would have refused it or did refuse that `scanId`.
/// A `scanId` that belongs to a different scan is `invalid`, and is not recorded.
#[utoipa::path(tag = "Door", request_body = QueuedScans,
    responses((status = 200, description = "What became of each scan", body = SyncedScans)))]
#[post("/api/events/{id}/scans/sync")]
async fn sync_scans(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Json<QueuedScans>,
) -> ApiResult<Json<SyncedScans>> {
    let now = ctx.now();
    let scans = in_recording_order(body.0.scans, &ctx.keys, now)?;
    let mut conn = ctx.db.connection().await?;
    let door = CanSync::check(&mut conn, &user, *id).await?;

    // Each commits by itself, so no two seats are ever locked together. A failed upload is simply repeated.
    let mut results = Vec::with_capacity(scans.len());
    for scan in &scans {
        results.push((scan.position, scan.record(&mut conn, &door, now).await?));
    }
    results.sort_by_key(|(position, _)| *position);
    Ok(Json(SyncedScans { items: results.into_iter().map(|(_, result)| result).collect() }))
}

struct CheckedScan {
    position: usize,
    queued: QueuedScan,
    shown: Shown,
    direction: Direction,
    at: Time,
}

/// By time, but exits first, so that an entry is not called a conflict for want of an exit further down the
/// list. An exit that shares its time with an entry keeps its place, since only that tells which came first.
fn in_recording_order(scans: Vec<QueuedScan>, keys: &Keyring, now: Time) -> ApiResult<Vec<CheckedScan>> {
    let check = |(position, queued): (usize, QueuedScan)| {
        let field = format!("scans[{position}].qrData");
        let shown = Shown::read(queued.qr_data.as_deref(), queued.pass_id, keys, &field)?;
        let (direction, at) = (queued.direction.unwrap_or_default(), queued.scanned_at.min(now));
        Ok(CheckedScan { position, queued, shown, direction, at })
    };
    let mut scans: Vec<_> = scans.into_iter().enumerate().map(check).collect::<ApiResult<_>>()?;
    let entries: HashSet<_> = scans.iter().filter(|s| s.direction == Direction::In).map(|s| s.at).collect();
    scans.sort_by_key(|scan| (entries.contains(&scan.at), scan.queued.scanned_at));
    Ok(scans)
}

impl CheckedScan {
    async fn record(&self, conn: &mut Conn, door: &CanSync, now: Time) -> ApiResult<SyncedScan> {
        let record = sql(
            "SELECT $3 AS scan_id, result, reason FROM gatepass.sync_scan($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)",
        )
        .bind(door.actor())
        .bind(now)
        .bind(self.queued.scan_id)
        .bind(door.event())
        .bind(self.queued.gate_id)
        .bind(self.direction)
        .bind(self.shown.pass)
        .bind(self.shown.expiry)
        .bind(self.queued.member_id)
        .bind(self.shown.manual)
        .bind(self.at);
        Ok(record.row(conn).await?)
    }
}
