//! Money that goes back without Gatepass asking: refunds made at the provider, and disputes.

use super::{Orders, ledger};
use crate::db::prelude::*;
use crate::db::tables::reversals;
use crate::domain::{Amount, Money, Time};
use crate::payments::{Account, Dispute, DisputeStatus, RefundStatus};

const CHARGEBACK: &str = "chargeback";
/// A dispute is stored by how its chargeback stands.
const STORED: [(DisputeStatus, RefundStatus); 3] = [
    (DisputeStatus::Open, RefundStatus::Pending),
    (DisputeStatus::Lost, RefundStatus::Succeeded),
    (DisputeStatus::Won, RefundStatus::Failed),
];

pub struct Reversal<'a> {
    pub payment_reference: &'a str,
    /// `refund` or `refund_total`.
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
        account: Account,
        reversal: Reversal<'_>,
    ) -> ApiResult<()> {
        let known = ledger::lock_reference(tx, account, reversal.payment_reference).await?;
        let mut before = None;
        if let Some(payment) = known {
            before = Some((ledger::lock(tx, payment).await?, ledger::balance(tx, payment).await?));
        }
        let stored = reversals::table.find((
            account.key(),
            reversal.payment_reference,
            reversal.kind,
            reversal.reference,
        ));
        let has_bounced = reversal.status == RefundStatus::Failed
            && stored.select(reversals::status).first(tx).await.optional()? == Some(RefundStatus::Succeeded);

        sql("INSERT INTO gatepass.reversals AS r (provider, payment_reference, kind, reference, amount, status, received_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7)
             ON CONFLICT (provider, payment_reference, kind, reference) DO UPDATE
             SET amount = greatest(r.amount, $5), status = CASE WHEN r.status = 'failed' OR $6 = 'pending' THEN r.status ELSE $6 END")
        .bind(account.key())
        .bind(reversal.payment_reference)
        .bind(reversal.kind)
        .bind(reversal.reference)
        .bind(reversal.amount)
        .bind(reversal.status)
        .bind(self.ctx.now())
        .execute(tx)
        .await?;

        let Some((order, before)) = before else { return Ok(()) };
        if ledger::balance(tx, before.id).await?.reversed != before.reversed {
            ledger::set_kept_by(tx, before.id, None).await?;
        }
        if has_bounced {
            // Someone meant the payer to have it.
            ledger::owe(tx, &before, Amount::ZERO).await?;
            if let Some(order) = order {
                self.tell_of_failure(
                    tx,
                    &order,
                    Money { amount: reversal.amount, currency: before.currency },
                )
                .await?;
            }
        }
        self.review(tx, before.id).await
    }

    pub(super) async fn record_dispute(
        &self,
        tx: &mut Conn,
        account: Account,
        payment_reference: &str,
        news: &Dispute,
    ) -> ApiResult<()> {
        let known = ledger::lock_reference(tx, account, payment_reference).await?;
        let stored = reversals::table.find((account.key(), payment_reference, CHARGEBACK, &news.reference));
        let stored: Option<(RefundStatus, Option<Time>)> =
            stored.select((reversals::status, reversals::reported_at)).first(tx).await.optional()?;
        let before =
            stored.and_then(|(status, as_of)| Some((STORED.iter().find(|pair| pair.1 == status)?.0, as_of)));
        let status = STORED.iter().find(|pair| pair.0 == news.status).map(|pair| pair.1);
        let Some(status) = status.filter(|_| before.is_none_or(|before| supersedes(news, before))) else {
            return Ok(());
        };
        if let Some(payment) = known {
            ledger::lock(tx, payment).await?;
        }

        let key = (
            (reversals::provider.eq(account.key()), reversals::payment_reference.eq(payment_reference)),
            (reversals::kind.eq(CHARGEBACK), reversals::reference.eq(&news.reference)),
        );
        let state = (
            reversals::amount.eq(news.amount),
            reversals::status.eq(status),
            reversals::reported_at.eq(news.as_of),
        );
        let insert = diesel::insert_into(reversals::table).values((
            key,
            state,
            reversals::received_at.eq(self.ctx.now()),
        ));
        insert
            .on_conflict(diesel::Table::primary_key(&reversals::table))
            .do_update()
            .set(state)
            .execute(tx)
            .await?;

        let Some(payment) = known else { return Ok(()) };
        if before.is_none_or(|(before, _)| before != news.status) {
            ledger::set_kept_by(tx, payment, None).await?;
        }
        self.review(tx, payment).await
    }
}

/// News comes in any order, and a dispute can be reopened or overturned. Where the times do not tell, the usual
/// order does. Money that was taken stays so during an appeal.
fn supersedes(news: &Dispute, (status, as_of): (DisputeStatus, Option<Time>)) -> bool {
    match news.as_of.zip(as_of) {
        _ if (status, news.status) == (DisputeStatus::Lost, DisputeStatus::Open) => false,
        _ if status == DisputeStatus::Open && news.status == DisputeStatus::Lost => true,
        Some((new, old)) if new != old => new > old,
        _ => news.status > status,
    }
}
