//! Where an organization takes UPI and bank transfers.

use serde_json::{Value, json};

use super::organization;
use super::payee_news::announce;
use crate::access::CanAdministerOrganization;
use crate::db::prelude::*;
use crate::db::tables::organizations;
use crate::domain::OrganizationId;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::payments::transfer::TransferDetails;

pub fn routes(routes: &mut Routes) {
    routes.service(get_transfer_details).service(set_transfer_details).service(remove_transfer_details);
}

/// Read where an organization takes transfers
///
/// 404 if it takes none.
#[utoipa::path(tag = "Money", responses((status = 200, description = "The details", body = TransferDetails)))]
#[get("/api/organizations/{id}/transfer-details")]
async fn get_transfer_details(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
) -> ApiResult<Json<TransferDetails>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerOrganization::check(&mut conn, &user, *id).await?;
    let details: Option<TransferDetails> = organizations::table
        .find(admin.id())
        .select(organizations::transfer_details)
        .get_result(&mut conn)
        .await?;
    details.map(Json).ok_or_else(|| ApiError::not_found("account for transfers"))
}

/// Let buyers pay an organization by UPI or bank transfer
///
/// An order that is already waiting keeps the details that it was given.
#[utoipa::path(tag = "Money", request_body = TransferDetails, responses((status = 200, description = "The details", body = TransferDetails)))]
#[put("/api/organizations/{id}/transfer-details")]
async fn set_transfer_details(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    body: Json<TransferDetails>,
) -> ApiResult<Json<TransferDetails>> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerOrganization::check(&mut tx, &user, *id).await?;
    body.0.check(&organization::find(&mut tx, admin.id(), user.id).await?.currency)?;
    if store_transfer_details(&mut tx, &admin, Some(json!(body.0))).await? {
        announce(
            &ctx,
            &mut tx,
            &user,
            &admin,
            ("transfer_details.set", json!({})),
            "changed the details for transfers",
        )
        .await?;
    }
    tx.commit().await?;
    Ok(body)
}

/// Stop offering transfers
#[utoipa::path(tag = "Money", responses((status = 204, description = "Removed")))]
#[delete("/api/organizations/{id}/transfer-details")]
async fn remove_transfer_details(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerOrganization::check(&mut tx, &user, *id).await?;
    if store_transfer_details(&mut tx, &admin, None).await? {
        announce(
            &ctx,
            &mut tx,
            &user,
            &admin,
            ("transfer_details.removed", json!({})),
            "removed the details for transfers",
        )
        .await?;
    }
    tx.commit().await?;
    Ok(NoContent)
}

/// Whether that changed anything.
async fn store_transfer_details(
    tx: &mut Conn,
    admin: &CanAdministerOrganization,
    details: Option<Value>,
) -> ApiResult<bool> {
    let differing = organizations::table
        .find(admin.id())
        .filter(organizations::transfer_details.is_distinct_from(&details));
    Ok(diesel::update(differing).set(organizations::transfer_details.eq(&details)).execute(tx).await? > 0)
}
