//! Staff's lists of orders and payments.

use diesel::sql_types::{Nullable, Text};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;
use validator::Validate;

use super::ledger::{self, Balance, PaymentOutcome, balances};
use super::refunds::Refund;
use super::view::refunds_of;
use super::{OrderStatus, WALK_IN};
use crate::access::{CanAdministerOrganization, CanManageEvent, IsRoot};
use crate::db::dsl::{coalesce, filled_in_later, id_ends_with, name_has, strpos};
use crate::db::prelude::*;
use crate::db::tables::{orders, passes, payments, refunds, reversals, seats, users};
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

async fn find_orders(
    conn: &mut Conn,
    manager: &CanManageEvent,
    text: &str,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<OrderSummary>> {
    let mut older = OrderSummary::query()
        .filter(orders::event_id.eq(manager.id()))
        .filter(orders::id.lt(paging.after.unwrap_or(Uuid::max())))
        .into_boxed();
    if !text.is_empty() {
        let money = payments::table
            .left_join(refunds::table)
            .filter(payments::order_id.eq(orders::id.nullable()))
            .filter(payments::reference.eq(text).or(refunds::reference.eq(text)));
        let by_id =
            orders::id.nullable().eq(Uuid::try_parse(text).ok()).or(orders::provider_reference.eq(text));
        let by_buyer = name_has(users::name, text).or(strpos(users::email, text.to_lowercase()).gt(0));
        let by_reference = id_ends_with(orders::id, Reference::parse(text).map(Reference::end_of_id))
            .or(orders::transaction_number.eq(text));
        let holder = passes::table
            .inner_join(seats::table)
            .filter(seats::order_id.eq(orders::id.nullable()).and(seats::event_id.eq(manager.id())))
            .filter(
                name_has(passes::holder_name.nullable(), text).or(strpos(
                    passes::holder_email,
                    text.to_lowercase(),
                )
                .gt(0)),
            );
        let by_buyer = by_buyer.or(users::kind.eq(WALK_IN).and(exists(holder)));
        older = older.filter(by_id.or(by_reference).or(by_buyer).or(exists(money)));
    }
    let page = paging
        .page(older.order(orders::id.desc()).limit(paging.fetch()).load(conn).await?, |order| order.id.0);
    Ok(page.map(|order| order.at(now)))
}

async fn find_payments(
    conn: &mut Conn,
    organization: Option<OrganizationId>,
    filter: &PaymentFilter,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<PaymentWithRefunds>> {
    let mut older = ledger::all().filter(balances::id.lt(paging.after.unwrap_or(Uuid::max()))).into_boxed();
    older = match organization {
        None => older.filter(balances::order_id.is_null()),
        Some(organization) => {
            let mut own = orders::table
                .filter(orders::organization_id.eq(organization))
                .select(orders::id.nullable())
                .into_boxed();
            if let Some(event) = filter.event_id {
                own = own.filter(orders::event_id.eq(event));
            }
            older.filter(balances::order_id.eq_any(own))
        }
    };
    if filter.needs_attention == Some(true) {
        // No other payment can need it, and working out every balance would be slow.
        let account = coalesce(payments::account_id.cast::<Nullable<Text>>(), payments::provider.nullable());
        let is_of_payment = reversals::provider
            .eq(account.assume_not_null())
            .and(reversals::payment_reference.eq(payments::reference));
        let is_unusual = payments::outcome.ne(PaymentOutcome::Accepted).or(payments::owed.gt(Amount::ZERO));
        let suspects = payments::table.filter(is_unusual.or(exists(reversals::table.filter(is_of_payment))));
        older = older
            .filter(balances::id.eq_any(suspects.select(payments::id)))
            .filter(balances::attention.is_not_null());
    }
    let page = paging
        .page(older.order(balances::id.desc()).limit(paging.fetch()).load(conn).await?, |payment| {
            payment.id.0
        });
    let mut refunds = refunds_of(conn, &page.items).await?;
    Ok(page.map(|payment| PaymentWithRefunds {
        refunds: refunds.extract_if(.., |r| r.payment_id == payment.id).collect(),
        payment,
    }))
}
