//! Makes out one organization's orders one by one, and writes them together.

use super::Orders;
use super::checkout::{NewOrder, WayToPay, customer};
use super::order::{Order, OrderStatus};
use super::reconcile::{self, ExpireOrder, ReconcileOrder};
use crate::access::charging_not_approved;
use crate::db::prelude::*;
use crate::db::tables::{organizations, payment_accounts};
use crate::domain::PaymentAccountId;
use crate::identity::CurrentUser;
use crate::jobs;
use crate::payments::transfer::TransferDetails;
use crate::payments::{Account, Provider, ProviderName, Urgency};

/// How an organization can be paid.
#[derive(Clone, HasQuery)]
#[diesel(table_name = organizations, base_query = with_its_account())]
struct Payee {
    may_charge: bool,
    #[diesel(select_expression = payment_accounts::provider.nullable())]
    provider: Option<ProviderName>,
    payment_account_id: Option<PaymentAccountId>,
    transfer_details: Option<TransferDetails>,
}

#[auto_type]
fn with_its_account() -> _ {
    organizations::table.left_join(
        payment_accounts::table.on(payment_accounts::id.nullable().eq(organizations::payment_account_id)),
    )
}

/// For one transaction.
pub struct Till<'a> {
    orders: &'a Orders,
    payee: Option<Payee>,
    provider: Option<Box<dyn Provider>>,
}

impl Orders {
    pub fn till(&self) -> Till<'_> {
        Till { orders: self, payee: None, provider: None }
    }
}

impl Till<'_> {
    /// A free one is paid at once; for any other, hold the goods until its `expires_at`. A refusal has written
    /// nothing. An order that is made out must go to `write`, or else the transaction must not be committed.
    pub async fn make_out(
        &mut self,
        tx: &mut Conn,
        buyer: &CurrentUser,
        new: NewOrder,
        way: Option<WayToPay>,
    ) -> ApiResult<Order> {
        let (ctx, starts_at) = (&self.orders.ctx, new.starts_at);
        let mut order = new.paid(buyer.id, ctx.now(), ctx.config.order_hold);
        if order.amount.is_zero() {
            return Ok(order);
        }
        let payee = match self.payee.clone() {
            Some(known) => known,
            None => Payee::query().filter(organizations::id.eq(order.organization_id)).get_result(tx).await?,
        };
        self.payee = Some(payee.clone());
        if !payee.may_charge {
            return Err(charging_not_approved());
        }
        order.status = OrderStatus::Pending;
        match way.unwrap_or(WayToPay::Online) {
            WayToPay::Online => self.open_online(tx, &mut order, &payee, buyer).await?,
            WayToPay::Transfer => {
                self.orders.open_transfer(tx, &mut order, payee.transfer_details, starts_at).await?
            }
        }
        Ok(order)
    }

    async fn open_online(
        &mut self,
        tx: &mut Conn,
        order: &mut Order,
        payee: &Payee,
        buyer: &CurrentUser,
    ) -> ApiResult<()> {
        let Orders { ctx, providers, .. } = self.orders;
        let name = payee.provider.or(providers.for_new_orders().map(|provider| provider.name()));
        let name = name.ok_or_else(|| {
            let detail = match payee.transfer_details {
                Some(_) => "No payment provider is set up. Pay by transfer instead.",
                None => "No payment provider is set up, so only free orders work.",
            };
            ApiError::unavailable("provider_not_configured", detail)
        })?;
        let account = Account { provider: name, id: payee.payment_account_id };
        let provider = match self.provider.take() {
            Some(known) => known,
            None => providers.of(ctx, tx, account, Urgency::SomeoneWaits).await?,
        };
        self.provider.insert(provider).check(&order.price(), &customer(buyer))?;
        (order.provider, order.account_id) = (Some(name), account.id);
        Ok(())
    }

    /// With the jobs that see to those that are unpaid.
    pub async fn write(self, tx: &mut Conn, orders: &[&Order]) -> ApiResult<()> {
        let unpaid = || orders.iter().filter(|order| !order.has_been_paid());
        let online = unpaid().filter(|order| order.account().is_some());
        let looks: Vec<_> = online
            .map(|order| (ReconcileOrder { order: order.id }, order.created_at + reconcile::FIRST_LOOK))
            .collect();
        jobs::enqueue_each(tx, &looks).await?;
        let ends: Vec<_> =
            unpaid().map(|order| (ExpireOrder { order: order.id }, order.expires_at)).collect();
        jobs::enqueue_each(tx, &ends).await?;
        insert(tx, orders).await
    }
}

/// The DSL would make another statement, planned anew, for each number of orders.
async fn insert(tx: &mut Conn, orders: &[&Order]) -> ApiResult<()> {
    let Some(first) = orders.first() else { return Ok(()) };
    sql("INSERT INTO gatepass.orders (organization_id, id, kind, event_id, buyer_id, description, amount, currency, status,
                                      provider, checkout, created_at, expires_at, account_id, refund_until)
         SELECT $1, id, kind, event, buyer, description, amount, currency, status,
                provider, checkout, created_at, expires_at, account, refund_until
         FROM unnest((SELECT $2), (SELECT $3), (SELECT $4), (SELECT $5), (SELECT $6), (SELECT $7), (SELECT $8), (SELECT $9),
                     (SELECT $10), (SELECT $11), (SELECT $12), (SELECT $13), (SELECT $14), (SELECT $15))
              AS new (id, kind, event, buyer, description, amount, currency, status,
                      provider, checkout, created_at, expires_at, account, refund_until)")
    .bind(first.organization_id)
    .bind_each(orders, |order| order.id)
    .bind_each(orders, |order| order.kind)
    .bind_each(orders, |order| order.event_id)
    .bind_each(orders, |order| order.buyer_id)
    .bind_each(orders, |order| &order.description)
    .bind_each(orders, |order| order.amount)
    .bind_each(orders, |order| &order.currency)
    .bind_each(orders, |order| order.status)
    .bind_each(orders, |order| order.provider)
    .bind_each(orders, |order| order.checkout.as_ref())
    .bind_each(orders, |order| order.created_at)
    .bind_each(orders, |order| order.expires_at)
    .bind_each(orders, |order| order.account_id)
    .bind_each(orders, |order| order.refund_until)
    .execute(tx)
    .await?;
    Ok(())
}
