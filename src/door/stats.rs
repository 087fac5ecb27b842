//! The live counts. They are read from counters, so they cost the same however many passes there are.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::access::CanStaffEvent;
use crate::db::prelude::*;
use crate::domain::{EventId, GateId, PassTypeId, Time, read_from_jsonb};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(get_door_stats);
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DoorStats {
    /// People with a valid pass.
    issued: i64,
    /// People who have entered at least once.
    admitted: i64,
    /// People who have entered and have not been scanned out.
    inside: i64,
    conflicts: i64,
    by_gate: Vec<GateStats>,
    by_pass_type: Vec<PassTypeStats>,
    /// In periods of five minutes. One without entries is left out.
    arrivals: Vec<Arrivals>,
}
read_from_jsonb!(DoorStats);

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct GateStats {
    /// Null for scans that named no gate.
    gate_id: Option<GateId>,
    name: Option<String>,
    /// People whose first entry was here.
    admitted: i64,
    /// Re-entries included.
    entries: i64,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PassTypeStats {
    pass_type_id: PassTypeId,
    name: String,
    issued: i64,
    admitted: i64,
    inside: i64,
}

#[derive(Serialize, Deserialize, ToSchema)]
struct Arrivals {
    /// The start of the period.
    at: Time,
    /// First entries.
    admitted: i64,
    /// Re-entries included.
    entries: i64,
}

/// Count who has come in, by gate, pass type and time
#[utoipa::path(tag = "Door", responses((status = 200, description = "The counts", body = DoorStats)))]
#[get("/api/events/{id}/stats")]
async fn get_door_stats(user: CurrentUser, ctx: Ctx, id: Path<EventId>) -> ApiResult<Json<DoorStats>> {
    let mut conn = ctx.db.connection().await?;
    let staff = CanStaffEvent::check(&mut conn, &user, *id).await?;
    count(&mut conn, &staff).await.map(Json)
}

/// One statement, so that the parts add up.
async fn count(conn: &mut Conn, staff: &CanStaffEvent) -> ApiResult<DoorStats> {
    let stats = sql(r#"WITH sums AS (
             SELECT gate_id, pass_type_id, period, sum(admitted) AS admitted, sum(entries) AS entries, sum(inside) AS inside
             FROM gatepass.door_counts WHERE event_id = $1 GROUP BY GROUPING SETS (gate_id, pass_type_id, period)
         ), held AS (
             SELECT pass_type_id, sum(people) AS people FROM gatepass.seats WHERE event_id = $1 AND status = 'held' GROUP BY 1
         ), by_type AS (
             SELECT t.id AS "passTypeId", t.name, stock.taken - coalesce(held.people, 0) AS issued,
                    coalesce(sums.admitted, 0) AS admitted, coalesce(sums.inside, 0) AS inside
             FROM gatepass.pass_types t JOIN gatepass.pass_type_stock stock ON stock.pass_type_id = t.id
             LEFT JOIN held ON held.pass_type_id = t.id LEFT JOIN sums ON sums.pass_type_id = t.id WHERE t.event_id = $1
         ), by_gate AS (
             SELECT g.id AS "gateId", g.name, coalesce(s.admitted, 0) AS admitted, coalesce(s.entries, 0) AS entries
             FROM (SELECT id, name, deleted_at FROM gatepass.gates WHERE event_id = $1) AS g
             FULL JOIN (SELECT gate_id, admitted, entries FROM sums WHERE gate_id IS NOT NULL AND entries > 0) AS s ON s.gate_id = g.id
             WHERE g.deleted_at IS NULL OR s.entries > 0
         )
         SELECT jsonb_build_object(
             'issued', coalesce(sum(issued), 0), 'admitted', coalesce(sum(admitted), 0), 'inside', coalesce(sum(inside), 0),
             'conflicts', (SELECT count(*) FROM gatepass.scan_conflicts WHERE event_id = $1),
             'byGate', ARRAY(SELECT to_jsonb(g) FROM by_gate g ORDER BY "gateId"),
             'byPassType', ARRAY(SELECT to_jsonb(t) FROM by_type t ORDER BY "passTypeId"),
             'arrivals', ARRAY(SELECT jsonb_build_object('at', period, 'admitted', admitted, 'entries', entries)
                               FROM sums WHERE period IS NOT NULL AND entries > 0 ORDER BY period))
         FROM by_type"#);
    Ok(stats.bind(staff.id()).value(conn).await?)
}
