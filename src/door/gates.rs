//! An event's gates, each of which admits all pass types or some.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use crate::access::CanManageEvent;
use crate::access::door::{CanManageGate, CanReadGate, CanScan, GateId};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::{EventId, Name, PassTypeId, Time};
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

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Gate {
    id: GateId,
    event_id: EventId,
    name: String,
    /// Null admits every pass type.
    pass_type_ids: Option<Vec<PassTypeId>>,
}
row!(Gate { id, event_id, name, pass_type_ids });

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "name": "North Gate" }))]
struct NewGate {
    name: Name,
    /// Leave it out to admit every pass type.
    #[validate(length(min = 1, max = 1000))]
    #[schema(min_items = 1, max_items = 1000)]
    pass_type_ids: Option<Vec<PassTypeId>>,
}

/// A field that is left out stays as it is.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "name": "River Gate" }))]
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
    let gates = sql(
        "SELECT * FROM gatepass.gates WHERE event_id = $1 AND deleted_at IS NULL AND id > $2 ORDER BY id LIMIT $3",
    );
    let gates = gates.bind(door.event()).bind(paging.after.unwrap_or_default()).bind(paging.fetch());
    Ok(Json(paging.page(gates.rows(&mut conn).await?, |gate: &Gate| gate.id.0)))
}

/// Read a gate
#[utoipa::path(tag = "Door", responses((status = 200, description = "The gate", body = Gate)))]
#[get("/api/gates/{id}")]
async fn get_gate(user: CurrentUser, ctx: Ctx, id: Path<GateId>) -> ApiResult<Json<Gate>> {
    let mut conn = ctx.db.connection().await?;
    let staff = CanReadGate::check(&mut conn, &user, *id).await?;
    Ok(Json(sql("SELECT * FROM gatepass.gates WHERE id = $1").bind(staff.id()).row(&mut conn).await?))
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
    let insert = sql(
        "INSERT INTO gatepass.gates (id, event_id, name, pass_type_ids) VALUES ($1, $2, $3, $4) RETURNING *",
    );
    let gate = insert
        .bind(GateId::generate())
        .bind(manager.id())
        .bind(new.name)
        .bind(new.pass_type_ids)
        .row(tx)
        .await?;
    check_pass_types(tx, &gate).await?;
    Ok(gate)
}

async fn change(tx: &mut Conn, manager: &CanManageGate, change: GateChange) -> ApiResult<Gate> {
    let sets_pass_types = change.pass_type_ids.is_some();
    let update = sql("UPDATE gatepass.gates SET name = coalesce($2, name), pass_type_ids = CASE WHEN $3 THEN $4 ELSE pass_type_ids END
         WHERE id = $1 RETURNING *");
    let update = update
        .bind(manager.id())
        .bind(change.name)
        .bind(sets_pass_types)
        .bind(change.pass_type_ids.flatten());
    let gate = update.row(tx).await?;
    if sets_pass_types {
        check_pass_types(tx, &gate).await?;
    }
    Ok(gate)
}

async fn check_pass_types(tx: &mut Conn, gate: &Gate) -> ApiResult<()> {
    let known =
        sql("SELECT $2 IS NULL OR $2 <@ ARRAY(SELECT id FROM gatepass.pass_types WHERE event_id = $1)");
    let known: bool = known.bind(gate.event_id).bind(gate.pass_type_ids.as_ref()).value(tx).await?;
    known.then_some(()).ok_or_else(|| ApiError::invalid("passTypeIds", "must be pass types of this event"))
}

async fn retire(tx: &mut Conn, manager: &CanManageGate, now: Time) -> ApiResult<()> {
    // First, since it waits for a link that is being made for this gate.
    sql("UPDATE gatepass.gates SET deleted_at = $2 WHERE id = $1")
        .bind(manager.id())
        .bind(now)
        .execute(tx)
        .await?;
    let linked = sql(
        "SELECT EXISTS (SELECT FROM gatepass.gate_links WHERE gate_id = $1 AND revoked_at IS NULL AND expires_at > $2)",
    );
    if linked.bind(manager.id()).bind(now).value(tx).await? {
        return Err(ApiError::conflict("in_use", "A gate link is tied to this gate. Revoke it first."));
    }
    Ok(())
}
