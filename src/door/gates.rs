//! An event's gates, each of which admits all pass types or some.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use crate::access::CanManageEvent;
use crate::access::door::{CanManageGate, CanReadGate, CanScan};
use crate::audit::Audit;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{gate_links, gates};
use crate::domain::{EventId, GateId, Name, PassTypeId, Time};
use crate::events::pass_types;
use crate::http::nullable;
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes
        .service(list_gates)
        .service(get_gate)
        .service(create_gate)
        .service(change_gate)
        .service(delete_gate);
}

#[derive(Serialize, Deserialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = gates)]
pub struct Gate {
    id: GateId,
    event_id: EventId,
    name: String,
    /// Null admits every pass type.
    pass_type_ids: Option<Vec<PassTypeId>>,
}

#[derive(Deserialize, Validate, ToSchema, Insertable)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "name": "North Gate" }))]
#[diesel(table_name = gates)]
struct NewGate {
    name: Name,
    /// Leave it out to admit every pass type.
    #[validate(length(min = 1, max = 1000))]
    #[schema(min_items = 1, max_items = 1000)]
    pass_type_ids: Option<Vec<PassTypeId>>,
}

/// A field that is left out stays as it is.
#[derive(Deserialize, Validate, ToSchema, AsChangeset)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "name": "River Gate" }))]
#[diesel(table_name = gates)]
struct GateChange {
    name: Option<Name>,
    /// Null admits every pass type.
    #[serde(default, deserialize_with = "nullable")]
    #[validate(length(min = 1, max = 1000))]
    #[schema(min_items = 1, max_items = 1000)]
    pass_type_ids: Option<Option<Vec<PassTypeId>>>,
}

/// List an event's gates
#[utoipa::path(tag = "Door", params(PageParams), responses((status = 200, description = "The gates", body = Page<Gate>)))]
#[get("/api/events/{id}/gates")]
async fn list_gates(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<Gate>>> {
    let mut conn = ctx.db.connection().await?;
    let door = CanScan::check(&mut conn, &user, *id, ctx.now()).await?;
    let later = gates::table
        .filter(gates::event_id.eq(only(door.event().0)).and(gates::deleted_at.is_null()))
        .filter(gates::id.gt(paging.after.unwrap_or_default()));
    let ids = later.order((gates::event_id, gates::id)).select(gates::id);
    let page = Gate::query().filter(gates::id.eq(first(ids, paging.fetch()))).order(gates::id);
    Ok(Json(paging.page(page.load(&mut conn).await?, |gate| gate.id.0)))
}

/// Read a gate
#[utoipa::path(tag = "Door", responses((status = 200, description = "The gate", body = Gate)))]
#[get("/api/gates/{id}")]
async fn get_gate(user: CurrentUser, ctx: Ctx, id: Path<GateId>) -> ApiResult<Json<Gate>> {
    let mut conn = ctx.db.connection().await?;
    let staff = CanReadGate::check(&mut conn, &user, *id).await?;
    Ok(Json(Gate::query().find(staff.id()).get_result(&mut conn).await?))
}

/// Add a gate to an event
#[utoipa::path(tag = "Door", request_body = NewGate, responses((status = 201, description = "The gate", body = Gate)))]
#[post("/api/events/{id}/gates")]
async fn create_gate(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Json<NewGate>,
) -> ApiResult<Created<Gate>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    let gate = create(&mut tx, &manager, body.0).await?;
    Audit::new(&manager, "gate.created", gate.id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(Created(gate))
}

/// Rename a gate, or change what it admits
#[utoipa::path(tag = "Door", request_body = GateChange, responses((status = 200, description = "The gate", body = Gate)))]
#[patch("/api/gates/{id}")]
async fn change_gate(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<GateId>,
    body: Json<GateChange>,
) -> ApiResult<Json<Gate>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageGate::check(&mut tx, &user, *id).await?;
    let gate = change(&mut tx, &manager, body.0).await?;
    Audit::new(&manager, "gate.changed", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(Json(gate))
}

/// Delete a gate
///
/// Its scans stay in the log and the counts. Conflicts: `in_use` (a live gate link is tied to it).
#[utoipa::path(tag = "Door", responses((status = 204, description = "Deleted")))]
#[delete("/api/gates/{id}")]
async fn delete_gate(user: CurrentUser, ctx: Ctx, id: Path<GateId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageGate::check(&mut tx, &user, *id).await?;
    retire(&mut tx, &manager, ctx.now()).await?;
    Audit::new(&manager, "gate.deleted", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}

async fn create(tx: &mut Conn, manager: &CanManageEvent, new: NewGate) -> ApiResult<Gate> {
    let insert = diesel::insert_into(gates::table).values((
        new,
        gates::id.eq(GateId::generate()),
        gates::event_id.eq(manager.id()),
    ));
    let gate = insert.returning(Gate::as_returning()).get_result(tx).await?;
    pass_types::require_of_event(tx, gate.event_id, gate.pass_type_ids.as_deref()).await?;
    Ok(gate)
}

async fn change(tx: &mut Conn, manager: &CanManageGate, change: GateChange) -> ApiResult<Gate> {
    let sets_pass_types = change.pass_type_ids.is_some();
    // Diesel refuses an update that sets nothing, which an empty change would be.
    let update =
        diesel::update(gates::table.find(manager.id())).set((change, gates::event_id.eq(gates::event_id)));
    let gate = update.returning(Gate::as_returning()).get_result(tx).await?;
    if sets_pass_types {
        pass_types::require_of_event(tx, gate.event_id, gate.pass_type_ids.as_deref()).await?;
    }
    Ok(gate)
}

async fn retire(tx: &mut Conn, manager: &CanManageGate, now: Time) -> ApiResult<()> {
    // First, since it waits for a link that is being made for this gate.
    diesel::update(gates::table.find(manager.id())).set(gates::deleted_at.eq(now)).execute(tx).await?;
    let live = gate_links::table
        .filter(gate_links::gate_id.eq(manager.id()))
        .filter(gate_links::revoked_at.is_null().and(gate_links::expires_at.gt(now)));
    if diesel::select(exists(live)).get_result(tx).await? {
        return Err(ApiError::conflict("in_use", "A gate link is tied to this gate. Revoke it first."));
    }
    Ok(())
}
