//! Keys for an organization's own servers. A key is a user with one membership, so every check of a role
//! applies to it unchanged.

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::members;
use crate::access::organizations::{ApiKeyId, CanAdministerApiKey};
use crate::access::{CanAdministerOrganization, Role};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::{Name, OrganizationId, Time, UserId};
use crate::http::prelude::*;
use crate::identity::{CurrentUser, sessions};

pub fn routes(routes: &mut Routes) {
    routes.service(list_api_keys).service(create_api_key).service(revoke_api_key);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ApiKey {
    id: ApiKeyId,
    name: Name,
    role: Role,
    created_by: UserId,
    created_at: Time,
    /// The bearer token. Only in the answer that creates the key.
    #[serde(skip_serializing_if = "Option::is_none")]
    token: Option<String>,
}
row!(ApiKey { id, name, role, created_by, created_at; token });

#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "name": "Website", "role": "manager" }))]
struct NewApiKey {
    name: Name,
    role: Role,
}

/// List an organization's API keys
#[utoipa::path(tag = "Organizations", params(PageParams), responses((status = 200, description = "The keys", body = Page<ApiKey>)))]
#[get("/api/organizations/{id}/api-keys")]
async fn list_api_keys(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<ApiKey>>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerOrganization::check(&mut conn, &user, *id).await?;
    let keys = sql("SELECT u.id, u.name, m.role, k.created_by, u.created_at
         FROM gatepass.memberships m JOIN gatepass.users u ON u.id = m.user_id JOIN gatepass.api_keys k ON k.id = u.id
         WHERE m.organization_id = $1 AND u.kind = 'api_key' AND u.id > $2 ORDER BY u.id LIMIT $3");
    let keys = keys.bind(admin.id()).bind(paging.after.unwrap_or_default()).bind(paging.fetch());
    Ok(Json(paging.page(keys.rows(&mut conn).await?, |key: &ApiKey| key.id.0)))
}

/// Create an API key
///
/// For a person: a leaked key must not be able to outlive its own revocation.
#[utoipa::path(tag = "Organizations", request_body = NewApiKey,
    responses((status = 201, description = "The key, with its token", body = ApiKey)))]
#[post("/api/organizations/{id}/api-keys")]
async fn create_api_key(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    body: Json<NewApiKey>,
) -> ApiResult<Created<ApiKey>> {
    user.require_person()?;
    let (NewApiKey { name, role }, key, now) = (body.0, UserId::generate(), ctx.now());
    let mut tx = ctx.db.begin().await?;
    members::lock(&mut tx, *id).await?;
    let admin = CanAdministerOrganization::check(&mut tx, &user, *id).await?;

    let create = sql(
        "WITH key AS (INSERT INTO gatepass.users (id, kind, name, created_at) VALUES ($1, 'api_key', $2, $3))
         INSERT INTO gatepass.api_keys (id, created_by) VALUES ($1, $4)",
    );
    create.bind(key).bind(&name).bind(now).bind(user.id).execute(&mut tx).await?;
    members::put(&mut tx, admin.id(), key, role, now).await?;
    let token = sessions::issue_api_key(&ctx, &mut tx, key).await?;
    Audit::new(&admin, "api_key.created", key.0)
        .details(json!({ "role": role }))
        .record(&mut tx, now)
        .await?;
    tx.commit().await?;
    Ok(Created(ApiKey {
        id: ApiKeyId(key.0),
        name,
        role,
        created_by: user.id,
        created_at: now,
        token: Some(token),
    }))
}

/// Revoke an API key
#[utoipa::path(tag = "Organizations", responses((status = 204, description = "Revoked")))]
#[delete("/api/api-keys/{id}")]
async fn revoke_api_key(user: CurrentUser, ctx: Ctx, id: Path<ApiKeyId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerApiKey::check(&mut tx, &user, *id).await?;
    // Its user stays, so that the logs can still name it.
    let key = UserId(admin.id().0);
    members::remove(&mut tx, admin.organization(), key, ctx.now()).await?;
    sessions::end_all(&mut tx, key).await?;
    Audit::new(&admin, "api_key.revoked", key.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}
