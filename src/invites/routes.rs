//! Invites as staff handle them.

use serde::Deserialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::invite::{self, Invite};
use super::issuing::{self, Terms};
use crate::access::organizations::CanManageInvite;
use crate::access::rules::Manager;
use crate::access::{CanManageEvent, CanManageOrganization, Permit, Role, Scope};
use crate::domain::{Email, EventId, InviteId, OrganizationId, Time};
use crate::http::Idempotency;
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(invite_to_organization).service(list_organization_invites);
    routes.service(invite_to_event).service(list_event_invites);
    routes.service(get_invite).service(resend_invite).service(revoke_invite);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "email": "ananya@example.com", "role": "member" }))]
struct NewInvite {
    /// Without one, the invite is a link that anyone may use.
    email: Option<Email>,
    role: Role,
    /// How many people may use a link.
    #[validate(range(min = 1, max = 1_000_000))]
    #[schema(minimum = 1, maximum = 1_000_000)]
    max_uses: Option<i32>,
    /// In 14 days by default.
    expires_at: Option<Time>,
}

/// The fields are those of `NewInvite`, without a role.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "maxUses": 20 }))]
struct NewEventInvite {
    email: Option<Email>,
    #[validate(range(min = 1, max = 1_000_000))]
    #[schema(minimum = 1, maximum = 1_000_000)]
    max_uses: Option<i32>,
    expires_at: Option<Time>,
}

/// Invite someone to an organization, or make a link
///
/// 403 `role_too_high` for a role above the caller's.
#[utoipa::path(tag = "Invites", params(Idempotency), request_body = NewInvite,
    responses((status = 201, description = "The invite, with its token", body = Invite)))]
#[post("/api/organizations/{id}/invites")]
async fn invite_to_organization(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    body: Idempotent<NewInvite>,
) -> ApiResult<Created<Box<RawValue>>> {
    let Idempotent(NewInvite { email, role, max_uses, expires_at }, key) = body;
    create_once(&ctx, &user, *id, &key, Terms { role: Some(role), event: None, email, max_uses, expires_at })
        .await
}

/// Invite someone to an event, or make a link
///
/// Whoever accepts can see the event and order from it, without joining the organization.
#[utoipa::path(tag = "Invites", params(Idempotency), request_body = NewEventInvite,
    responses((status = 201, description = "The invite, with its token", body = Invite)))]
#[post("/api/events/{id}/invites")]
async fn invite_to_event(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Idempotent<NewEventInvite>,
) -> ApiResult<Created<Box<RawValue>>> {
    let Idempotent(NewEventInvite { email, max_uses, expires_at }, key) = body;
    create_once(&ctx, &user, *id, &key, Terms { role: None, event: Some(*id), email, max_uses, expires_at })
        .await
}

async fn create_once<S: Scope>(
    ctx: &Ctx,
    user: &CurrentUser,
    scope: S,
    key: &Idempotency,
    terms: Terms,
) -> ApiResult<Created<Box<RawValue>>> {
    let mut tx = ctx.db.begin().await?;
    let manager = Permit::<S, Manager>::check(&mut tx, user, scope).await?;
    let id = InviteId::generate();
    let invite = match key.claim(&mut tx, user.id, id.0, ctx.now()).await? {
        Some(earlier) => invite::find(&mut tx, InviteId(earlier), ctx.now()).await?,
        None => issuing::create(ctx, &mut tx, &manager, id, terms).await?,
    };
    // Stored with the invite, since a repeat has no other way to the token.
    let answer = key.answer(ctx, &mut tx, user.id, &invite).await?;
    tx.commit().await?;
    Ok(answer)
}

/// List the invites to an organization, newest first
#[utoipa::path(tag = "Invites", params(PageParams), responses((status = 200, description = "The invites", body = Page<Invite>)))]
#[get("/api/organizations/{id}/invites")]
async fn list_organization_invites(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<Invite>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageOrganization::check(&mut conn, &user, *id).await?;
    invite::of_organization(&mut conn, &manager, &paging, ctx.now()).await.map(Json)
}

/// List the invites to an event, newest first
#[utoipa::path(tag = "Invites", params(PageParams), responses((status = 200, description = "The invites", body = Page<Invite>)))]
#[get("/api/events/{id}/invites")]
async fn list_event_invites(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<Invite>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
    invite::of_event(&mut conn, &manager, &paging, ctx.now()).await.map(Json)
}

/// Read an invite
#[utoipa::path(tag = "Invites", responses((status = 200, description = "The invite", body = Invite)))]
#[get("/api/invites/{id}")]
async fn get_invite(user: CurrentUser, ctx: Ctx, id: Path<InviteId>) -> ApiResult<Json<Invite>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageInvite::check(&mut conn, &user, *id).await?;
    invite::find(&mut conn, manager.id(), ctx.now()).await.map(Json)
}

/// Send a pending or expired invite again
///
/// It gets a new token, which replaces the old one, and at least 14 more days.
/// Conflicts: `invite_used`, `invite_declined`, `invite_revoked`.
#[utoipa::path(tag = "Invites", responses((status = 200, description = "The invite, with its new token", body = Invite)))]
#[post("/api/invites/{id}/resend")]
async fn resend_invite(user: CurrentUser, ctx: Ctx, id: Path<InviteId>) -> ApiResult<Json<Invite>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageInvite::check(&mut tx, &user, *id).await?;
    let invite = issuing::resend(&ctx, &mut tx, &manager).await?;
    tx.commit().await?;
    Ok(Json(invite))
}

/// Revoke an invite
///
/// Those who have already used a link keep what it gave them. Conflicts: `invite_used`.
#[utoipa::path(tag = "Invites", responses((status = 204, description = "Revoked")))]
#[delete("/api/invites/{id}")]
async fn revoke_invite(user: CurrentUser, ctx: Ctx, id: Path<InviteId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageInvite::check(&mut tx, &user, *id).await?;
    issuing::revoke(&mut tx, &manager, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}
