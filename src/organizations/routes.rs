use uuid::Uuid;

use super::members;
use super::organization::{self, NewOrganization, Organization, OrganizationChange};
use crate::access::{CanAdministerOrganization, CanReadOrganization, IsRoot, Role};
use crate::audit::Audit;
use crate::domain::OrganizationId;
use crate::http::prelude::*;
use crate::identity::CurrentUser;

/// The feature that lets anyone start an organization.
const OPEN: &str = "open_organizations";

pub fn routes(routes: &mut Routes) {
    routes.service(list_my_organizations).service(list_organizations).service(get_organization);
    routes.service(create_organization).service(change_organization).service(delete_organization);
    routes.service(approve_organization).service(withdraw_approval);
}

/// List the organizations that I belong to
#[utoipa::path(tag = "Organizations", params(PageParams), responses((status = 200, description = "The organizations", body = Page<Organization>)))]
#[get("/api/me/organizations")]
async fn list_my_organizations(
    user: CurrentUser,
    ctx: Ctx,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<Organization>>> {
    user.require_person()?;
    organization::of_member(&mut *ctx.db.connection().await?, user.id, &paging).await.map(Json)
}

/// List every organization, as a root admin
#[utoipa::path(tag = "Organizations", params(PageParams), responses((status = 200, description = "The organizations", body = Page<Organization>)))]
#[get("/api/organizations")]
async fn list_organizations(
    user: CurrentUser,
    ctx: Ctx,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<Organization>>> {
    let root = IsRoot::check(&user)?;
    organization::all(&mut *ctx.db.connection().await?, &root, &paging).await.map(Json)
}

/// Read an organization
#[utoipa::path(tag = "Organizations", responses((status = 200, description = "The organization", body = Organization)))]
#[get("/api/organizations/{id}")]
async fn get_organization(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
) -> ApiResult<Json<Organization>> {
    let mut conn = ctx.db.connection().await?;
    let member = CanReadOrganization::check(&mut conn, &user, *id).await?;
    organization::find(&mut conn, member.id(), user.id).await.map(Json)
}

/// Create an organization
///
/// For a root admin or, with the feature `open_organizations`, any person. The creator is its admin.
#[utoipa::path(tag = "Organizations", request_body = NewOrganization,
    responses((status = 201, description = "The organization", body = Organization)))]
#[post("/api/organizations")]
async fn create_organization(
    user: CurrentUser,
    ctx: Ctx,
    body: Json<NewOrganization>,
) -> ApiResult<Created<Organization>> {
    user.require_person()?;
    if !ctx.config.has_feature(OPEN) {
        IsRoot::check(&user)?;
    }
    let mut tx = ctx.db.begin().await?;
    let id = organization::create(&mut tx, body.0, user.is_root, ctx.now()).await?;
    members::put(&mut tx, id, user.id, Role::Admin, ctx.now()).await?;
    Audit::by(Some(user.id), Some(id), "organization.created", id.0).record(&mut tx, ctx.now()).await?;
    organization::find(&mut *tx.commit().await?, id, user.id).await.map(Created)
}

/// Change an organization
#[utoipa::path(tag = "Organizations", request_body = OrganizationChange,
    responses((status = 200, description = "The organization", body = Organization)))]
#[patch("/api/organizations/{id}")]
async fn change_organization(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    body: Json<OrganizationChange>,
) -> ApiResult<Json<Organization>> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerOrganization::check(&mut tx, &user, *id).await?;
    organization::change(&mut tx, &admin, body.0).await?;
    Audit::new(&admin, "organization.changed", id.0).record(&mut tx, ctx.now()).await?;
    organization::find(&mut *tx.commit().await?, admin.id(), user.id).await.map(Json)
}

/// Delete an organization that has no events, resources or orders
///
/// Conflicts: `in_use`.
#[utoipa::path(tag = "Organizations", responses((status = 204, description = "Deleted")))]
#[delete("/api/organizations/{id}")]
async fn delete_organization(user: CurrentUser, ctx: Ctx, id: Path<OrganizationId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    members::lock(&mut tx, *id).await?;
    let admin = CanAdministerOrganization::check(&mut tx, &user, *id).await?;
    organization::delete(&mut tx, &admin).await?;
    Audit::by(Some(user.id), None, "organization.deleted", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}

/// Let an organization charge money, as a root admin
#[utoipa::path(tag = "Organizations", responses((status = 200, description = "The organization", body = Organization)))]
#[post("/api/organizations/{id}/approval")]
async fn approve_organization(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
) -> ApiResult<Json<Organization>> {
    decide(&ctx, &IsRoot::check(&user)?, *id, true).await.map(Json)
}

/// Stop an organization from charging money, as a root admin
///
/// It can then neither set a price nor take a paid order. What has been sold stays valid.
#[utoipa::path(tag = "Organizations", responses((status = 200, description = "The organization", body = Organization)))]
#[delete("/api/organizations/{id}/approval")]
async fn withdraw_approval(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
) -> ApiResult<Json<Organization>> {
    decide(&ctx, &IsRoot::check(&user)?, *id, false).await.map(Json)
}

async fn decide(ctx: &Ctx, root: &IsRoot, id: OrganizationId, may_charge: bool) -> ApiResult<Organization> {
    let mut tx = ctx.db.begin().await?;
    if organization::set_may_charge(&mut tx, root, id, may_charge).await? {
        let action = if may_charge { "organization.approved" } else { "organization.approval_withdrawn" };
        Audit::by(Some(root.actor()), Some(id), action, id.0).record(&mut tx, ctx.now()).await?;
    }
    organization::find(&mut *tx.commit().await?, id, root.actor()).await
}
