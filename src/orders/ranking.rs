//! Of two successes for one order, Cashfree keeps the earlier and returns the other by itself. Only its list of payments
//! tells which is which, since webhooks come in any order. If the one that it returns stayed the one that counts, a buyer
//! who has paid would lose their passes.

use serde::{Deserialize, Serialize};

use super::ledger::{self, PaymentOutcome};
use super::reversals::Reversal;
use super::{Orders, order};
use crate::db::prelude::*;
use crate::db::tables::payments as p;
use crate::domain::{Amount, OrderId, Time};
use crate::jobs::{Job, Lane};
use crate::payments::{Account, Payment, ProviderName, RefundStatus};

/// Reads an order's payments. `reconcile::rank` runs it.
#[derive(Serialize, Deserialize)]
pub struct RankPayments {
    pub order: OrderId,
    /// To be recorded afterwards.
    pub refund: Option<PostponedRefund>,
}

impl Job for RankPayments {
    const KIND: &'static str = "rank_payments";

    fn lane(&self) -> Lane {
        Lane::Payments
    }
}

#[derive(Serialize, Deserialize)]
pub struct PostponedRefund {
    payment_reference: String,
    reference: String,
    amount: i64,
    status: RefundStatus,
    pub heard_at: Time,
}

impl PostponedRefund {
    pub fn new(refund: &Reversal, heard_at: Time) -> Self {
        let (payment_reference, reference) = (refund.payment_reference.into(), refund.reference.into());
        Self { payment_reference, reference, amount: refund.amount.0, status: refund.status, heard_at }
    }

    pub fn reversal(&self) -> Reversal<'_> {
        let Self { payment_reference, reference, amount, status, .. } = self;
        Reversal { payment_reference, kind: "refund", reference, amount: Amount(*amount), status: *status }
    }
}

/// The order whose payments must be ranked before this refund is believed, since it could be of a second success.
pub async fn doubts(conn: &mut Conn, account: Account, refund: &Reversal<'_>) -> ApiResult<Option<OrderId>> {
    if account.provider != ProviderName::Cashfree {
        return Ok(None);
    }
    let Some(payment) = ledger::find(conn, account, refund.payment_reference).await? else { return Ok(None) };
    let payment = ledger::balance(conn, payment).await?;
    Ok(payment
        .order_id
        .filter(|_| payment.outcome == PaymentOutcome::Accepted && refund.amount >= payment.amount))
}

impl Orders {
    /// Lets the first of an order's successes be the one that counts, unless money of either is on its way back.
    pub(super) async fn accept_the_first(
        &self,
        account: Account,
        id: OrderId,
        first: &Payment,
    ) -> ApiResult<()> {
        let mut tx = self.ctx.db.begin().await?;
        let order = order::lock(&mut tx, id).await?;
        let untouched =
            p::order_id.eq(id).and(p::provider.eq(account.provider)).and(p::owed.eq(Amount::ZERO));
        let passed_over = p::table.filter(
            untouched.and(p::reference.eq(&first.reference)).and(p::outcome.eq(PaymentOutcome::Duplicate)),
        );
        let Some(first_id) = passed_over.select(p::id).get_result(&mut tx).await.optional()? else {
            return Ok(());
        };
        let counted = p::table.filter(untouched.and(p::outcome.eq(PaymentOutcome::Accepted)));
        let give_way =
            diesel::update(counted).set(p::outcome.eq(PaymentOutcome::Duplicate)).returning(p::amount);
        let Some(counted) = give_way.get_result::<Amount>(&mut tx).await.optional()? else { return Ok(()) };
        diesel::update(p::table.find(first_id))
            .set(p::outcome.eq(PaymentOutcome::Accepted))
            .execute(&mut tx)
            .await?;
        self.discount(&mut tx, &order, counted - first.captured).await?;
        self.review(&mut tx, first_id).await?;
        tx.commit().await.map(drop)
    }
}
