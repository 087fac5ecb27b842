use super::queries;
use super::stock::free_lapsed_seats;
use super::types::{Event, EventChange, EventFilter, NewEvent};
use crate::access::{CanManageEvent, CanManageOrganization, CanSeeEvent};
use crate::audit::Audit;
use crate::domain::{EventId, OrganizationId, Time};
use crate::http::prelude::*;
use crate::identity::{CurrentUser, Visitor};
use crate::payments::Providers;

pub fn routes(routes: &mut Routes) {
    routes.service(list_events).service(list_organization_events).service(get_event);
    routes.service(create_event).service(change_event).service(delete_event);
}

/// List the events that the caller may see, soonest first
#[utoipa::path(tag = "Events", security((), ("bearer" = []), ("cookie" = [])), params(EventFilter, PageParams),
    responses((status = 200, description = "The events", body = Page<Event>)))]
#[get("/api/events")]
async fn list_events(
    visitor: Visitor,
    ctx: Ctx,
    providers: Data<Providers>,
    filter: Query<EventFilter>,
    paging: Paging<(Time, EventId)>,
) -> ApiResult<Json<Page<Event>>> {
    let mut conn = ctx.db.connection().await?;
    let page =
        queries::list(&mut conn, visitor.0.map(|user| user.id), None, &filter.0, &paging, ctx.now()).await?;
    Ok(Json(page.map(|event| event.shown(&ctx.config, &providers))))
}

/// List one organization's events that the caller may see
#[utoipa::path(tag = "Events", security((), ("bearer" = []), ("cookie" = [])), params(EventFilter, PageParams),
    responses((status = 200, description = "The events", body = Page<Event>)))]
#[get("/api/organizations/{id}/events")]
async fn list_organization_events(
    visitor: Visitor,
    ctx: Ctx,
    providers: Data<Providers>,
    id: Path<OrganizationId>,
    filter: Query<EventFilter>,
    paging: Paging<(Time, EventId)>,
) -> ApiResult<Json<Page<Event>>> {
    let mut conn = ctx.db.connection().await?;
    let page =
        queries::list(&mut conn, visitor.0.map(|user| user.id), Some(*id), &filter.0, &paging, ctx.now())
            .await?;
    Ok(Json(page.map(|event| event.shown(&ctx.config, &providers))))
}

/// Read an event
///
/// A published public event needs no credential.
#[utoipa::path(tag = "Events", security((), ("bearer" = []), ("cookie" = [])),
    responses((status = 200, description = "The event", body = Event)))]
#[get("/api/events/{id}")]
async fn get_event(
    visitor: Visitor,
    ctx: Ctx,
    providers: Data<Providers>,
    id: Path<EventId>,
) -> ApiResult<Json<Event>> {
    let mut conn = ctx.db.connection().await?;
    let visible = CanSeeEvent::check(&mut conn, visitor.0.as_ref(), *id).await?;
    Ok(Json(queries::find(&mut conn, visible.id()).await?.shown(&ctx.config, &providers)))
}

/// Create an event
#[utoipa::path(tag = "Events", request_body = NewEvent, responses((status = 201, description = "The event", body = Event)))]
#[post("/api/organizations/{id}/events")]
async fn create_event(
    user: CurrentUser,
    ctx: Ctx,
    providers: Data<Providers>,
    id: Path<OrganizationId>,
    body: Json<NewEvent>,
) -> ApiResult<Created<Event>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageOrganization::check(&mut tx, &user, *id).await?;
    let event = queries::create(&mut tx, &manager, body.0, ctx.now()).await?;
    Audit::new(&manager, "event.created", event.0).record(&mut tx, ctx.now()).await?;
    Ok(Created(queries::find(&mut *tx.commit().await?, event).await?.shown(&ctx.config, &providers)))
}

/// Change or postpone an event
///
/// Sales, day passes, promo codes and gate links that hang on its times move with them, and QR codes that would
/// expire too early are renewed. Holders get one mail about a new time or place, 20 seconds after the last edit.
/// Conflicts: `capacity_below_sold`, `event_cancelled`.
#[utoipa::path(tag = "Events", request_body = EventChange, responses((status = 200, description = "The event", body = Event)))]
#[patch("/api/events/{id}")]
async fn change_event(
    user: CurrentUser,
    ctx: Ctx,
    providers: Data<Providers>,
    id: Path<EventId>,
    body: Json<EventChange>,
) -> ApiResult<Json<Event>> {
    let manager = CanManageEvent::check(&mut *ctx.db.connection().await?, &user, *id).await?;
    if body.0.capacity.flatten().is_some() {
        free_lapsed_seats(&ctx, manager.id()).await?;
    }
    let mut tx = ctx.db.begin().await?;
    let event = queries::change(&mut tx, &manager, body.0, ctx.now()).await?;
    Audit::new(&manager, "event.changed", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(Json(event.shown(&ctx.config, &providers)))
}

/// Delete an event that has had no orders or passes
///
/// Conflicts: `in_use`.
#[utoipa::path(tag = "Events", responses((status = 204, description = "Deleted")))]
#[delete("/api/events/{id}")]
async fn delete_event(user: CurrentUser, ctx: Ctx, id: Path<EventId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    queries::delete(&mut tx, &manager, ctx.now()).await?;
    Audit::new(&manager, "event.deleted", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}
