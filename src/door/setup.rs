//! What a scanner has to know of an event, apart from its passes.

use diesel::deserialize::FromSqlRow;
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::gates::Gate;
use crate::access::door::CanScan;
use crate::access::{Role, role_in};
use crate::db::dsl::time_key;
use crate::db::pages::all_of;
use crate::db::prelude::*;
use crate::db::tables::{events, gate_links};
use crate::domain::{ClockTime, Entries, EventId, EventStatus, GateId, PassTypeId, Time, read_from_jsonb};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

/// How long after its end an event is still listed.
const AFTERMATH: SignedDuration = SignedDuration::from_hours(24);

pub fn routes(routes: &mut Routes) {
    routes.service(list_my_doors);
}

#[derive(Serialize, Deserialize, ToSchema, FromSqlRow)]
#[serde(rename_all = "camelCase")]
pub struct DoorEvent {
    id: EventId,
    title: String,
    starts_at: Time,
    ends_at: Time,
    doors_open_at: Option<Time>,
    doors_close_at: Option<Time>,
    day_starts_at: Option<ClockTime>,
    time_zone: String,
    status: EventStatus,
    gates: Vec<Gate>,
    pass_types: Vec<DoorPassType>,
    /// The caller's gate link. Null for staff.
    link: Option<OwnGateLink>,
}
read_from_jsonb!(DoorEvent);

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
    #[serde(default)]
    can_sell: bool,
}

define_sql_function! {
    #[sql_name = "gatepass.door_event"]
    fn door_event(event: sql_types::Uuid, user: sql_types::Uuid) -> sql_types::Jsonb;
}

pub async fn of_event(conn: &mut Conn, door: &CanScan) -> ApiResult<DoorEvent> {
    Ok(diesel::select(door_event(door.event(), door.actor())).get_result(conn).await?)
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
    let linked = gate_links::table
        .filter(gate_links::user_id.eq(user.id).and(gate_links::revoked_at.is_null()))
        .select(gate_links::event_id);
    let staffed = events::status
        .ne(EventStatus::Cancelled)
        .and(events::ends_at.gt(ctx.now() - AFTERMATH))
        .and(role_in(events::organization_id, user.id).ne(Role::Member));
    let staffed = events::table.filter(staffed).select(events::id);
    let mut doors = events::table
        .filter(events::id.eq(all_of(linked)).or(events::id.eq(all_of(staffed))))
        .select(door_event(events::id, user.id))
        .into_boxed();
    if let Some((starts_at, id)) = paging.after {
        doors = doors.filter(time_key(events::starts_at, events::id).gt(time_key(starts_at, id)));
    }
    let found = doors
        .order((events::starts_at, events::id))
        .limit(paging.fetch())
        .load(&mut *ctx.db.connection().await?)
        .await?;
    Ok(Json(paging.page(found, |event: &DoorEvent| (event.starts_at, event.id.0))))
}
