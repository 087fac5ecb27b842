//! The log of scans, the conflicts in it, and taking a scan back.

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;

use super::types::{Direction, LoggedResult, ScanReason, Sighting};
use crate::access::CanStaffEvent;
use crate::access::door::CanSync;
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::{EventId, PassId, ScanId, TeamMemberId, Time, UserId, read_from_jsonb};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(list_scans).service(list_conflicts).service(undo_scan);
}

/// Whom a scan was for. All null unless the pass is of this event.
#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ScannedPerson {
    pass_id: Option<PassId>,
    member_id: Option<TeamMemberId>,
    /// The member's name, for a member of a team.
    holder_name: Option<String>,
    pass_type_name: Option<String>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct LoggedScan {
    /// Its place in the log.
    number: i64,
    #[serde(flatten)]
    sighting: Sighting,
    #[serde(flatten)]
    person: ScannedPerson,
    result: LoggedResult,
    reason: Option<ScanReason>,
    direction: Direction,
    /// Picked from a search or a roster, not read from a code.
    manual: bool,
    received_at: Time,
}
read_from_jsonb!(LoggedScan);

#[derive(Serialize, Deserialize, ToSchema)]
struct Conflict {
    /// The place in the log of the scan that should not have admitted.
    number: i64,
    reason: ScanReason,
    #[serde(flatten)]
    person: ScannedPerson,
    /// That scan comes last. For `already_used`, the entry before it comes first.
    scans: Vec<Sighting>,
}
read_from_jsonb!(Conflict);

/// List an event's scans, newest first
///
/// Refusals are there too. An undo is a further row with the same `scanId`.
#[utoipa::path(tag = "Door", params(PageParams), responses((status = 200, description = "The log", body = Page<LoggedScan>)))]
#[get("/api/events/{id}/scans")]
async fn list_scans(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<i64>,
) -> ApiResult<Json<Page<LoggedScan>>> {
    let mut conn = ctx.db.connection().await?;
    let staff = CanStaffEvent::check(&mut conn, &user, *id).await?;
    let scans = sql("SELECT gatepass.scanned_person(pass_id, seat_id, member_id) || gatepass.sighting($1, number)
             || jsonb_build_object('number', number, 'result', result, 'reason', reason, 'direction', direction,
                                   'manual', manual, 'receivedAt', received_at)
         FROM gatepass.scans WHERE event_id = (SELECT $1) AND number < $2 ORDER BY number DESC LIMIT (SELECT $3)");
    let scans = scans
        .bind(staff.id())
        .bind(paging.after.unwrap_or(i64::MAX))
        .bind(paging.fetch())
        .values(&mut conn)
        .await?;
    Ok(Json(paging.page(scans, |scan: &LoggedScan| scan.number)))
}

/// List the offline admissions that the server would have refused, newest first
///
/// Undoing either scan of a double entry takes it off the list.
#[utoipa::path(tag = "Door", params(PageParams), responses((status = 200, description = "The conflicts", body = Page<Conflict>)))]
#[get("/api/events/{id}/conflicts")]
async fn list_conflicts(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<i64>,
) -> ApiResult<Json<Page<Conflict>>> {
    let mut conn = ctx.db.connection().await?;
    let staff = CanStaffEvent::check(&mut conn, &user, *id).await?;
    let conflicts = sql("SELECT gatepass.scanned_person(s.pass_id, s.seat_id, s.member_id)
             || jsonb_build_object('number', number, 'reason', c.reason, 'scans',
                    array_remove(ARRAY[gatepass.sighting($1, c.earlier_number), gatepass.sighting($1, number)], NULL))
         FROM (SELECT number, reason, earlier_number FROM gatepass.scan_conflicts
               WHERE event_id = (SELECT $1) AND number < $2 ORDER BY number DESC LIMIT (SELECT $3)) AS c,
              LATERAL (SELECT pass_id, seat_id, member_id FROM gatepass.scans WHERE event_id = $1 AND number = c.number OFFSET 0) AS s
         ORDER BY number DESC");
    let conflicts = conflicts
        .bind(staff.id())
        .bind(paging.after.unwrap_or(i64::MAX))
        .bind(paging.fetch())
        .values(&mut conn)
        .await?;
    Ok(Json(paging.page(conflicts, |conflict: &Conflict| conflict.number)))
}

/// Undo a mistaken scan
///
/// The pass and the counts become what they would be without it; the log keeps both the scan and the undo. A gate
/// phone can undo its own scans, and gets 403 `not_own_scan` for others. Undoing twice is harmless.
/// Conflicts: `nothing_to_undo` (it let nobody in or out).
#[utoipa::path(tag = "Door", responses((status = 204, description = "Undone")))]
#[post("/api/events/{id}/scans/{scanId}/undo")]
async fn undo_scan(user: CurrentUser, ctx: Ctx, path: Path<(EventId, ScanId)>) -> ApiResult<NoContent> {
    let (event, scan) = path.into_inner();
    let mut tx = ctx.db.begin().await?;
    let door = CanSync::check(&mut tx, &user, event).await?;
    undo(&mut tx, &door, scan, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}

async fn undo(tx: &mut Conn, door: &CanSync, id: ScanId, now: Time) -> ApiResult<()> {
    use tables::scans;
    let of_scan = scans::scan_id
        .eq(id)
        .and(scans::event_id.eq(door.event()))
        .and(scans::result.ne(LoggedResult::Undone));
    let latest = scans::table.filter(of_scan).order(scans::step.desc());
    let latest =
        latest.select((scans::number, scans::scanner_id, scans::result, scans::pass_id)).first(tx).await;
    let (number, scanner, result, pass): (i64, UserId, LoggedResult, Option<PassId>) =
        latest.optional()?.ok_or_else(|| ApiError::not_found("scan"))?;
    if scanner != door.actor() && !door.is_staff() {
        return Err(
            ApiError::forbidden("A gate phone can undo only its own scans.").with_code("not_own_scan")
        );
    }
    if matches!(result, LoggedResult::Refused | LoggedResult::Team) {
        return Err(ApiError::conflict("nothing_to_undo", "This scan let nobody in or out."));
    }

    let undo = sql("SELECT gatepass.undo_scan($1, $2, $3, $4)").bind(door.event()).bind(number);
    if undo.bind(door.actor()).bind(now).value(tx).await? {
        let entry = Audit::by(Some(door.actor()), Some(door.organization()), "scan.undone", id.0);
        entry.details(json!({ "passId": pass })).record(tx, now).await?;
    }
    Ok(())
}
