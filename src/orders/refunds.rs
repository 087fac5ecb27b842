//! Refunds that Gatepass makes. One is written in the transaction that takes the goods back. A job then takes it to
//! the provider, or it waits for the staff who took the money.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ledger::{self, Balance};
use super::{Order, Orders};
use crate::db::prelude::*;
use crate::domain::{Amount, Money, PaymentId, RefundId, Time, text_enum};
use crate::jobs::{self, Job, Lane, outbox};
use crate::payments::{Account, ProviderName, RefundState, RefundStatus, amounts};

text_enum!(RefundReason {
    /// An admin asked for it, or the buyer returned passes.
    Requested = "requested",
    LatePayment = "late_payment",
    /// The event or the booking was cancelled.
    Cancelled = "cancelled",
    StrayPayment = "stray_payment",
});

#[derive(Serialize, ToSchema, Queryable, Selectable, Insertable)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = tables::refunds, treat_none_as_default_value = false)]
pub struct Refund {
    pub id: RefundId,
    pub payment_id: PaymentId,
    pub provider: ProviderName,
    pub amount: Amount,
    pub reason: RefundReason,
    pub status: RefundStatus,
    /// Counts from 1, and rises with each retry after a failure.
    pub attempt: i32,
    /// The provider's id for the refund.
    pub reference: Option<String>,
    /// Why the provider refused it.
    pub failure: Option<String>,
    pub created_at: Time,
    /// When this attempt succeeded or failed.
    pub settled_at: Option<Time>,
    #[serde(skip)]
    pub doubted_at: Option<Time>,
    #[serde(skip)]
    pub sent_as: Option<i32>,
}

impl Refund {
    /// Follows its amount in a mail to the buyer.
    pub fn promise(&self) -> &'static str {
        match self.provider {
            ProviderName::Manual => "will be returned to you by the organizers",
            _ => "is being refunded to the way you paid",
        }
    }

    /// The attempt whose name it has at the provider.
    pub(super) fn attempt_at_provider(&self) -> i32 {
        self.sent_as.unwrap_or(self.attempt)
    }

    /// We took a refusal to mean so, and the provider has never shown us a refund that failed.
    fn is_failed_by_inference(&self) -> bool {
        self.status == RefundStatus::Failed && self.reference.is_none()
    }
}

#[derive(Serialize, Deserialize)]
pub struct SendRefund {
    pub refund: RefundId,
    pub attempt: i32,
}

impl Job for SendRefund {
    const KIND: &'static str = "send_refund";

    fn lane(&self) -> Lane {
        Lane::Payments
    }
}

impl Orders {
    /// Returns up to `amount` of what was paid for a locked order, whose goods the caller has taken back.
    /// `None` if nothing is left to return.
    pub async fn refund(
        &self,
        tx: &mut Conn,
        order: &Order,
        amount: Amount,
        reason: RefundReason,
    ) -> ApiResult<Option<Refund>> {
        self.refund_as(tx, RefundId::generate(), order, amount, reason).await
    }

    pub(super) async fn refund_as(
        &self,
        tx: &mut Conn,
        id: RefundId,
        order: &Order,
        amount: Amount,
        reason: RefundReason,
    ) -> ApiResult<Option<Refund>> {
        let Some(payment) = ledger::settlement(tx, order.id).await? else { return Ok(None) };
        ledger::owe(tx, &payment, amount).await?;
        let refund = start(tx, id, &payment, amount, reason, self.ctx.now()).await?;
        self.review(tx, payment.id).await?;
        Ok(refund)
    }

    /// Applies news of an attempt from an account. Returns false if it is no attempt of ours there.
    pub(super) async fn record_refund(
        &self,
        tx: &mut Conn,
        account: Account,
        (id, attempt): (RefundId, i32),
        state: &RefundState,
    ) -> ApiResult<bool> {
        let Some(refund) = find(tx, id).await? else { return Ok(false) };
        if ledger::balance(tx, refund.payment_id).await?.account() != account {
            return Ok(false);
        }
        let order = ledger::lock(tx, refund.payment_id).await?;
        let Some(refund) = find(tx, id).await? else { return Ok(false) };
        if refund.attempt_at_provider() != attempt {
            // The provider has called an earlier attempt failed, whatever stale news says.
            return Ok(attempt < refund.attempt_at_provider());
        }

        let is_inference = state.status == RefundStatus::Failed && state.reference.is_empty();
        let status = match refund.is_failed_by_inference() {
            _ if is_inference && refund.reference.is_some() => return Ok(true),
            // The provider's word overrides our inference.
            true => state.status,
            // News comes in any order. A refund can fail after succeeding, but its failure is final.
            false => refund.status.max(state.status),
        };
        let payment = ledger::balance(tx, refund.payment_id).await?;
        if refund.status == RefundStatus::Failed
            && status != refund.status
            && refund.amount > payment.refundable
        {
            // Another refund has taken its place, so it counts as one that went back without our asking.
            return Ok(false);
        }
        store(tx, &refund, status, state, self.ctx.now()).await?;
        if let (RefundStatus::Succeeded, RefundStatus::Failed, Some(order)) = (refund.status, status, order) {
            self.tell_of_failure(tx, &order, Money { amount: refund.amount, currency: payment.currency })
                .await?;
        }
        self.review(tx, refund.payment_id).await?;
        Ok(true)
    }

    pub(super) async fn tell_of_failure(&self, tx: &mut Conn, order: &Order, money: Money) -> ApiResult<()> {
        let Some(mail) = order.mail_to_buyer(tx, "Your refund did not go through").await? else {
            return Ok(());
        };
        let mail = mail
            .text(format!("The refund of {money} for your order ({}) was sent, but your bank did not take it.", order.description))
            .text("It is still owed to you, and the organizers can see that. If your card or account has been closed, tell them.");
        outbox::queue(&self.ctx, tx, Lane::Normal, &[mail]).await
    }
}

async fn store(
    tx: &mut Conn,
    refund: &Refund,
    status: RefundStatus,
    state: &RefundState,
    now: Time,
) -> ApiResult<()> {
    use tables::refunds;
    let settled_at = match status {
        RefundStatus::Pending => None,
        _ if status == refund.status => refund.settled_at,
        _ => Some(now),
    };
    let reference = Some(&state.reference).filter(|reference| !reference.is_empty());
    let failure =
        state.failure.as_ref().or(refund.failure.as_ref()).filter(|_| status == RefundStatus::Failed);
    let changes = (
        (refunds::status.eq(status), refunds::settled_at.eq(settled_at)),
        (refunds::reference.eq(reference.or(refund.reference.as_ref())), refunds::failure.eq(failure)),
    );
    diesel::update(refunds::table.find(refund.id)).set(changes).execute(tx).await?;
    match status {
        _ if status == refund.status => Ok(()),
        RefundStatus::Failed => ledger::set_kept_by(tx, refund.payment_id, None).await,
        RefundStatus::Pending => {
            jobs::enqueue(tx, SendRefund { refund: refund.id, attempt: refund.attempt }, now).await
        }
        RefundStatus::Succeeded => Ok(()),
    }
}

/// As much of `amount` as is left, rounded in the buyer's favour to what a provider takes.
fn returnable(amount: Amount, payment: &Balance) -> Amount {
    let is_manual = payment.provider == ProviderName::Manual;
    if is_manual { amount } else { amounts::rounded_up(amount, &payment.currency) }.min(payment.refundable)
}

pub(super) async fn find(conn: &mut Conn, id: RefundId) -> ApiResult<Option<Refund>> {
    Ok(tables::refunds::table.find(id).select(Refund::as_select()).first(conn).await.optional()?)
}

/// The payment is locked.
pub(super) async fn start(
    tx: &mut Conn,
    id: RefundId,
    payment: &Balance,
    amount: Amount,
    reason: RefundReason,
    now: Time,
) -> ApiResult<Option<Refund>> {
    let refund = Refund {
        id,
        payment_id: payment.id,
        provider: payment.provider,
        amount: returnable(amount, payment),
        reason,
        status: RefundStatus::Pending,
        attempt: 1,
        reference: None,
        failure: None,
        created_at: now,
        settled_at: None,
        doubted_at: None,
        sent_as: None,
    };
    if refund.amount.is_zero() {
        return Ok(None);
    }
    diesel::insert_into(tables::refunds::table).values(&refund).execute(tx).await?;
    if refund.provider != ProviderName::Manual {
        jobs::enqueue(tx, SendRefund { refund: id, attempt: 1 }, now).await?;
    }
    Ok(Some(refund))
}

/// Starts a new attempt at a failed refund, for as much of it as has not gone back some other way.
pub(super) async fn retry(tx: &mut Conn, id: RefundId, payment: &Balance, now: Time) -> ApiResult<Refund> {
    use tables::refunds;
    let refund = find(tx, id).await?.filter(|refund| refund.status == RefundStatus::Failed);
    let refund = refund
        .ok_or_else(|| ApiError::conflict("refund_not_failed", "Only a failed refund can be retried."))?;
    if payment.overdue.is_zero() {
        return Err(nothing_to_refund());
    }
    let changes = (
        (refunds::status.eq(RefundStatus::Pending), refunds::attempt.eq(refund.attempt + 1)),
        (
            refunds::reference.eq(None::<String>),
            refunds::failure.eq(None::<String>),
            refunds::settled_at.eq(None::<Time>),
        ),
        refunds::amount.eq(returnable(refund.amount.min(payment.overdue), payment)),
        // Under the same name, so that the provider does not make it twice if it has made it after all.
        refunds::sent_as.eq(refund.is_failed_by_inference().then(|| refund.attempt_at_provider())),
        refunds::doubted_at.eq(None::<Time>),
    );
    jobs::enqueue(tx, SendRefund { refund: id, attempt: refund.attempt + 1 }, now).await?;
    Ok(diesel::update(refunds::table.find(id))
        .set(changes)
        .returning(Refund::as_returning())
        .get_result(tx)
        .await?)
}

pub(super) fn nothing_to_refund() -> ApiError {
    ApiError::conflict(
        "nothing_to_refund",
        "No money is left to refund for this. A free pass is cancelled instead.",
    )
}
