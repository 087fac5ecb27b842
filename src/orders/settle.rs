//! The one transition for money that has arrived, whether a webhook, a buyer, the reconciler or staff brought
//! the news.

use actix_web::http::StatusCode;
use diesel_async::SimpleAsyncConnection;

use super::Orders;
use super::ledger::{self, PaymentMethod, PaymentOutcome};
use super::order::{self, Order, OrderStatus};
use super::ranking::RankPayments;
use super::refunds::{self, RefundReason};
use crate::db::prelude::*;
use crate::db::tables::payments as p;
use crate::domain::{Amount, Money, OrderId, PaymentId, RefundId, UserId};
use crate::jobs::{self, Lane, outbox};
use crate::payments::{Account, Payment, ProviderName};

/// Who vouches for a payment.
#[derive(Clone, Copy)]
pub(super) enum Witness {
    Provider(Account),
    Staff { user: UserId, method: PaymentMethod },
}

/// A payment's row, before it is written.
pub(super) struct Arrival<'a> {
    pub id: PaymentId,
    payment: &'a Payment,
    order: Option<OrderId>,
    outcome: PaymentOutcome,
    account: Account,
    method: PaymentMethod,
    recorded_by: Option<UserId>,
}

impl<'a> Arrival<'a> {
    pub fn new(
        witness: Witness,
        payment: &'a Payment,
        order: Option<&Order>,
        outcome: PaymentOutcome,
    ) -> Self {
        let (account, method, recorded_by) = match witness {
            Witness::Provider(account) => (account, PaymentMethod::Online, None),
            Witness::Staff { user, method } => {
                (Account::of_operator(ProviderName::Manual), method, Some(user))
            }
        };
        Self {
            id: PaymentId::generate(),
            payment,
            order: order.map(|order| order.id),
            outcome,
            account,
            method,
            recorded_by,
        }
    }

    pub fn log(&self) {
        tracing::info!(payment = %self.id, outcome = %self.outcome, "payment recorded");
    }
}

impl Orders {
    /// Records a provider's payment and gives it its effect, once, however often it is reported.
    pub(super) async fn receive(&self, account: Account, payment: &Payment) -> ApiResult<()> {
        let mut tx = self.ctx.db.begin().await?;
        if let Some(known) = ledger::lock_reference(&mut tx, account, &payment.reference).await? {
            self.correct_captured(&mut tx, known, payment).await?;
            return tx.commit().await.map(drop);
        }
        let mut order = match payment.order_reference.parse() {
            Ok(id) => order::try_lock(&mut tx, OrderId(id)).await?,
            Err(_) => None,
        };
        if is_our_business(account, order.as_ref(), payment) {
            self.settle(&mut tx, Witness::Provider(account), order.as_mut(), payment).await?;
        }
        tx.commit().await.map(drop)
    }

    /// For a payment that is not on record yet. Its order is locked.
    pub(super) async fn settle(
        &self,
        tx: &mut Conn,
        witness: Witness,
        mut order: Option<&mut Order>,
        payment: &Payment,
    ) -> ApiResult<PaymentId> {
        let outcome = match order.as_deref_mut() {
            None => PaymentOutcome::UnknownOrder,
            Some(order) if !matches(witness, order, payment) => PaymentOutcome::Mismatch,
            Some(order) if order.has_been_paid() => PaymentOutcome::Duplicate,
            Some(order) => self.fulfil(tx, order, payment.captured).await?,
        };
        let arrival = Arrival::new(witness, payment, order.as_deref(), outcome);
        let id = arrival.id;
        self.insert_payments(tx, std::slice::from_ref(&arrival)).await?;
        match (outcome, order) {
            (PaymentOutcome::Late, Some(order)) => self.return_late_payment(tx, order, id).await?,
            (PaymentOutcome::Duplicate, Some(order)) if order.provider == Some(ProviderName::Cashfree) => {
                jobs::enqueue(tx, RankPayments { order: order.id, refund: None }, self.ctx.now()).await?;
            }
            _ => {}
        }
        // A refund or a dispute may have been reported before the payment itself.
        self.review(tx, id).await?;
        arrival.log();
        Ok(id)
    }

    /// Release 0.1.0 recorded the order's amount, even where less was captured.
    async fn correct_captured(&self, tx: &mut Conn, id: PaymentId, payment: &Payment) -> ApiResult<()> {
        if payment.captured == payment.money.amount {
            return Ok(());
        }
        let order = ledger::lock(tx, id).await?;
        let before = ledger::balance(tx, id).await?;
        let overstated = p::table
            .find(id)
            .filter(p::amount.eq(payment.money.amount).and(p::refunding.le(payment.captured)));
        let truth = (
            p::amount.eq(payment.captured),
            p::settles.eq(before.amount),
            p::owed.eq(before.owed.min(payment.captured)),
        );
        if diesel::update(overstated).set(truth).execute(tx).await? == 0 {
            return Ok(());
        }
        if let (PaymentOutcome::Accepted, Some(order)) = (before.outcome, order) {
            self.discount(tx, &order, before.amount - payment.captured).await?;
        }
        self.review(tx, id).await
    }

    pub(super) async fn discount(&self, tx: &mut Conn, order: &Order, by: Amount) -> ApiResult<()> {
        if by.is_zero() { Ok(()) } else { self.goods(order).discount(&self.ctx, tx, order, by).await }
    }

    async fn fulfil(&self, tx: &mut Conn, order: &mut Order, captured: Amount) -> ApiResult<PaymentOutcome> {
        order::lock_buyer(tx, order.buyer_id).await?;
        tx.batch_execute("SAVEPOINT delivery").await?;
        let (status, outcome) = match self.goods(order).deliver(&self.ctx, tx, order).await {
            Ok(()) => {
                self.discount(tx, order, order.amount - captured).await?;
                (OrderStatus::Paid, PaymentOutcome::Accepted)
            }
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

    pub(super) async fn insert_payments(&self, tx: &mut Conn, arrivals: &[Arrival<'_>]) -> ApiResult<()> {
        sql("INSERT INTO gatepass.payments (received_at, id, order_id, outcome, provider, account_id, method, recorded_by,
                                            reference, order_reference, amount, settles, currency)
             SELECT $1, id, order_id, outcome, provider, account, method, recorded_by,
                    reference, order_reference, captured, nullif(price, captured), currency
             FROM unnest((SELECT $2), (SELECT $3), (SELECT $4), (SELECT $5), (SELECT $6), (SELECT $7), (SELECT $8), (SELECT $9),
                         (SELECT $10), (SELECT $11), (SELECT $12), (SELECT $13))
                  AS new (id, order_id, outcome, provider, account, method, recorded_by, reference, order_reference, captured, price, currency)")
        .bind(self.ctx.now())
        .bind_each(arrivals, |new| new.id)
        .bind_each(arrivals, |new| new.order)
        .bind_each(arrivals, |new| new.outcome)
        .bind_each(arrivals, |new| new.account.provider)
        .bind_each(arrivals, |new| new.account.id)
        .bind_each(arrivals, |new| new.method)
        .bind_each(arrivals, |new| new.recorded_by)
        .bind_each(arrivals, |new| &new.payment.reference)
        .bind_each(arrivals, |new| &new.payment.order_reference)
        .bind_each(arrivals, |new| new.payment.captured)
        .bind_each(arrivals, |new| new.payment.money.amount)
        .bind_each(arrivals, |new| &new.payment.money.currency)
        .execute(tx)
        .await?;
        Ok(())
    }

    async fn return_late_payment(&self, tx: &mut Conn, order: &Order, payment: PaymentId) -> ApiResult<()> {
        let balance = ledger::balance(tx, payment).await?;
        ledger::owe(tx, &balance, balance.amount).await?;
        refunds::start(
            tx,
            RefundId::generate(),
            &balance,
            balance.amount,
            RefundReason::LatePayment,
            self.ctx.now(),
        )
        .await?;
        let Some(mail) = order.mail_to_buyer(tx, "Your payment is being refunded").await? else {
            return Ok(());
        };
        let money = Money { amount: balance.amount, ..order.price() };
        let mail = mail
            .text(format!(
                "Your payment for {} arrived when what you ordered was no longer available.",
                order.description
            ))
            .text(format!(
                "We are sorry. All of it, {money}, {}",
                match balance.provider {
                    ProviderName::Manual => "will be returned to you by the organizers.",
                    _ => "is on its way back to you. You need do nothing.",
                }
            ));
        outbox::queue(&self.ctx, tx, Lane::Normal, &[mail]).await
    }
}

/// Whether it is the order's own payment, with nothing taken off.
pub(super) fn pays_in_full(account: Account, order: &Order, payment: &Payment) -> bool {
    is_our_business(account, Some(order), payment)
        && matches(Witness::Provider(account), order, payment)
        && payment.captured == order.amount
}

/// An account may sell other things too, and an organization can sign whatever it likes for its own.
fn is_our_business(account: Account, order: Option<&Order>, payment: &Payment) -> bool {
    let is_of_this_account = order.and_then(|order| order.account_id) == account.id;
    let is_marked = payment.session.as_ref().is_none_or(|session| session.is_marked);
    is_of_this_account && (is_marked || order.is_some_and(|order| is_in_own_session(order, payment)))
}

fn is_in_own_session(order: &Order, payment: &Payment) -> bool {
    payment
        .session
        .as_ref()
        .is_none_or(|session| Some(&session.reference) == order.provider_reference.as_ref())
}

/// Staff can take the money for any order, however it was meant to be paid.
fn matches(witness: Witness, order: &Order, payment: &Payment) -> bool {
    let is_paid_there = match witness {
        Witness::Provider(account) => order.account() == Some(account) && is_in_own_session(order, payment),
        Witness::Staff { .. } => true,
    };
    is_paid_there && order.price() == payment.money
}
