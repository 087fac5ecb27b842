//! Money that goes back without Gatepass asking: refunds made at the provider, and lost disputes.

use super::{Orders, ledger};
use crate::db::prelude::*;
use crate::domain::Amount;
use crate::payments::{ProviderName, RefundStatus};

pub struct Reversal<'a> {
    pub payment_reference: &'a str,
    /// `refund`, `refund_total` or `chargeback`.
    pub kind: &'static str,
    pub reference: &'a str,
    pub amount: Amount,
    pub status: RefundStatus,
}

impl Orders {
    /// Repeated or outdated news changes nothing: an amount only grows, and a status only moves on.
    pub(super) async fn record_reversal(
        &self,
        tx: &mut Conn,
        provider: ProviderName,
        reversal: Reversal<'_>,
    ) -> ApiResult<()> {
        let known = ledger::lock_reference(tx, provider, reversal.payment_reference).await?;
        let mut reversed_before = Amount::ZERO;
        if let Some(payment) = known {
            ledger::lock(tx, payment).await?;
            reversed_before = ledger::balance(tx, payment).await?.reversed;
        }

        sql("INSERT INTO gatepass.reversals AS r (provider, payment_reference, kind, reference, amount, status, received_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7)
             ON CONFLICT (provider, payment_reference, kind, reference) DO UPDATE
             SET amount = greatest(r.amount, $5), status = CASE WHEN r.status = 'failed' OR $6 = 'pending' THEN r.status ELSE $6 END")
        .bind(provider)
        .bind(reversal.payment_reference)
        .bind(reversal.kind)
        .bind(reversal.reference)
        .bind(reversal.amount)
        .bind(reversal.status)
        .bind(self.ctx.now())
        .execute(tx)
        .await?;

        let Some(payment) = known else { return Ok(()) };
        if ledger::balance(tx, payment).await?.reversed != reversed_before {
            ledger::set_kept_by(tx, payment, None).await?;
        }
        self.review(tx, payment).await
    }
}
