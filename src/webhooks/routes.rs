//! An organization's endpoints.

use jiff::SignedDuration;
use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::addresses::Reach;
use super::endpoint::{self, DisabledReason, WebhookEndpoint, WebhookEventType};
use super::secrets::NewSecret;
use crate::access::CanAdministerOrganization;
use crate::access::organizations::CanAdministerEndpoint;
use crate::audit::Audit;
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::webhook_endpoints as endpoints;
use crate::db::{Named, lock_named};
use crate::domain::{OrganizationId, Time, WebhookEndpointId};
use crate::http::nullable;
use crate::http::prelude::*;
use crate::identity::CurrentUser;

/// Each adds a row to every sale and scan.
const MOST_ENDPOINTS: i64 = 5;
const FORMER_SECRET_LASTS: SignedDuration = SignedDuration::from_hours(24);

pub fn routes(routes: &mut Routes) {
    routes.service(list_webhook_endpoints).service(create_webhook_endpoint).service(get_webhook_endpoint);
    routes.service(change_webhook_endpoint).service(rotate_webhook_secret).service(delete_webhook_endpoint);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "url": "https://example.com/webhooks", "eventTypes": ["order.paid"] }))]
struct NewWebhookEndpoint {
    url: String,
    /// All by default.
    #[validate(length(min = 1, max = 20))]
    #[schema(min_items = 1, max_items = 20)]
    event_types: Option<Vec<WebhookEventType>>,
}

/// A field that is left out stays as it is.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "enabled": true }))]
struct WebhookEndpointChange {
    url: Option<String>,
    /// `null` for all.
    #[serde(default, deserialize_with = "nullable")]
    #[validate(length(min = 1, max = 20))]
    #[schema(min_items = 1, max_items = 20)]
    event_types: Option<Option<Vec<WebhookEventType>>>,
    /// While it is disabled nothing new is kept for it, and what is pending waits.
    enabled: Option<bool>,
}

/// List an organization's webhook endpoints
#[utoipa::path(tag = "Webhook endpoints", params(PageParams), responses((status = 200, description = "The endpoints", body = Page<WebhookEndpoint>)))]
#[get("/api/organizations/{id}/webhook-endpoints")]
async fn list_webhook_endpoints(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<WebhookEndpoint>>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerOrganization::check(&mut conn, &user, *id).await?;
    let own = WebhookEndpoint::query().filter(endpoints::organization_id.eq(admin.id()));
    let later = own.filter(endpoints::id.gt(paging.after.unwrap_or_default())).order(endpoints::id);
    Ok(Json(paging.page(later.limit(paging.fetch()).load(&mut conn).await?, |endpoint| endpoint.id.0)))
}

/// Add a webhook endpoint
///
/// A private address is 422, unless the operator allows it. Conflicts: `limit_reached`.
#[utoipa::path(tag = "Webhook endpoints", request_body = NewWebhookEndpoint,
    responses((status = 201, description = "The endpoint, with its secret", body = WebhookEndpoint)))]
#[post("/api/organizations/{id}/webhook-endpoints")]
async fn create_webhook_endpoint(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    body: Json<NewWebhookEndpoint>,
) -> ApiResult<Created<WebhookEndpoint>> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerOrganization::check(&mut tx, &user, *id).await?;
    let (id, url, secret) =
        (WebhookEndpointId::generate(), checked(&ctx, &body.0.url)?, NewSecret::generate(&ctx.keys)?);
    require_room(&mut tx, &admin).await?;
    let row = (
        (
            endpoints::id.eq(id),
            endpoints::organization_id.eq(admin.id()),
            endpoints::created_at.eq(ctx.now()),
        ),
        (
            endpoints::url.eq(url),
            endpoints::event_types.eq(body.0.event_types),
            endpoints::sealed_secret.eq(secret.sealed),
        ),
    );
    diesel::insert_into(endpoints::table).values(row).execute(&mut tx).await?;
    let endpoint = endpoint::find(&mut tx, id).await?;
    Audit::new(&admin, "webhook_endpoint.created", id.0)
        .details(json!({ "server": endpoint.server() }))
        .record(&mut tx, ctx.now())
        .await?;
    tx.commit().await?;
    Ok(Created(endpoint.with_secret(secret.shown)))
}

/// Read a webhook endpoint
#[utoipa::path(tag = "Webhook endpoints", responses((status = 200, description = "The endpoint", body = WebhookEndpoint)))]
#[get("/api/webhook-endpoints/{id}")]
async fn get_webhook_endpoint(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<WebhookEndpointId>,
) -> ApiResult<Json<WebhookEndpoint>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerEndpoint::check(&mut conn, &user, *id).await?;
    endpoint::find(&mut conn, admin.id()).await.map(Json)
}

/// Change, disable or enable a webhook endpoint
#[utoipa::path(tag = "Webhook endpoints", request_body = WebhookEndpointChange,
    responses((status = 200, description = "The endpoint", body = WebhookEndpoint)))]
#[patch("/api/webhook-endpoints/{id}")]
async fn change_webhook_endpoint(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<WebhookEndpointId>,
    body: Json<WebhookEndpointChange>,
) -> ApiResult<Json<WebhookEndpoint>> {
    let WebhookEndpointChange { url, event_types, enabled } = body.0;
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerEndpoint::check(&mut tx, &user, *id).await?;
    let url = url.map(|url| checked(&ctx, &url)).transpose()?;
    let starts_afresh = url.is_some() || enabled == Some(true);
    let change = (
        (url.map(|url| endpoints::url.eq(url)), event_types.map(|types| endpoints::event_types.eq(types))),
        enabled.map(|enabled| endpoints::disabled_reason.eq((!enabled).then_some(DisabledReason::Admin))),
        (
            starts_afresh.then_some(endpoints::failing_since.eq(None::<Time>)),
            endpoints::paused_until.eq(None::<Time>),
        ),
    );
    diesel::update(endpoints::table.find(admin.id())).set(change).execute(&mut tx).await?;
    let endpoint = endpoint::find(&mut tx, admin.id()).await?;
    let details = json!({ "server": endpoint.server(), "enabled": endpoint.enabled });
    Audit::new(&admin, "webhook_endpoint.changed", id.0).details(details).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(Json(endpoint))
}

/// Give a webhook endpoint a new secret
///
/// For 24 hours each delivery is signed with the former one too. Rotating again ends that at once.
#[utoipa::path(tag = "Webhook endpoints", responses((status = 200, description = "The endpoint, with its secret", body = WebhookEndpoint)))]
#[post("/api/webhook-endpoints/{id}/rotate-secret")]
async fn rotate_webhook_secret(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<WebhookEndpointId>,
) -> ApiResult<Json<WebhookEndpoint>> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerEndpoint::check(&mut tx, &user, *id).await?;
    let secret = NewSecret::generate(&ctx.keys)?;
    let rotation = (
        endpoints::sealed_secret.eq(secret.sealed),
        endpoints::sealed_former_secret.eq(endpoints::sealed_secret.nullable()),
        endpoints::former_secret_until.eq(ctx.now() + FORMER_SECRET_LASTS),
    );
    diesel::update(endpoints::table.find(admin.id())).set(rotation).execute(&mut tx).await?;
    Audit::new(&admin, "webhook_endpoint.secret_rotated", id.0).record(&mut tx, ctx.now()).await?;
    Ok(Json(endpoint::find(&mut *tx.commit().await?, admin.id()).await?.with_secret(secret.shown)))
}

/// Delete a webhook endpoint
///
/// What is pending for it is never sent.
#[utoipa::path(tag = "Webhook endpoints", responses((status = 204, description = "Deleted")))]
#[delete("/api/webhook-endpoints/{id}")]
async fn delete_webhook_endpoint(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<WebhookEndpointId>,
) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerEndpoint::check(&mut tx, &user, *id).await?;
    diesel::delete(endpoints::table.find(admin.id())).execute(&mut tx).await?;
    Audit::new(&admin, "webhook_endpoint.deleted", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}

fn checked(ctx: &Context, url: &str) -> ApiResult<String> {
    Reach::of(&ctx.config).check_url(url).map(String::from).map_err(|why| ApiError::invalid("url", why))
}

async fn require_room(tx: &mut Conn, admin: &CanAdministerOrganization) -> ApiResult<()> {
    lock_named(tx, Named::WebhookEndpoints(admin.id())).await?;
    let own = endpoints::table.filter(endpoints::organization_id.eq(admin.id()));
    if own.count().get_result::<i64>(tx).await? < MOST_ENDPOINTS {
        return Ok(());
    }
    Err(ApiError::conflict(
        "limit_reached",
        format!("An organization has at most {MOST_ENDPOINTS} webhook endpoints."),
    ))
}
