//! What a scanner has to know of an event, apart from its passes.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;
use uuid::Uuid;

use super::gates::Gate;
use super::types::from_json;
use crate::access::door::{CanScan, GateId};
use crate::db::prelude::*;
use crate::domain::{EventId, PassTypeId, Time};
use crate::events::EventStatus;
use crate::events::pass_types::Entries;
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(list_my_doors);
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DoorEvent {
    id: EventId,
    title: String,
    starts_at: Time,
    ends_at: Time,
    time_zone: String,
    status: EventStatus,
    gates: Vec<Gate>,
    pass_types: Vec<DoorPassType>,
    /// The caller's gate link. Null for staff.
    link: Option<OwnGateLink>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DoorPassType {
    id: PassTypeId,
    name: String,
    entries: Entries,
    valid_from: Option<Time>,
    valid_until: Option<Time>,
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct OwnGateLink {
    name: String,
    gate_id: Option<GateId>,
    expires_at: Time,
}

/// SQL: the event `e` as a `DoorEvent`, for the user `$1`.
const AS_JSON: &str = "jsonb_build_object(
    'id', e.id, 'title', e.title, 'startsAt', e.starts_at, 'endsAt', e.ends_at, 'timeZone', e.time_zone, 'status', e.status,
    'gates', ARRAY(SELECT jsonb_build_object('id', id, 'eventId', event_id, 'name', name, 'passTypeIds', pass_type_ids)
                   FROM gatepass.gates WHERE event_id = e.id AND deleted_at IS NULL ORDER BY id),
    'passTypes', ARRAY(SELECT jsonb_build_object('id', id, 'name', name, 'entries', entries,
                                                 'validFrom', valid_from, 'validUntil', valid_until)
                       FROM gatepass.pass_types WHERE event_id = e.id ORDER BY id),
    'link', (SELECT jsonb_build_object('name', name, 'gateId', gate_id, 'expiresAt', expires_at)
             FROM gatepass.gate_links WHERE user_id = $1))";

pub async fn of_event(conn: &mut Conn, door: &CanScan) -> ApiResult<DoorEvent> {
    let statement = sql(format!("SELECT {AS_JSON} FROM gatepass.events e WHERE e.id = $2"));
    from_json(statement.bind(door.actor()).bind(door.event()).value(conn).await?)
}

/// List the events that the caller can scan at, with their gates
///
/// For staff, those that are not cancelled and ended no more than a day ago, the earliest first. For a gate phone,
/// the event of its link.
#[utoipa::path(tag = "Door", params(PageParams), responses((status = 200, description = "The events", body = Page<DoorEvent>)))]
#[get("/api/me/doors")]
async fn list_my_doors(
    user: CurrentUser,
    ctx: Ctx,
    paging: Paging<(Time, Uuid)>,
) -> ApiResult<Json<Page<DoorEvent>>> {
    let statement = sql(format!(
        "SELECT {AS_JSON} FROM gatepass.events e
         WHERE (e.id = (SELECT event_id FROM gatepass.gate_links WHERE user_id = $1 AND revoked_at IS NULL)
                OR e.status <> 'cancelled' AND e.ends_at > $2 - interval '24 hours'
                   AND gatepass.role_in(e.organization_id, $1) <> 'member')
           AND ($3 IS NULL OR (e.starts_at, e.id) > ($3, $4))
         ORDER BY e.starts_at, e.id LIMIT $5"
    ));
    let (after_start, after_id) = paging.after.unzip();
    let statement =
        statement.bind(user.id).bind(ctx.now()).bind(after_start).bind(after_id).bind(paging.fetch());
    let events: Vec<Value> = statement.values(&mut *ctx.db.connection().await?).await?;
    Ok(Json(paging.page(from_json(events.into())?, |event: &DoorEvent| (event.starts_at, event.id.0))))
}
