//! Staff's lists of orders and payments.

use diesel::sql_types::{BigInt, Nullable, Text};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use validator::Validate;

use super::OrderStatus;
use super::ledger::{self, Balance, balances};
use super::refunds::Refund;
use super::view::refunds_of;
use crate::access::{CanAdministerOrganization, CanManageEvent, IsRoot};
use crate::db::dsl::filled_in_later;
use crate::db::pages::{first, given_by, only};
use crate::db::prelude::*;
use crate::db::tables::{events, orders, payments, users};
use crate::domain::{
    Amount, Currency, Email, EventId, Name, OrderId, OrganizationId, Reference, Time, UserId,
};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(list_event_orders).service(list_payments).service(list_unmatched_payments);
}

#[derive(Deserialize, Validate, IntoParams)]
#[into_params(parameter_in = Query)]
struct OrderSearch {
    /// The id or reference of an order, a provider's or bank's id for it or for its payment or refund, or part of
    /// the buyer's name or e-mail address.
    #[validate(length(max = 300))]
    q: Option<String>,
}

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = orders, base_query = orders::table.inner_join(users::table))]
pub(super) struct OrderSummary {
    pub id: OrderId,
    #[schema(value_type = Reference)]
    #[diesel(select_expression = filled_in_later())]
    reference: Option<String>,
    event_id: Option<EventId>,
    status: OrderStatus,
    description: String,
    amount: Amount,
    currency: Currency,
    buyer_id: UserId,
    #[diesel(select_expression = users::name)]
    buyer_name: Option<Name>,
    #[diesel(select_expression = users::email)]
    buyer_email: Option<Email>,
    created_at: Time,
    /// When the hold of an unpaid order ends.
    expires_at: Time,
    /// What the buyer says their bank calls the transfer.
    transaction_number: Option<Name>,
}

impl OrderSummary {
    /// For an answer at that time.
    pub(super) fn at(self, now: Time) -> Self {
        let reference = Some(Reference::of(self.id.0).to_string());
        Self { status: self.status.at(now, self.expires_at), reference, ..self }
    }
}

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
    find_orders(&mut conn, &manager, search.0.q.as_deref().unwrap_or_default().trim(), &paging, ctx.now())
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
    find_payments(&mut conn, Some(admin.id()), &filter.0, &paging).await.map(Json)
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
    find_payments(&mut *ctx.db.connection().await?, None, &everything, &paging).await.map(Json)
}

define_sql_function! {
    #[sql_name = "gatepass.orders_with"]
    fn orders_with(event: sql_types::Uuid, part: Text, address: Text, id: Nullable<sql_types::Uuid>, ending: Nullable<Text>,
                   before: sql_types::Uuid, rows: BigInt) -> Array<sql_types::Uuid>;
}

async fn find_orders(
    conn: &mut Conn,
    manager: &CanManageEvent,
    text: &str,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<OrderSummary>> {
    let (event, before) = (manager.id(), paging.after.unwrap_or(Uuid::max()));
    let all = OrderSummary::query().order(orders::id.desc()).into_boxed();
    let found = if text.is_empty() {
        let older = orders::table
            .filter(orders::event_id.assume_not_null().eq(only(event.0)).and(orders::id.lt(before)))
            .order((orders::event_id.desc(), orders::id.desc()));
        all.filter(orders::id.eq(first(older.select(orders::id), paging.fetch())))
    } else {
        let (id, ending) = (Uuid::try_parse(text).ok(), Reference::parse(text).map(Reference::end_of_id));
        let ids = orders_with(event, text, text.to_lowercase(), id, ending, before, paging.fetch());
        all.filter(orders::id.eq(given_by(ids)))
    };
    Ok(paging.page(found.load(conn).await?, |order| order.id.0).map(|order| order.at(now)))
}

async fn find_payments(
    conn: &mut Conn,
    organization: Option<OrganizationId>,
    filter: &PaymentFilter,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<PaymentWithRefunds>> {
    let older = payments::table.filter(payments::id.lt(paging.after.unwrap_or(Uuid::max())));
    let older = older
        .select(payments::id)
        .into_boxed()
        .order((payments::organization_id.desc(), payments::id.desc()));
    let mut older = match (organization, filter.event_id) {
        (None, _) => older.filter(payments::organization_id.is_null()),
        (Some(own), None) => older.filter(payments::organization_id.assume_not_null().eq(only(own.0))),
        (Some(own), Some(event)) => {
            let its_own = events::table.find(event).filter(events::organization_id.eq(own));
            older
                .filter(payments::event_id.assume_not_null().eq(only(event.0)))
                .filter(payments::event_id.is_not_null().and(exists(its_own)))
                .order((payments::event_id.desc(), payments::id.desc()))
        }
    };
    if filter.needs_attention == Some(true) {
        let attention = balances::view.filter(balances::id.eq(payments::id)).select(balances::attention);
        older = older.filter(payments::may_need_attention.and(attention.single_value().is_not_null()));
    }
    let found =
        ledger::all().filter(balances::id.eq(first(older, paging.fetch()))).order(balances::id.desc());
    let page = paging.page(found.load(conn).await?, |payment| payment.id.0);
    let mut refunds = refunds_of(conn, &page.items).await?;
    Ok(page.map(|payment| PaymentWithRefunds {
        refunds: refunds.extract_if(.., |r| r.payment_id == payment.id).collect(),
        payment,
    }))
}
