//! An order as the API shows it. A list takes as many statements as one order does.

use serde::Serialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use utoipa::openapi::{ArrayBuilder, Ref};

use super::Orders;
use super::ledger::{self, Balance, balances};
use super::order::{Order, OrderKind, OrderStatus};
use super::refunds::Refund;
use crate::db::prelude::*;
use crate::domain::{
    Amount, Currency, Email, EventId, Name, OrderId, OrganizationId, Reference, Time, UserId,
};
use crate::payments::{Checkout, Debit, ProviderName};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = Order)]
pub struct OrderView {
    /// Also the provider's reference for the order.
    pub id: OrderId,
    pub reference: Reference,
    pub status: OrderStatus,
    pub kind: OrderKind,
    pub organization_id: OrganizationId,
    pub event_id: Option<EventId>,
    pub buyer_id: UserId,
    /// Only for a manager who reads one order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buyer: Option<Buyer>,
    #[schema(example = "2 × Weekend pass, Spring Festival")]
    pub description: String,
    pub amount: Amount,
    pub currency: Currency,
    pub created_at: Time,
    /// When the hold of an unpaid order ends.
    pub expires_at: Time,
    /// Through whom it was to be paid. Null for a free order.
    pub provider: Option<ProviderName>,
    /// Present on an unpaid order. While one is underway, the hold lasts for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub debit: Option<Debit>,
    /// True on a pending order once the provider has turned down a payment. The buyer can try again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub declined: Option<bool>,
    /// Until then the buyer can return unused passes for a refund.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refund_until: Option<Time>,
    /// What the buyer says their bank calls the transfer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transaction_number: Option<Name>,
    /// Present while the order is pending, but for one that was placed with `waitForCheckout` and still waits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checkout: Option<Checkout>,
    #[schema(schema_with = passes_schema)]
    pub passes: Vec<Box<RawValue>>,
    pub payments: Vec<Balance>,
    pub refunds: Vec<Refund>,
}

#[derive(Serialize, ToSchema, HasQuery)]
#[diesel(table_name = tables::users)]
pub struct Buyer {
    name: Option<Name>,
    email: Option<Email>,
}

/// By name, since an order does not know the type of its goods.
fn passes_schema() -> ArrayBuilder {
    let description =
        "Empty until the order is paid. A pass that the buyer gave away shows to them as revoked.";
    ArrayBuilder::new().items(Ref::from_schema_name("Pass")).description(Some(description))
}

impl OrderView {
    /// `holder` limits the passes to that user's; a manager passes `None`.
    pub async fn of(
        service: &Orders,
        conn: &mut Conn,
        order: Order,
        holder: Option<UserId>,
    ) -> ApiResult<Self> {
        let buyer = match holder {
            None => Some(Buyer::query().filter(tables::users::id.eq(order.buyer_id)).get_result(conn).await?),
            Some(_) => None,
        };
        let view = Self::of_all(service, conn, vec![order], holder).await?.pop();
        Ok(Self { buyer, ..view.ok_or_else(|| ApiError::not_found("order"))? })
    }

    pub async fn of_all(
        service: &Orders,
        conn: &mut Conn,
        orders: Vec<Order>,
        holder: Option<UserId>,
    ) -> ApiResult<Vec<Self>> {
        let ids = |wanted: fn(&Order) -> bool| {
            orders.iter().filter(|o| wanted(o)).map(|o| o.id).collect::<Vec<_>>()
        };
        let (paid, priced) = (ids(Order::has_been_paid), ids(|order| !order.amount.is_zero()));
        let mut passes = match paid.is_empty() {
            true => Vec::new(),
            false => service.passes.passes_of(&service.ctx, conn, &paid, holder).await?,
        };
        let (mut payments, mut refunds) = money_of(conn, &priced).await?;

        // The provider's words, the admin's decisions and what they struck out are not for the buyer.
        if holder.is_some() {
            payments.retain(|payment| payment.settles_its_order() || !payment.amount.is_zero());
            payments.iter_mut().for_each(|payment| {
                (payment.attention, payment.kept_by, payment.recorded_by) = (None, None, None)
            });
            refunds.iter_mut().for_each(|refund| refund.failure = None);
        }

        let view = |order: Order| {
            let payments: Vec<_> =
                payments.extract_if(.., |payment| payment.order_id == Some(order.id)).collect();
            Self {
                passes: passes
                    .extract_if(.., |pass| pass.order == Some(order.id))
                    .map(|pass| pass.json)
                    .collect(),
                refunds: refunds
                    .extract_if(.., |refund| payments.iter().any(|p| p.id == refund.payment_id))
                    .collect(),
                payments,
                ..Self::without_money(order, Vec::new(), service.ctx.now())
            }
        };
        Ok(orders.into_iter().map(view).collect())
    }

    /// All there is to an order for which nothing has been paid.
    pub fn without_money(order: Order, passes: Vec<Box<RawValue>>, now: Time) -> Self {
        let status = order.status_at(now);
        Self {
            passes,
            payments: Vec::new(),
            refunds: Vec::new(),
            reference: order.reference(),
            debit: order.debit.filter(|_| !order.has_been_paid()),
            declined: (order.was_declined && status == OrderStatus::Pending).then_some(true),
            refund_until: order.refund_until.filter(|_| !order.amount.is_zero()),
            provider: order.provider,
            transaction_number: order.transaction_number,
            checkout: order
                .checkout
                .filter(|_| status == OrderStatus::Pending)
                .and_then(|c| serde_json::from_value(c).ok()),
            id: order.id,
            status,
            kind: order.kind,
            organization_id: order.organization_id,
            event_id: order.event_id,
            buyer_id: order.buyer_id,
            buyer: None,
            description: order.description,
            amount: order.amount,
            currency: order.currency,
            created_at: order.created_at,
            expires_at: order.expires_at,
        }
    }
}

async fn money_of(conn: &mut Conn, orders: &[OrderId]) -> ApiResult<(Vec<Balance>, Vec<Refund>)> {
    if orders.is_empty() {
        return Ok(Default::default());
    }
    let payments =
        ledger::all().filter(balances::order_id.eq_any(orders)).order(balances::id).load(conn).await?;
    let refunds = refunds_of(conn, &payments).await?;
    Ok((payments, refunds))
}

pub(super) async fn refunds_of(conn: &mut Conn, payments: &[Balance]) -> ApiResult<Vec<Refund>> {
    use tables::refunds;
    if payments.is_empty() {
        return Ok(Vec::new());
    }
    let ids: Vec<_> = payments.iter().map(|payment| payment.id).collect();
    let query = refunds::table.filter(refunds::payment_id.eq_any(ids)).order(refunds::id);
    Ok(query.select(Refund::as_select()).load(conn).await?)
}
