use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::access::{CanAdministerOrganization, IsRoot};
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{audit_entries as entries, users};
use crate::domain::{Name, OrganizationId, Time, UserId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(list_audit_log).service(list_service_audit_log);
}

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = entries, base_query = entries::table.left_join(users::table))]
struct AuditEntry {
    id: Uuid,
    /// Null for the command line.
    actor_id: Option<UserId>,
    #[diesel(select_expression = users::name.nullable())]
    actor_name: Option<Name>,
    #[schema(example = "order.refunded")]
    action: String,
    target_id: Uuid,
    #[schema(value_type = Object)]
    details: Value,
    created_at: Time,
}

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
    let older = entries::table
        .filter(entries::id.lt(paging.after.unwrap_or(Uuid::max())))
        .order((entries::organization_id.desc(), entries::id.desc()))
        .select(entries::id)
        .into_boxed();
    let older = match organization {
        Some(own) => older.filter(entries::organization_id.assume_not_null().eq(only(own.0))),
        None => older.filter(entries::organization_id.is_null()),
    };
    let log = AuditEntry::query().filter(entries::id.eq(first(older, paging.fetch())));
    Ok(paging.page(log.order(entries::id.desc()).load(conn).await?, |entry| entry.id))
}
