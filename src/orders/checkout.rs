//! Starting an order: `open` in the transaction that holds the goods, then `check_out` after it has
//! committed, so that no lock and no connection waits for the provider.

use super::order::{self, Order, OrderKind, OrderStatus};
use super::reconcile::{self, ExpireOrder, ReconcileOrder};
use super::{Orders, provider_unavailable};
use crate::access::require_may_charge;
use crate::db::Connection;
use crate::db::prelude::*;
use crate::domain::{EventId, Money, OrderId, OrganizationId};
use crate::http::Idempotency;
use crate::identity::CurrentUser;
use crate::jobs;
use crate::payments::{Customer, NewCheckout, Opened, ProviderError};
use crate::site::SitePage;

pub struct NewOrder {
    pub id: OrderId,
    pub organization: OrganizationId,
    /// `None` for a booking.
    pub event: Option<EventId>,
    pub description: String,
    /// Worked out from the database, never taken from the request.
    pub price: Money,
}

impl Orders {
    /// Writes the order. A free one is paid at once; for any other, hold the goods until its `expires_at`.
    pub async fn open(&self, tx: &mut Conn, buyer: &CurrentUser, new: NewOrder) -> ApiResult<Order> {
        let now = self.ctx.now();
        let mut order = Order {
            id: new.id,
            organization_id: new.organization,
            kind: if new.event.is_some() { OrderKind::Passes } else { OrderKind::Booking },
            event_id: new.event,
            buyer_id: buyer.id,
            description: new.description,
            amount: new.price.amount,
            currency: new.price.currency,
            status: OrderStatus::Paid,
            provider: None,
            provider_reference: None,
            checkout: None,
            created_at: now,
            expires_at: now + self.ctx.config.order_hold,
        };
        if !order.amount.is_zero() {
            require_may_charge(tx, order.organization_id, order.amount).await?;
            let provider = self.providers.for_new_orders().ok_or_else(|| {
                ApiError::unavailable(
                    "provider_not_configured",
                    "No payment provider is set up, so only free orders work.",
                )
            })?;
            provider.check(&order.price(), &customer(buyer))?;
            (order.status, order.provider) = (OrderStatus::Pending, Some(provider.name()));
            jobs::enqueue(tx, ExpireOrder { order: order.id }, order.expires_at).await?;
            jobs::enqueue(tx, ReconcileOrder { order: order.id }, now + reconcile::FIRST_LOOK).await?;
        }
        diesel::insert_into(tables::orders::table).values(&order).execute(tx).await?;
        Ok(order)
    }

    /// Creates the order at the provider, unless it is free or already there. If that fails, the order is
    /// cancelled, its goods return and `key` is free for a retry.
    pub async fn check_out(
        &self,
        conn: Connection,
        order: Order,
        buyer: &CurrentUser,
        key: &Idempotency,
    ) -> ApiResult<(Connection, Order)> {
        if order.status != OrderStatus::Pending || order.checkout.is_some() {
            return Ok((conn, order));
        }
        drop(conn);
        let request = NewCheckout {
            order: order.id,
            price: order.price(),
            description: order.description.clone(),
            customer: customer(buyer),
            created_at: order.created_at,
            expires_at: order.expires_at,
            return_url: SitePage::Order(order.id).url(&self.ctx.config),
        };
        let opened = self.provider(order.provider)?.create(&request).await;

        let mut tx = self.ctx.db.begin().await?;
        let mut order = order::lock(&mut tx, order.id).await?;
        match opened {
            Ok(opened) => remember(&mut tx, &mut order, opened).await?,
            // A repeat of this request got through meanwhile.
            Err(_) if order.checkout.is_some() || order.has_been_paid() => {}
            Err(error) => {
                key.release(&mut tx, buyer.id).await?;
                self.end_unpaid(&mut tx, &mut order, OrderStatus::Cancelled).await?;
                tx.commit().await?;
                return Err(checkout_failed(error));
            }
        }
        Ok((tx.commit().await?, order))
    }

    /// Gives up a locked order that is still unpaid, and has it closed at the provider.
    pub async fn cancel(&self, tx: &mut Conn, order: &mut Order) -> ApiResult<()> {
        if order.status_at(self.ctx.now()) == OrderStatus::Pending {
            self.end_unpaid(tx, order, OrderStatus::Cancelled).await?;
        }
        Ok(())
    }

    pub(super) async fn end_unpaid(
        &self,
        tx: &mut Conn,
        order: &mut Order,
        status: OrderStatus,
    ) -> ApiResult<()> {
        if order.status == OrderStatus::Pending {
            order.advance(tx, status).await?;
            jobs::enqueue(tx, reconcile::CloseOrder { order: order.id }, self.ctx.now()).await?;
            self.goods(order).release(&self.ctx, tx, order).await?;
        }
        Ok(())
    }
}

async fn remember(tx: &mut Conn, order: &mut Order, opened: Opened) -> ApiResult<()> {
    use tables::orders;
    order.provider_reference = Some(opened.reference);
    order.checkout = Some(serde_json::to_value(opened.checkout).map_err(ApiError::internal)?);
    let changes =
        (orders::provider_reference.eq(&order.provider_reference), orders::checkout.eq(&order.checkout));
    diesel::update(orders::table.find(order.id)).set(changes).execute(tx).await?;
    Ok(())
}

fn customer(buyer: &CurrentUser) -> Customer {
    Customer {
        id: buyer.id,
        name: buyer.name.clone(),
        email: buyer.email.clone(),
        phone: buyer.phone.clone(),
    }
}

fn checkout_failed(error: ProviderError) -> ApiError {
    match error {
        ProviderError::Unavailable(_) => provider_unavailable(error),
        // The provider's words can describe the operator's account, so they go to the log alone.
        ProviderError::Refused(_) => {
            let detail =
                "The payment provider refused this order, and nothing was charged. Tell the organizers.";
            ApiError::unavailable("provider_refused", detail).caused_by(error)
        }
    }
}
