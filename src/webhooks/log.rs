//! An endpoint's deliveries: reading them, sending them again, and sending a test.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::{IntoParams, ToSchema};
use validator::Validate;

use super::endpoint;
use crate::access::organizations::CanAdministerEndpoint;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{webhook_deliveries as deliveries, webhook_endpoints as endpoints};
use crate::domain::{Time, WebhookDeliveryId, WebhookEndpointId, text_enum};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

const TEST: &str = "webhook.test";
const REPLAYED_AT_ONCE: i64 = 1000;

pub fn routes(routes: &mut Routes) {
    routes
        .service(list_webhook_deliveries)
        .service(replay_webhook_delivery)
        .service(replay_failed_webhooks)
        .service(send_test_webhook);
}

text_enum!(
    /// One has `failed` when its attempts have run out.
    DeliveryStatus { Pending = "pending", Delivered = "delivered", Failed = "failed" }
);

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = deliveries)]
pub struct WebhookDelivery {
    /// Its header `webhook-id`.
    pub id: WebhookDeliveryId,
    #[serde(rename = "type")]
    #[schema(example = "order.paid")]
    pub event_type: String,
    #[schema(value_type = Object)]
    pub data: Value,
    /// When it happened.
    pub created_at: Time,
    status: DeliveryStatus,
    /// Since it was queued or replayed.
    pub attempts: i32,
    /// Set while it waits for a retry.
    #[diesel(select_expression = retry())]
    next_attempt_at: Option<Time>,
    last_attempt_at: Option<Time>,
    last_response_status: Option<i32>,
    /// Why the last attempt got no answer.
    last_error: Option<String>,
    #[serde(skip)]
    number: i64,
}

#[auto_type]
fn retry() -> _ {
    let (pending, none): (DeliveryStatus, i32) = (DeliveryStatus::Pending, 0);
    case_when::<_, _, sql_types::Timestamptz>(
        deliveries::status.eq(pending).and(deliveries::attempts.gt(none)),
        deliveries::due_at,
    )
}

#[derive(Deserialize, Validate, IntoParams)]
#[into_params(parameter_in = Query)]
struct DeliveryFilter {
    #[param(inline)]
    status: Option<DeliveryStatus>,
}

#[derive(Serialize, ToSchema)]
struct Replayed {
    replayed: usize,
}

/// List an endpoint's deliveries of the last 30 days, newest first
#[utoipa::path(tag = "Webhook endpoints", params(DeliveryFilter, PageParams),
    responses((status = 200, description = "The deliveries", body = Page<WebhookDelivery>)))]
#[get("/api/webhook-endpoints/{id}/deliveries")]
async fn list_webhook_deliveries(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<WebhookEndpointId>,
    filter: Query<DeliveryFilter>,
    paging: Paging<i64>,
) -> ApiResult<Json<Page<WebhookDelivery>>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerEndpoint::check(&mut conn, &user, *id).await?;
    let mut older = deliveries::table
        .filter(deliveries::endpoint_id.eq(only(admin.id().0)))
        .filter(deliveries::number.lt(paging.after.unwrap_or(i64::MAX)))
        .order((deliveries::endpoint_id.desc(), deliveries::number.desc()))
        .select(deliveries::id)
        .into_boxed();
    if let Some(status) = filter.0.status {
        older = older.filter(deliveries::status.eq(status));
    }
    let page = WebhookDelivery::query().filter(deliveries::id.eq(first(older, paging.fetch())));
    let found = page.order(deliveries::number.desc()).load(&mut conn).await?;
    Ok(Json(paging.page(found, |delivery| delivery.number)))
}

/// Send a delivery again
///
/// It keeps its `webhook-id`, and gets all its attempts anew. Conflicts: `endpoint_disabled`.
#[utoipa::path(tag = "Webhook endpoints", responses((status = 200, description = "The delivery", body = WebhookDelivery)))]
#[post("/api/webhook-endpoints/{id}/deliveries/{deliveryId}/replay")]
async fn replay_webhook_delivery(
    user: CurrentUser,
    ctx: Ctx,
    path: Path<(WebhookEndpointId, WebhookDeliveryId)>,
) -> ApiResult<Json<WebhookDelivery>> {
    let (endpoint, delivery) = *path;
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerEndpoint::check(&mut tx, &user, endpoint).await?;
    wake(&mut tx, &admin).await?;
    let own = deliveries::table.find(delivery).filter(deliveries::endpoint_id.eq(admin.id()));
    if diesel::update(own).set(afresh(ctx.now())).execute(&mut tx).await? == 0 {
        return Err(ApiError::not_found("delivery"));
    }
    let replayed = WebhookDelivery::query().filter(deliveries::id.eq(delivery)).get_result(&mut tx).await?;
    tx.commit().await?;
    Ok(Json(replayed))
}

/// Send again, now, every delivery whose last attempt failed
///
/// Conflicts: `endpoint_disabled`.
#[utoipa::path(tag = "Webhook endpoints", responses((status = 200, description = "How many there were", body = Replayed)))]
#[post("/api/webhook-endpoints/{id}/replay")]
async fn replay_failed_webhooks(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<WebhookEndpointId>,
) -> ApiResult<Json<Replayed>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerEndpoint::check(&mut conn, &user, *id).await?;
    wake(&mut conn, &admin).await?;
    let (mut replayed, mut after) = (0, 0);
    loop {
        let later = deliveries::table
            .filter(deliveries::endpoint_id.eq(admin.id()).and(deliveries::number.gt(after)));
        let batch = later.select(deliveries::number).order(deliveries::number).limit(REPLAYED_AT_ONCE);
        let Some(&last) = batch.load::<i64>(&mut conn).await?.last() else {
            return Ok(Json(Replayed { replayed }));
        };
        let failed = later
            .filter(deliveries::number.le(last))
            .filter(deliveries::status.ne(DeliveryStatus::Delivered).and(deliveries::attempts.gt(0)));
        replayed += diesel::update(failed).set(afresh(ctx.now())).execute(&mut conn).await?;
        after = last;
    }
}

/// Send a test event, of the type `webhook.test`
///
/// Conflicts: `endpoint_disabled`.
#[utoipa::path(tag = "Webhook endpoints", responses((status = 201, description = "The delivery", body = WebhookDelivery)))]
#[post("/api/webhook-endpoints/{id}/test")]
async fn send_test_webhook(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<WebhookEndpointId>,
) -> ApiResult<Created<WebhookDelivery>> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerEndpoint::check(&mut tx, &user, *id).await?;
    wake(&mut tx, &admin).await?;
    let row = (
        (
            deliveries::endpoint_id.eq(admin.id()),
            deliveries::event_type.eq(TEST),
            deliveries::created_at.eq(ctx.now()),
        ),
        deliveries::data.eq(json!({ "id": admin.id(), "organizationId": admin.organization() })),
    );
    let test = diesel::insert_into(deliveries::table).values(row).returning(WebhookDelivery::as_returning());
    let test = test.get_result(&mut tx).await?;
    tx.commit().await?;
    Ok(Created(test))
}

#[auto_type(no_type_alias)]
fn afresh(now: Time) -> _ {
    let (pending, none): (DeliveryStatus, i32) = (DeliveryStatus::Pending, 0);
    (deliveries::status.eq(pending), deliveries::attempts.eq(none), deliveries::due_at.eq(now))
}

/// An admin who asks for a delivery has mended something, and does not want to wait out a pause.
async fn wake(conn: &mut Conn, admin: &CanAdministerEndpoint) -> ApiResult<()> {
    if !endpoint::find(conn, admin.id()).await?.enabled {
        return Err(ApiError::conflict("endpoint_disabled", "This endpoint is disabled. Enable it first."));
    }
    diesel::update(endpoints::table.find(admin.id()))
        .set(endpoints::paused_until.eq(None::<Time>))
        .execute(conn)
        .await?;
    Ok(())
}
