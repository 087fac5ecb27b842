//! Staff's lists of orders and payments.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use validator::Validate;

use super::OrderStatus;
use super::ledger::{BALANCES, Balance};
use super::refunds::Refund;
use super::view::refunds_of;
use crate::access::{CanAdministerOrganization, CanManageEvent, IsRoot};
use crate::db::prelude::*;
use crate::domain::{Amount, Currency, Email, EventId, Name, OrderId, OrganizationId, Time, UserId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(list_event_orders).service(list_payments).service(list_unmatched_payments);
}

#[derive(Deserialize, Validate, IntoParams)]
#[into_params(parameter_in = Query)]
struct OrderSearch {
    /// The id of an order, a provider's id for it or for its payment or refund, or part of the buyer's name
    /// or e-mail address.
    #[validate(length(max = 300))]
    q: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct OrderSummary {
    id: OrderId,
    status: OrderStatus,
    description: String,
    amount: Amount,
    currency: Currency,
    buyer_id: UserId,
    buyer_name: Option<Name>,
    buyer_email: Option<Email>,
    created_at: Time,
}
row!(OrderSummary {
    id,
    status,
    description,
    amount,
    currency,
    buyer_id,
    buyer_name,
    buyer_email,
    created_at
});

#[derive(Deserialize, Validate, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct PaymentFilter {
    event_id: Option<EventId>,
    /// Only those that wait for an admin's decision.
    needs_attention: Option<bool>,
}

#[derive(Serialize, ToSchema)]
struct PaymentWithRefunds {
    #[serde(flatten)]
    payment: Balance,
    refunds: Vec<Refund>,
}

/// List or search an event's orders, newest first
#[utoipa::path(tag = "Money", params(OrderSearch, PageParams), responses((status = 200, description = "The orders", body = Page<OrderSummary>)))]
#[get("/api/events/{id}/orders")]
async fn list_event_orders(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    search: Query<OrderSearch>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<OrderSummary>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
    orders(&mut conn, &manager, search.0.q.as_deref().unwrap_or_default().trim(), &paging, ctx.now())
        .await
        .map(Json)
}

/// List an organization's payments, newest first
#[utoipa::path(tag = "Money", params(PaymentFilter, PageParams),
    responses((status = 200, description = "The payments", body = Page<PaymentWithRefunds>)))]
#[get("/api/organizations/{id}/payments")]
async fn list_payments(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    filter: Query<PaymentFilter>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<PaymentWithRefunds>>> {
    let mut conn = ctx.db.connection().await?;
    let admin = CanAdministerOrganization::check(&mut conn, &user, *id).await?;
    payments(&mut conn, Some(admin.id()), &filter.0, &paging).await.map(Json)
}

/// List payments that named no order of this service
#[utoipa::path(tag = "Money", params(PageParams), responses((status = 200, description = "The payments", body = Page<PaymentWithRefunds>)))]
#[get("/api/admin/unmatched-payments")]
async fn list_unmatched_payments(
    user: CurrentUser,
    ctx: Ctx,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<PaymentWithRefunds>>> {
    IsRoot::check(&user)?;
    let everything = PaymentFilter { event_id: None, needs_attention: None };
    payments(&mut *ctx.db.connection().await?, None, &everything, &paging).await.map(Json)
}

async fn orders(
    conn: &mut Conn,
    manager: &CanManageEvent,
    text: &str,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<OrderSummary>> {
    let found = sql("SELECT o.id, o.description, o.amount, o.currency, o.buyer_id, o.created_at,
                u.name AS buyer_name, u.email AS buyer_email,
                CASE WHEN o.status = 'pending' AND o.expires_at <= $3 THEN 'expired' ELSE o.status END AS status
         FROM gatepass.orders o JOIN gatepass.users u ON u.id = o.buyer_id
         WHERE o.event_id = $1 AND o.id < $4
           AND ($2 IN ('', o.id::text, o.provider_reference)
                OR strpos(lower(u.name), lower(normalize($2))) > 0 OR strpos(u.email, lower($2)) > 0
                OR EXISTS (SELECT FROM gatepass.payments p LEFT JOIN gatepass.refunds r ON r.payment_id = p.id
                           WHERE p.order_id = o.id AND $2 IN (p.reference, r.reference)))
         ORDER BY o.id DESC LIMIT $5")
    .bind(manager.id())
    .bind(text)
    .bind(now)
    .bind(paging.after.unwrap_or(Uuid::max()))
    .bind(paging.fetch());
    Ok(paging.page(found.rows(conn).await?, |order: &OrderSummary| order.id.0))
}

async fn payments(
    conn: &mut Conn,
    organization: Option<OrganizationId>,
    filter: &PaymentFilter,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<PaymentWithRefunds>> {
    let scope = if organization.is_some() { "o.organization_id = $1" } else { "b.order_id IS NULL" };
    let found = sql(format!(
        "SELECT b.* FROM {BALANCES} b LEFT JOIN gatepass.orders o ON o.id = b.order_id
         WHERE {scope} AND ($2 IS NULL OR o.event_id = $2) AND (NOT $3 OR b.attention IS NOT NULL) AND b.id < $4
         ORDER BY b.id DESC LIMIT $5"
    ))
    .bind(organization)
    .bind(filter.event_id)
    .bind(filter.needs_attention.unwrap_or(false))
    .bind(paging.after.unwrap_or(Uuid::max()))
    .bind(paging.fetch());
    let page = paging.page(found.rows(conn).await?, |payment: &Balance| payment.id.0);
    let mut refunds = refunds_of(conn, &page.items).await?;
    Ok(page.map(|payment| PaymentWithRefunds {
        refunds: refunds.extract_if(.., |r| r.payment_id == payment.id).collect(),
        payment,
    }))
}
