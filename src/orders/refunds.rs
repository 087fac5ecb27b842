//! Refunds that Gatepass makes. One is written in the transaction that takes the goods back, and a job then
//! takes it to the provider and follows it to its end.

use actix_web::web::Data;
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ledger::{self, Balance};
use super::{Order, Orders, provider_unavailable};
use crate::db::prelude::*;
use crate::domain::{Amount, Money, PaymentId, RefundId, Time, text_enum};
use crate::jobs::{self, Job, Lane, Outcome};
use crate::payments::{NewRefund, Payment, ProviderError, ProviderName, RefundState, RefundStatus};

const SHORTEST_PAUSE: SignedDuration = SignedDuration::from_mins(5);
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_hours(6);

text_enum!(RefundReason {
    /// An admin asked for it.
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
}

#[derive(Serialize, Deserialize)]
pub struct SendRefund {
    refund: RefundId,
    attempt: i32,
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

    /// Applies the provider's word on an attempt. Returns false if it is no attempt of ours.
    pub(super) async fn record_refund(
        &self,
        tx: &mut Conn,
        id: RefundId,
        attempt: i32,
        state: &RefundState,
    ) -> ApiResult<bool> {
        use tables::refunds;
        let Some(refund) = find(tx, id).await? else { return Ok(false) };
        ledger::lock(tx, refund.payment_id).await?;
        let Some(refund) = find(tx, id).await? else { return Ok(false) };
        if refund.attempt != attempt {
            // An earlier attempt has failed for good, whatever stale news says.
            return Ok(attempt < refund.attempt);
        }

        // News comes in any order. A refund can fail after succeeding, but a failure is final.
        let status = refund.status.max(state.status);
        let changes = (
            refunds::status.eq(status),
            refunds::settled_at.eq(if status == refund.status {
                refund.settled_at
            } else {
                Some(self.ctx.now())
            }),
            refunds::reference.eq(Some(&state.reference)
                .filter(|reference| !reference.is_empty())
                .or(refund.reference.as_ref())),
            refunds::failure.eq(state.failure.as_ref().or(refund.failure.as_ref())),
        );
        diesel::update(refunds::table.find(id)).set(changes).execute(tx).await?;
        if status == RefundStatus::Failed && refund.status != status {
            ledger::set_kept_by(tx, refund.payment_id, None).await?;
        }
        self.review(tx, refund.payment_id).await?;
        Ok(true)
    }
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
        amount: amount.min(payment.refundable),
        reason,
        status: RefundStatus::Pending,
        attempt: 1,
        reference: None,
        failure: None,
        created_at: now,
        settled_at: None,
    };
    if refund.amount.is_zero() {
        return Ok(None);
    }
    diesel::insert_into(tables::refunds::table).values(&refund).execute(tx).await?;
    jobs::enqueue(tx, SendRefund { refund: id, attempt: 1 }, now).await?;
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
        refunds::amount.eq(refund.amount.min(payment.overdue)),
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

pub(super) async fn send(orders: Data<Orders>, job: SendRefund) -> ApiResult<Outcome> {
    let mut conn = orders.ctx.db.connection().await?;
    let is_this_attempt =
        |refund: &Refund| refund.attempt == job.attempt && refund.status == RefundStatus::Pending;
    let Some(refund) = find(&mut conn, job.refund).await?.filter(is_this_attempt) else {
        return Ok(Outcome::Done);
    };
    let Balance { reference, order_reference, amount, currency, .. } =
        ledger::balance(&mut conn, refund.payment_id).await?;
    drop(conn);

    let request = NewRefund {
        id: refund.id,
        attempt: refund.attempt,
        payment: Payment { reference, order_reference, money: Money { amount, currency } },
        amount: refund.amount,
        reference: refund.reference,
    };
    let state = match orders.provider(Some(refund.provider))?.refund(&request).await {
        Ok(state) => state,
        // Once the provider has the refund, only the provider's own word makes it failed.
        Err(ProviderError::Refused(why)) if request.reference.is_none() => {
            RefundState { reference: String::new(), status: RefundStatus::Failed, failure: Some(why) }
        }
        Err(error) => return Err(provider_unavailable(error)),
    };

    let mut tx = orders.ctx.db.begin().await?;
    orders.record_refund(&mut tx, refund.id, refund.attempt, &state).await?;
    tx.commit().await?;
    let now = orders.ctx.now();
    Ok(match state.status {
        RefundStatus::Pending => {
            Outcome::AgainAt(now + ((now - refund.created_at) / 2).clamp(SHORTEST_PAUSE, LONGEST_PAUSE))
        }
        _ => Outcome::Done,
    })
}
