//! What a buyer does with an order.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::order::{self, Order};
use super::reconcile::Asked;
use super::{OrderStatus, OrderView, Orders, Patience};
use crate::access::{CanAdministerOrder, CanReadOrder, IsBuyer, Role};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::OrderId;
use crate::http::Idempotency;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::payments::{ProviderError, Urgency};

pub fn routes(routes: &mut Routes) {
    routes.service(get_order).service(list_my_orders).service(cancel_order);
    routes.service(verify_payment).service(fix_stuck_payment);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct OrderReference {
    order_id: OrderId,
}

/// Read an order
#[utoipa::path(tag = "Orders", responses((status = 200, description = "The order", body = OrderView)))]
#[get("/api/orders/{id}")]
async fn get_order(user: CurrentUser, orders: Data<Orders>, id: Path<OrderId>) -> ApiResult<Json<OrderView>> {
    let mut conn = orders.ctx.db.connection().await?;
    let reader = CanReadOrder::check(&mut conn, &user, *id).await?;
    show(&orders, &mut conn, &reader).await.map(Json)
}

/// List my orders, newest first
#[utoipa::path(tag = "Orders", params(PageParams), responses((status = 200, description = "The orders", body = Page<OrderView>)))]
#[get("/api/me/orders")]
async fn list_my_orders(
    user: CurrentUser,
    service: Data<Orders>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<OrderView>>> {
    use tables::orders;
    user.require_person()?;
    let mut conn = service.ctx.db.connection().await?;
    let mine = orders::table
        .filter(orders::buyer_id.eq(user.id))
        .filter(orders::id.lt(paging.after.unwrap_or(Uuid::max())));
    let found = mine
        .order(orders::id.desc())
        .limit(paging.fetch())
        .select(Order::as_select())
        .load(&mut conn)
        .await?;
    let views = OrderView::of_all(&service, &mut conn, found, Some(user.id)).await?;
    Ok(Json(paging.page(views, |order| order.id.0)))
}

/// Give up an unpaid order
///
/// Its seats return at once. Conflicts: `already_paid`.
#[utoipa::path(tag = "Orders", responses((status = 200, description = "The order", body = OrderView)))]
#[post("/api/orders/{id}/cancel")]
async fn cancel_order(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<OrderId>,
) -> ApiResult<Json<OrderView>> {
    let mut tx = orders.ctx.db.begin().await?;
    let buyer = IsBuyer::check(&mut tx, &user, *id).await?;
    let mut order = order::lock(&mut tx, buyer.id()).await?;
    if order.has_been_paid() {
        return Err(ApiError::conflict(
            "already_paid",
            "This order is paid. Ask the organizers for a refund.",
        ));
    }
    orders.cancel(&mut tx, &mut order).await?;
    OrderView::of(&orders, &mut *tx.commit().await?, order, Some(user.id)).await.map(Json)
}

/// Ask the provider whether an order has been paid
///
/// Call it when the buyer comes back from the checkout, and every few seconds while the order is pending: at the
/// provider's rate limit it answers with the order as it stands. It also opens a checkout that the buyer is waiting
/// for. 503 `provider_unavailable` leaves the order as it is.
#[utoipa::path(tag = "Orders", request_body = OrderReference, responses((status = 200, description = "The order", body = OrderView)))]
#[post("/api/payment/verify")]
async fn verify_payment(
    user: CurrentUser,
    orders: Data<Orders>,
    body: Json<OrderReference>,
) -> ApiResult<Json<OrderView>> {
    let mut conn = orders.ctx.db.connection().await?;
    let reader = CanReadOrder::check(&mut conn, &user, body.0.order_id).await?;
    let order = order::find(&mut conn, reader.id()).await?;
    if reader.is_owner()
        && order.checkout.is_none()
        && order.status_at(orders.ctx.now()) == OrderStatus::Pending
    {
        orders.check_out(conn, order, &user, &Idempotency::default(), Patience::UntilRefused).await?;
    } else {
        drop(conn);
        if !order.has_been_paid() {
            orders.ask_provider(&order, Urgency::SomeoneWaits).await?;
        }
    }
    show(&orders, &mut *orders.ctx.db.connection().await?, &reader).await.map(Json)
}

/// Apply every payment that the provider has for an order
///
/// Unlike `payment/verify` it also asks about a paid order, which finds a second payment. It takes turns with
/// background work, so a run of calls meets 503 `provider_unavailable`.
#[utoipa::path(tag = "Money", request_body = OrderReference, responses((status = 200, description = "The order", body = OrderView)))]
#[post("/api/admin/fix-stuck-payment")]
async fn fix_stuck_payment(
    user: CurrentUser,
    orders: Data<Orders>,
    body: Json<OrderReference>,
) -> ApiResult<Json<OrderView>> {
    let ctx = &orders.ctx;
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerOrder::check(&mut conn, &user, body.0.order_id).await?;
    let order = order::find(&mut conn, admin.id()).await?;
    Audit::new(&admin, "order.checked_with_provider", order.id.0).record(&mut conn, ctx.now()).await?;
    drop(conn);
    if let Asked::Busy(wait) = orders.ask_provider(&order, Urgency::Background).await? {
        return Err(ProviderError::Busy(wait).into());
    }
    let mut conn = ctx.db.connection().await?;
    let order = order::find(&mut conn, admin.id()).await?;
    OrderView::of(&orders, &mut conn, order, None).await.map(Json)
}

async fn show(orders: &Orders, conn: &mut Conn, reader: &CanReadOrder) -> ApiResult<OrderView> {
    let order = order::find(conn, reader.id()).await?;
    OrderView::of(orders, conn, order, (!reader.has(Role::Manager)).then(|| reader.actor())).await
}
