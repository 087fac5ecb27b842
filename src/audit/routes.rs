use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::access::{CanAdministerOrganization, IsRoot};
use crate::db::prelude::*;
use crate::domain::{Name, OrganizationId, Time, UserId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(list_audit_log).service(list_service_audit_log);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AuditEntry {
    id: Uuid,
    /// Null for the command line.
    actor_id: Option<UserId>,
    actor_name: Option<Name>,
    #[schema(example = "order.refunded")]
    action: String,
    target_id: Uuid,
    #[schema(value_type = Object)]
    details: Value,
    created_at: Time,
}
row!(AuditEntry { id, actor_id, actor_name, action, target_id, details, created_at });

/// List what an organization's staff did, newest first
#[utoipa::path(tag = "Organizations", params(PageParams), responses((status = 200, description = "The log", body = Page<AuditEntry>)))]
#[get("/api/organizations/{id}/audit-log")]
async fn list_audit_log(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<AuditEntry>>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerOrganization::check(&mut conn, &user, *id).await?;
    entries(&mut conn, Some(admin.id()), &paging).await.map(Json)
}

/// List what root admins and the command line did outside any organization
#[utoipa::path(tag = "Service", params(PageParams), responses((status = 200, description = "The log", body = Page<AuditEntry>)))]
#[get("/api/admin/audit-log")]
async fn list_service_audit_log(
    user: CurrentUser,
    ctx: Ctx,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<AuditEntry>>> {
    IsRoot::check(&user)?;
    entries(&mut *ctx.db.connection().await?, None, &paging).await.map(Json)
}

async fn entries(
    conn: &mut Conn,
    organization: Option<OrganizationId>,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<AuditEntry>> {
    let scope = if organization.is_some() { "= $1" } else { "IS NULL" };
    let entries = sql(format!(
        "SELECT a.*, u.name AS actor_name FROM gatepass.audit_entries a LEFT JOIN gatepass.users u ON u.id = a.actor_id
         WHERE a.organization_id {scope} AND a.id < $2 ORDER BY a.id DESC LIMIT $3"
    ))
    .bind(organization)
    .bind(paging.after.unwrap_or(Uuid::max()))
    .bind(paging.fetch());
    Ok(paging.page(entries.rows(conn).await?, |entry: &AuditEntry| entry.id))
}
