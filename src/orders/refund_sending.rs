//! Takes a refund to the provider, and follows it to its end. Doubt is never taken for failure.

use actix_web::web::Data;
use jiff::SignedDuration;

use super::ledger::{self, Balance};
use super::refunds::{self, Refund, SendRefund};
use super::{Orders, order};
use crate::db::prelude::*;
use crate::domain::{Money, Time};
use crate::jobs::Outcome;
use crate::payments::{NewRefund, Payment, ProviderError, RefundState, RefundStatus, Urgency};

const SHORTEST_PAUSE: SignedDuration = SignedDuration::from_mins(5);
const LONGEST_PAUSE: SignedDuration = SignedDuration::from_hours(6);
/// Far longer than a provider takes to show a refund that it has made.
const DOUBT_LASTS: SignedDuration = SignedDuration::from_mins(10);

pub async fn send(orders: Data<Orders>, job: SendRefund) -> ApiResult<Outcome> {
    let ctx = &orders.ctx;
    let mut conn = ctx.db.connection().await?;
    let is_this_attempt =
        |refund: &Refund| refund.attempt == job.attempt && refund.status == RefundStatus::Pending;
    let Some(refund) = refunds::find(&mut conn, job.refund).await?.filter(is_this_attempt) else {
        return Ok(Outcome::Done);
    };
    let payment = ledger::balance(&mut conn, refund.payment_id).await?;
    let provider = orders.providers.of(ctx, &mut conn, payment.account(), Urgency::Background).await?;
    // Before the call, since this process may not live to see its answer.
    let sent_at = Some(ctx.now());
    if !replace_doubt(&mut conn, &refund, refund.doubted_at, sent_at).await? {
        return Ok(Outcome::AgainAt(ctx.now() + SHORTEST_PAUSE));
    }
    drop(conn);

    let answer = provider.refund(&request(&refund, &payment)).await;
    if matches!(answer, Err(ProviderError::Busy(_) | ProviderError::Refused(_))) {
        replace_doubt(&mut *ctx.db.connection().await?, &refund, sent_at, refund.doubted_at).await?;
    }
    let state = match answer {
        Ok(state) => state,
        Err(ProviderError::Busy(wait)) => return Ok(Outcome::AgainAt(ctx.now() + wait)),
        // Once the provider has the refund, only the provider's own word makes it failed.
        Err(ProviderError::Refused(why)) if refund.reference.is_none() => match refund.doubted_at {
            Some(doubted_at) if ctx.now() < doubted_at + DOUBT_LASTS => {
                return Ok(Outcome::AgainAt(doubted_at + DOUBT_LASTS));
            }
            _ => RefundState { reference: String::new(), status: RefundStatus::Failed, failure: Some(why) },
        },
        Err(error) => return Err(error.into()),
    };

    let mut tx = ctx.db.begin().await?;
    orders
        .record_refund(&mut tx, payment.account(), (refund.id, refund.attempt_at_provider()), &state)
        .await?;
    drop(tx.commit().await?);
    if state.reference.is_empty() {
        check_what_was_captured(&orders, &payment).await;
    }
    let now = ctx.now();
    Ok(match state.status {
        RefundStatus::Pending => {
            Outcome::AgainAt(now + ((now - refund.created_at) / 2).clamp(SHORTEST_PAUSE, LONGEST_PAUSE))
        }
        _ => Outcome::Done,
    })
}

fn request(refund: &Refund, payment: &Balance) -> NewRefund {
    let money = Money { amount: payment.amount, currency: payment.currency.clone() };
    NewRefund {
        id: refund.id,
        attempt: refund.attempt_at_provider(),
        retries: refund.attempt - refund.attempt_at_provider(),
        is_new: refund.doubted_at.is_none() && refund.sent_as.is_none() && refund.reference.is_none(),
        payment: Payment::in_full(payment.reference.clone(), payment.order_reference.clone(), money),
        may_be_second: !payment.settles_its_order(),
        amount: refund.amount,
        reference: refund.reference.clone(),
    }
}

/// False if another run of the job has been there first.
async fn replace_doubt(
    conn: &mut Conn,
    refund: &Refund,
    old: Option<Time>,
    new: Option<Time>,
) -> ApiResult<bool> {
    use tables::refunds;
    let unchanged = refunds::table.find(refund.id).filter(refunds::doubted_at.is_not_distinct_from(old));
    Ok(diesel::update(unchanged).set(refunds::doubted_at.eq(new)).execute(conn).await? > 0)
}

/// A payment on record for more than was captured explains a refusal. Once it is corrected, a retry goes through.
async fn check_what_was_captured(orders: &Orders, payment: &Balance) {
    let Some(id) = payment.order_id else { return };
    let checked = async {
        let order = order::find(&mut *orders.ctx.db.connection().await?, id).await?;
        orders.ask_provider(&order, Urgency::Background).await
    };
    if let Err(error) = checked.await {
        tracing::warn!(%error, "cannot ask what was captured of a payment whose refund was refused");
    }
}
