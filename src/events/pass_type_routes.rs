use uuid::Uuid;

use super::pass_types::{self, NewPassType, PassType, PassTypeChange};
use super::stock::free_lapsed_seats;
use crate::access::{CanManageEvent, CanManagePassType, CanSeeEvent};
use crate::audit::Audit;
use crate::domain::{EventId, PassTypeId};
use crate::http::prelude::*;
use crate::identity::{CurrentUser, Visitor};

pub fn routes(routes: &mut Routes) {
    routes.service(list_pass_types).service(get_pass_type);
    routes.service(create_pass_type).service(change_pass_type).service(delete_pass_type);
}

/// List an event's pass types, with what is left of each
#[utoipa::path(tag = "Events", security((), ("bearer" = []), ("cookie" = [])), params(PageParams),
    responses((status = 200, description = "The pass types", body = Page<PassType>)))]
#[get("/api/events/{id}/pass-types")]
async fn list_pass_types(
    visitor: Visitor,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<PassType>>> {
    let mut conn = ctx.db.connection().await?;
    let visible = CanSeeEvent::check(&mut conn, visitor.0.as_ref(), *id).await?;
    pass_types::list(&mut conn, &visible, &paging, ctx.now()).await.map(Json)
}

/// Read a pass type
#[utoipa::path(tag = "Events", security((), ("bearer" = []), ("cookie" = [])),
    responses((status = 200, description = "The pass type", body = PassType)))]
#[get("/api/pass-types/{id}")]
async fn get_pass_type(visitor: Visitor, ctx: Ctx, id: Path<PassTypeId>) -> ApiResult<Json<PassType>> {
    let mut conn = ctx.db.connection().await?;
    let visible = CanSeeEvent::of_pass_type(&mut conn, visitor.0.as_ref(), *id).await?;
    pass_types::find_in(&mut conn, visible.id(), *id, ctx.now()).await.map(Json)
}

/// Add a pass type to an event
///
/// A price needs an organization that may charge, else 403 `charging_not_approved`.
#[utoipa::path(tag = "Events", request_body = NewPassType, responses((status = 201, description = "The pass type", body = PassType)))]
#[post("/api/events/{id}/pass-types")]
async fn create_pass_type(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Json<NewPassType>,
) -> ApiResult<Created<PassType>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    let pass_type = pass_types::create(&mut tx, &manager, body.0).await?;
    Audit::new(&manager, "pass_type.created", pass_type.0).record(&mut tx, ctx.now()).await?;
    pass_types::find(&mut *tx.commit().await?, pass_type, ctx.now()).await.map(Created)
}

/// Change a pass type
///
/// Conflicts: `capacity_below_sold`.
#[utoipa::path(tag = "Events", request_body = PassTypeChange, responses((status = 200, description = "The pass type", body = PassType)))]
#[patch("/api/pass-types/{id}")]
async fn change_pass_type(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<PassTypeId>,
    body: Json<PassTypeChange>,
) -> ApiResult<Json<PassType>> {
    let manager = CanManagePassType::check(&mut *ctx.db.connection().await?, &user, *id).await?;
    if body.0.capacity.flatten().is_some() {
        let event =
            pass_types::find(&mut *ctx.db.connection().await?, manager.id(), ctx.now()).await?.event_id;
        free_lapsed_seats(&ctx, event).await?;
    }
    let mut tx = ctx.db.begin().await?;
    pass_types::change(&mut tx, &manager, body.0, ctx.now()).await?;
    Audit::new(&manager, "pass_type.changed", id.0).record(&mut tx, ctx.now()).await?;
    pass_types::find(&mut *tx.commit().await?, manager.id(), ctx.now()).await.map(Json)
}

/// Delete a pass type that has had no orders or passes
///
/// Conflicts: `in_use`.
#[utoipa::path(tag = "Events", responses((status = 204, description = "Deleted")))]
#[delete("/api/pass-types/{id}")]
async fn delete_pass_type(user: CurrentUser, ctx: Ctx, id: Path<PassTypeId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManagePassType::check(&mut tx, &user, *id).await?;
    pass_types::delete(&mut tx, &manager, ctx.now()).await?;
    Audit::new(&manager, "pass_type.deleted", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}
