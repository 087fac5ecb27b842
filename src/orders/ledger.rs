//! Where each payment's money stands.

use serde::Serialize;
use utoipa::ToSchema;

use super::order::{self, Order, OrderStatus};
use super::{Orders, Withdrawal};
use crate::db::lock_named;
use crate::db::prelude::*;
use crate::domain::{Amount, Currency, OrderId, PaymentId, Time, UserId, text_enum};
use crate::payments::ProviderName;

text_enum!(
    /// What a payment did when it arrived.
    PaymentOutcome {
        /// It paid its order.
        Accepted = "accepted",
        /// The goods were gone, so it is refunded.
        Late = "late",
        /// The order was already paid.
        Duplicate = "duplicate",
        /// Its amount or currency was not the order's.
        Mismatch = "mismatch",
        UnknownOrder = "unknown_order",
    }
);

text_enum!(
    /// Why an admin has to look at a payment.
    Attention {
        /// It bought nothing: refund it or keep it.
        Stray = "stray",
        /// Retry the refund, refund the payment anew, or keep the money.
        RefundFailed = "refund_failed",
        /// Part of it went back at the provider, and its passes are still valid.
        PartlyReversed = "partly_reversed",
    }
);

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = Payment)]
pub struct Balance {
    pub id: PaymentId,
    pub order_id: Option<OrderId>,
    pub provider: ProviderName,
    /// The provider's id for the payment.
    pub reference: String,
    /// The order that the provider named.
    pub order_reference: String,
    pub amount: Amount,
    pub currency: Currency,
    pub outcome: PaymentOutcome,
    /// Returned so far, by Gatepass or at the provider.
    pub refunded: Amount,
    pub charged_back: Amount,
    /// What a new refund could still return.
    pub refundable: Amount,
    pub attention: Option<Attention>,
    /// The admin who decided to leave it as it is.
    pub kept_by: Option<UserId>,
    pub received_at: Time,
    /// Gone back without Gatepass asking.
    #[serde(skip)]
    pub reversed: Amount,
    /// Should be back with the payer.
    #[serde(skip)]
    pub owed: Amount,
    /// Owed, but neither returned nor on its way: a refund has failed.
    #[serde(skip)]
    pub overdue: Amount,
}
row!(Balance {
    id,
    order_id,
    provider,
    reference,
    order_reference,
    amount,
    currency,
    outcome,
    refunded,
    charged_back,
    refundable,
    attention,
    kept_by,
    received_at,
    reversed,
    owed,
    overdue
});

/// SQL: a table of payments with the columns of `Balance`. A provider's running total counts only as far as
/// it exceeds the refunds that are known one by one.
pub const BALANCES: &str = "(
    SELECT p.*, late.overdue, returned.refunded, back.charged_back, rest.refundable, outside.amount + theirs.lost AS reversed,
           CASE WHEN p.kept_by IS NOT NULL OR rest.refundable = 0 THEN NULL
                WHEN late.overdue > 0 THEN 'refund_failed'
                WHEN p.outcome <> 'accepted' THEN 'stray'
                WHEN outside.amount + theirs.lost > ours.failed THEN 'partly_reversed' END AS attention
    FROM gatepass.payments p,
    LATERAL (SELECT coalesce(sum(amount) FILTER (WHERE status = 'succeeded'), 0)::bigint AS succeeded,
                    coalesce(sum(amount) FILTER (WHERE status = 'failed'), 0)::bigint AS failed
             FROM gatepass.refunds WHERE payment_id = p.id) AS ours,
    LATERAL (SELECT coalesce(sum(amount) FILTER (WHERE kind = 'refund' AND status = 'succeeded'), 0)::bigint AS succeeded,
                    coalesce(sum(amount) FILTER (WHERE kind = 'refund'), 0)::bigint AS known,
                    coalesce(max(amount) FILTER (WHERE kind = 'refund_total'), 0) AS total,
                    coalesce(sum(amount) FILTER (WHERE kind = 'chargeback'), 0)::bigint AS lost
             FROM gatepass.reversals WHERE provider = p.provider AND payment_reference = p.reference) AS theirs,
    LATERAL (SELECT theirs.succeeded + greatest(0, theirs.total - theirs.known - p.refunding - ours.failed) AS amount) AS outside,
    LATERAL (SELECT least(p.amount, ours.succeeded + outside.amount) AS refunded) AS returned,
    LATERAL (SELECT least(p.amount - returned.refunded, theirs.lost) AS charged_back) AS back,
    LATERAL (SELECT greatest(0, p.amount - p.refunding - outside.amount - theirs.lost) AS refundable) AS rest,
    LATERAL (SELECT greatest(0, rest.refundable - (p.amount - p.owed)) AS overdue) AS late)";

pub async fn balance(conn: &mut Conn, payment: PaymentId) -> ApiResult<Balance> {
    Ok(sql(format!("SELECT * FROM {BALANCES} b WHERE id = $1")).bind(payment).row(conn).await?)
}

/// The payment that settled an order, if one has.
pub(super) async fn settlement(conn: &mut Conn, order: OrderId) -> ApiResult<Option<Balance>> {
    let statement =
        sql(format!("SELECT * FROM {BALANCES} b WHERE order_id = $1 AND outcome IN ('accepted', 'late')"));
    Ok(statement.bind(order).optional(conn).await?)
}

/// Takes in turn all news about one payment, even before it has a row. Returns the payment if it has one.
pub(super) async fn lock_reference(
    tx: &mut Conn,
    provider: ProviderName,
    reference: &str,
) -> ApiResult<Option<PaymentId>> {
    use tables::payments;
    lock_named(tx, format!("payment {provider} {reference}")).await?;
    let known =
        payments::table.filter(payments::provider.eq(provider)).filter(payments::reference.eq(reference));
    Ok(known.select(payments::id).first(tx).await.optional()?)
}

/// Locks a payment's order, if it has one, and then the payment.
pub(super) async fn lock(tx: &mut Conn, payment: PaymentId) -> ApiResult<Option<Order>> {
    use tables::payments;
    let order = match payments::table.find(payment).select(payments::order_id).first(tx).await? {
        Some(order) => Some(order::lock(tx, order).await?),
        None => None,
    };
    payments::table.find(payment).select(payments::id).for_no_key_update().execute(tx).await?;
    Ok(order)
}

/// Records that `more` of a locked payment should go back, on top of what already should or has.
pub(super) async fn owe(tx: &mut Conn, payment: &Balance, more: Amount) -> ApiResult<()> {
    use tables::payments;
    let owed = (payment.owed.max(payment.amount - payment.refundable) + more).min(payment.amount);
    diesel::update(payments::table.find(payment.id)).set(payments::owed.eq(owed)).execute(tx).await?;
    Ok(())
}

/// Records a decision to leave a payment as it is, or with `None` reopens it after bad news.
pub(super) async fn set_kept_by(tx: &mut Conn, payment: PaymentId, admin: Option<UserId>) -> ApiResult<()> {
    use tables::payments;
    diesel::update(payments::table.find(payment)).set(payments::kept_by.eq(admin)).execute(tx).await?;
    Ok(())
}

impl Orders {
    /// Brings an order and its goods in line with its payment. It follows every change to a payment's money,
    /// and looks only at totals, so the sequence in which news arrives does not matter.
    pub(super) async fn review(&self, tx: &mut Conn, payment: PaymentId) -> ApiResult<()> {
        let Some(mut order) = lock(tx, payment).await? else { return Ok(()) };
        let balance = balance(tx, payment).await?;
        if !matches!(balance.outcome, PaymentOutcome::Accepted | PaymentOutcome::Late) {
            return Ok(());
        }
        if balance.outcome == PaymentOutcome::Accepted
            && balance.refundable.is_zero()
            && !balance.reversed.is_zero()
        {
            let why =
                if balance.charged_back.is_zero() { Withdrawal::Refund } else { Withdrawal::Chargeback };
            self.goods(&order).withdraw(&self.ctx, tx, &order, why).await?;
            owe(tx, &balance, balance.amount).await?;
        }
        if balance.refunded + balance.charged_back == balance.amount {
            order.advance(tx, OrderStatus::Refunded).await?;
        } else if balance.refundable.is_zero() || balance.owed == balance.amount {
            order.advance(tx, OrderStatus::RefundDue).await?;
        }
        Ok(())
    }
}
