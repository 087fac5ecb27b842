//! Reading passes and their QR codes.

use uuid::Uuid;

use super::own_pass::OwnPass;
use super::view::{self, Attendee, Pass};
use crate::access::{CanControlPass, CanReadPass, CanSeeEvent, CanStaffEvent, Role};
use crate::domain::{EventId, PassId};
use crate::http::Batcher;
use crate::http::prelude::*;
use crate::identity::{Caller, CurrentUser};
use crate::qr;

pub fn routes(routes: &mut Routes) {
    routes.app_data(Batcher::<OwnPass>::for_this_worker());
    routes.service(get_pass).service(get_pass_png).service(get_pass_svg);
    routes.service(list_my_passes).service(list_event_passes).service(list_attendees);
    routes.service(get_guest_pass).service(get_guest_pass_svg);
}

/// Read a pass
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The pass", body = Pass)))]
#[get("/api/passes/{id}")]
async fn get_pass(
    caller: Caller,
    ctx: Ctx,
    batcher: Data<Batcher<OwnPass>>,
    id: Path<PassId>,
) -> ApiResult<Json<Pass>> {
    if let Some(own) = Batcher::ask(&batcher, &ctx, OwnPass(caller.clone(), *id)).await? {
        return Ok(Json(own.with_token(&ctx.keys)));
    }
    let mut conn = ctx.db.connection().await?;
    let user = CurrentUser::resolve(&ctx, &mut conn, &caller).await?;
    let reader = CanReadPass::check(&mut conn, &user, *id).await?;
    let pass = view::find(&mut conn, reader.id()).await?;
    Ok(Json(match (reader.is_owner(), reader.has(Role::Manager)) {
        (true, _) => pass.for_holder(&user).with_token(&ctx.keys),
        (false, true) => pass.with_token(&ctx.keys),
        (false, false) => pass,
    }))
}

/// A pass's QR code as PNG
///
/// Conflicts: `revoked`.
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The picture", content_type = "image/png")))]
#[get("/api/passes/{id}/qr.png")]
async fn get_pass_png(user: CurrentUser, ctx: Ctx, id: Path<PassId>) -> ApiResult<HttpResponse> {
    let token = token_of(&ctx, &user, *id).await?;
    Ok(HttpResponse::Ok().content_type("image/png").body(qr::png(&token)?))
}

/// A pass's QR code as SVG
///
/// Conflicts: `revoked`.
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The picture", content_type = "image/svg+xml")))]
#[get("/api/passes/{id}/qr.svg")]
async fn get_pass_svg(user: CurrentUser, ctx: Ctx, id: Path<PassId>) -> ApiResult<HttpResponse> {
    svg(&token_of(&ctx, &user, *id).await?)
}

/// List my passes, newest first
#[utoipa::path(tag = "Passes", params(PageParams), responses((status = 200, description = "The passes", body = Page<Pass>)))]
#[get("/api/me/passes")]
async fn list_my_passes(user: CurrentUser, ctx: Ctx, paging: Paging<Uuid>) -> ApiResult<Json<Page<Pass>>> {
    user.require_person()?;
    view::held_by(&mut *ctx.db.connection().await?, &ctx.keys, &user, &paging).await.map(Json)
}

/// List an event's passes, revoked ones too
#[utoipa::path(tag = "Passes", params(PageParams), responses((status = 200, description = "The passes, without tokens", body = Page<Pass>)))]
#[get("/api/events/{id}/passes")]
async fn list_event_passes(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<Pass>>> {
    let mut conn = ctx.db.connection().await?;
    let staff = CanStaffEvent::check(&mut conn, &user, *id).await?;
    view::of_event(&mut conn, &staff, &paging).await.map(Json)
}

/// List who is coming
///
/// For staff, and for members when the event is members-only.
#[utoipa::path(tag = "Passes", params(PageParams), responses((status = 200, description = "Their names", body = Page<Attendee>)))]
#[get("/api/events/{id}/attendees")]
async fn list_attendees(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<Attendee>>> {
    let mut conn = ctx.db.connection().await?;
    let viewer = CanSeeEvent::check(&mut conn, Some(&user), *id).await?;
    view::attendees(&mut conn, &viewer, &paging).await.map(Json)
}

/// Read a guest's pass by the token of the link in their mail
#[utoipa::path(tag = "Passes", security(()), responses((status = 200, description = "The pass", body = Pass)))]
#[get("/api/guest-passes/{token}")]
async fn get_guest_pass(ctx: Ctx, token: Path<String>) -> ApiResult<Json<Pass>> {
    let pass = view::find_by_link(&mut *ctx.db.connection().await?, &token).await?;
    Ok(Json(pass.with_token(&ctx.keys)))
}

/// A guest's QR code as SVG
///
/// Conflicts: `revoked`.
#[utoipa::path(tag = "Passes", security(()), responses((status = 200, description = "The picture", content_type = "image/svg+xml")))]
#[get("/api/guest-passes/{token}/qr.svg")]
async fn get_guest_pass_svg(ctx: Ctx, token: Path<String>) -> ApiResult<HttpResponse> {
    let pass = view::find_by_link(&mut *ctx.db.connection().await?, &token).await?;
    svg(&pass.into_token(&ctx.keys)?)
}

async fn token_of(ctx: &Ctx, user: &CurrentUser, pass: PassId) -> ApiResult<String> {
    let mut conn = ctx.db.connection().await?;
    let permit = CanControlPass::check(&mut conn, user, pass).await?;
    view::find(&mut conn, permit.id()).await?.into_token(&ctx.keys)
}

fn svg(token: &str) -> ApiResult<HttpResponse> {
    Ok(HttpResponse::Ok().content_type("image/svg+xml").body(qr::svg(token)?))
}
