//! The one transition for money that has arrived, whether a webhook, a buyer, an admin or the reconciler
//! brought the news.

use actix_web::http::StatusCode;
use diesel_async::SimpleAsyncConnection;

use super::Orders;
use super::ledger::{self, PaymentOutcome};
use super::order::{self, Order, OrderStatus};
use super::refunds::{self, RefundReason};
use crate::db::prelude::*;
use crate::domain::{OrderId, PaymentId, RefundId};
use crate::jobs::{Lane, outbox};
use crate::mail::Mail;
use crate::payments::{Payment, ProviderName};

impl Orders {
    /// Records a payment and gives it its effect, once, however often it is reported.
    pub(super) async fn receive(&self, provider: ProviderName, payment: &Payment) -> ApiResult<()> {
        let mut tx = self.ctx.db.begin().await?;
        if ledger::lock_reference(&mut tx, provider, &payment.reference).await?.is_some() {
            return Ok(());
        }
        let mut order = match payment.order_reference.parse() {
            Ok(id) => order::try_lock(&mut tx, OrderId(id)).await?,
            Err(_) => None,
        };
        let outcome = match &mut order {
            None => PaymentOutcome::UnknownOrder,
            Some(order) if order.provider != Some(provider) || order.price() != payment.money => {
                PaymentOutcome::Mismatch
            }
            Some(order) if order.has_been_paid() => PaymentOutcome::Duplicate,
            Some(order) => self.fulfil(&mut tx, order).await?,
        };

        let id = self.insert_payment(&mut tx, provider, payment, order.as_ref(), outcome).await?;
        if let (PaymentOutcome::Late, Some(order)) = (outcome, &order) {
            self.return_late_payment(&mut tx, order, id).await?;
        }
        // A refund or a dispute may have been reported before the payment itself.
        self.review(&mut tx, id).await?;
        tx.commit().await?;
        tracing::info!(payment = %id, %outcome, "payment recorded");
        Ok(())
    }

    async fn fulfil(&self, tx: &mut Conn, order: &mut Order) -> ApiResult<PaymentOutcome> {
        order::lock_buyer(tx, order.buyer_id).await?;
        tx.batch_execute("SAVEPOINT delivery").await?;
        let (status, outcome) = match self.goods(order).deliver(&self.ctx, tx, order).await {
            Ok(()) => (OrderStatus::Paid, PaymentOutcome::Accepted),
            Err(gone) if gone.details().status == StatusCode::CONFLICT => {
                tx.batch_execute("ROLLBACK TO SAVEPOINT delivery").await?;
                self.goods(order).release(&self.ctx, tx, order).await?;
                (OrderStatus::RefundDue, PaymentOutcome::Late)
            }
            Err(fault) => return Err(fault),
        };
        order.advance(tx, status).await?;
        Ok(outcome)
    }

    async fn insert_payment(
        &self,
        tx: &mut Conn,
        provider: ProviderName,
        payment: &Payment,
        order: Option<&Order>,
        outcome: PaymentOutcome,
    ) -> ApiResult<PaymentId> {
        use tables::payments as p;
        let id = PaymentId::generate();
        let row = (
            (p::id.eq(id), p::order_id.eq(order.map(|order| order.id)), p::outcome.eq(outcome)),
            (
                p::provider.eq(provider),
                p::reference.eq(&payment.reference),
                p::order_reference.eq(&payment.order_reference),
            ),
            (p::amount.eq(payment.money.amount), p::currency.eq(&payment.money.currency)),
            p::received_at.eq(self.ctx.now()),
        );
        diesel::insert_into(p::table).values(row).execute(tx).await?;
        Ok(id)
    }

    async fn return_late_payment(&self, tx: &mut Conn, order: &Order, payment: PaymentId) -> ApiResult<()> {
        let balance = ledger::balance(tx, payment).await?;
        ledger::owe(tx, &balance, balance.amount).await?;
        refunds::start(
            tx,
            RefundId::generate(),
            &balance,
            order.amount,
            RefundReason::LatePayment,
            self.ctx.now(),
        )
        .await?;
        let Some(buyer) = order.buyer_email(tx).await? else { return Ok(()) };
        let mail = Mail::new(buyer, "Your payment is being refunded")
            .text(format!(
                "Your payment for {} arrived when what you ordered was no longer available.",
                order.description
            ))
            .text(format!(
                "We are sorry. All of it, {}, is on its way back to you. You need do nothing.",
                order.price()
            ));
        outbox::queue(&self.ctx, tx, Lane::Normal, &[mail]).await
    }
}
