//! Starting an order: a `Till` in the transaction that holds the goods, then `check_out` after it has
//! committed, so that no lock and no connection waits for the provider.

use std::sync::Arc;

use jiff::SignedDuration;

use super::Orders;
use super::openings::Opening;
use super::order::{self, Order, OrderKind, OrderStatus};
use super::reconcile;
use crate::db::Connection;
use crate::db::prelude::*;
use crate::domain::{EventId, Money, OrderId, OrganizationId, Time, UserId, text_enum};
use crate::http::Idempotency;
use crate::identity::CurrentUser;
use crate::jobs;
use crate::payments::{Customer, NewCheckout, ProviderError, Urgency};
use crate::site::SitePage;

text_enum!(WayToPay {
    Online = "online",
    /// By UPI or bank transfer, which the organization's staff confirm.
    Transfer = "transfer",
});

pub struct NewOrder {
    pub id: OrderId,
    pub organization: OrganizationId,
    /// `None` for a booking.
    pub event: Option<EventId>,
    pub description: String,
    /// Worked out from the database, never taken from the request.
    pub price: Money,
    /// When what it buys begins.
    pub starts_at: Time,
    pub refund_until: Option<Time>,
}

impl NewOrder {
    /// As a free order is stored.
    pub(super) fn paid(self, buyer: UserId, now: Time, hold: SignedDuration) -> Order {
        Order {
            id: self.id,
            organization_id: self.organization,
            kind: if self.event.is_some() { OrderKind::Passes } else { OrderKind::Booking },
            event_id: self.event,
            buyer_id: buyer,
            description: self.description,
            amount: self.price.amount,
            currency: self.price.currency,
            status: OrderStatus::Paid,
            provider: None,
            provider_reference: None,
            checkout: None,
            created_at: now,
            expires_at: now + hold,
            account_id: None,
            debit: None,
            transaction_number: None,
            refund_until: self.refund_until,
            was_declined: false,
        }
    }
}

/// What becomes of an order that the provider cannot take just now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// It is cancelled.
    None,
    /// It keeps its hold if the provider has only reached its rate limit.
    WhileBusy,
    /// It keeps its hold unless the provider refuses it.
    UntilRefused,
}

impl Patience {
    pub fn of(waits_for_checkout: Option<bool>) -> Self {
        if waits_for_checkout == Some(true) { Self::WhileBusy } else { Self::None }
    }
}

impl Orders {
    /// Creates the order at the provider, unless it needs none or is already there. If that fails, the order is
    /// cancelled, its goods return and `key` is free for a retry.
    pub async fn check_out(
        &self,
        mut conn: Connection,
        order: Order,
        buyer: &CurrentUser,
        key: &Idempotency,
        patience: Patience,
    ) -> ApiResult<(Connection, Order)> {
        let is_waiting = order.status == OrderStatus::Pending && order.checkout.is_none();
        let Some(account) = order.account().filter(|_| is_waiting) else { return Ok((conn, order)) };
        let provider = self.providers.of(&self.ctx, &mut conn, account, Urgency::SomeoneWaits).await?;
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
        let opened = match provider.create(&request).await {
            Ok(opened) => Ok(Arc::new(Opening::new(order.id, opened)?)),
            Err(error) => Err(error),
        };
        if let Ok(opening) = &opened
            && self.openings.ask(&self.ctx, (), opening.clone()).await?
        {
            return Ok((self.ctx.db.connection().await?, opening.shown_on(order)));
        }

        let mut tx = self.ctx.db.begin().await?;
        let mut order = order::lock(&mut tx, order.id).await?;
        match opened {
            Ok(opening) => {
                opening.store(&mut tx).await?;
                order = opening.shown_on(order);
            }
            // A repeat of this request got through meanwhile.
            Err(_) if order.checkout.is_some() || order.has_been_paid() => {}
            Err(ProviderError::Busy(_)) if patience != Patience::None => {}
            Err(error @ ProviderError::Unavailable(_)) if patience == Patience::UntilRefused => {
                return Err(error.into());
            }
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
            self.close_at_provider(tx, order).await?;
            self.goods(order).release(&self.ctx, tx, order).await?;
        }
        Ok(())
    }

    pub(super) async fn close_at_provider(&self, tx: &mut Conn, order: &Order) -> ApiResult<()> {
        let job = order.account().map(|_| reconcile::CloseOrder { order: order.id });
        jobs::enqueue_all(tx, job.as_slice(), self.ctx.now()).await
    }

    /// Moves the end of a locked order's hold, unless it has lapsed.
    pub(super) async fn hold_until(&self, tx: &mut Conn, order: &mut Order, until: Time) -> ApiResult<()> {
        use tables::orders;
        order.expires_at = self.goods(order).hold_until(&self.ctx, tx, order, until).await?;
        diesel::update(orders::table.find(order.id))
            .set(orders::expires_at.eq(order.expires_at))
            .execute(tx)
            .await?;
        Ok(())
    }
}

pub(super) fn customer(buyer: &CurrentUser) -> Customer {
    Customer {
        id: buyer.id,
        name: buyer.name.clone(),
        email: buyer.email.clone(),
        phone: buyer.phone.clone(),
    }
}

fn checkout_failed(error: ProviderError) -> ApiError {
    match error {
        ProviderError::Unavailable(_) | ProviderError::Busy(_) => error.into(),
        // The provider's words can describe the operator's account, so they go to the log alone.
        ProviderError::Refused(_) => {
            let detail =
                "The payment provider refused this order, and nothing was charged. Tell the organizers.";
            ApiError::unavailable("provider_refused", detail).caused_by(error)
        }
    }
}
