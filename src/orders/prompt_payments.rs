//! Lets the payments of a rush share a transaction: those that are new, in time and in full, for one event's passes.
//! Any other, and any that would have to wait for a lock of its own, is left to `Orders::receive`.

use std::collections::HashMap;
use std::sync::Arc;

use actix_web::web::Data;

use super::Orders;
use super::ledger::PaymentOutcome;
use super::order::{self, Order, OrderStatus};
use super::settle::{Arrival, Witness, pays_in_full};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::{Named, lock_idle_named};
use crate::domain::{EventId, OrderId, UserId};
use crate::http::{Batched, Batcher, Queued, Queues};
use crate::payments::{Account, Payment};

#[derive(Default)]
pub struct PaymentQueues(Queues<EventId, Report>);

/// Asks for the event and the buyer of an unpaid order.
pub struct WhoseOrder(OrderId);

struct Report {
    account: Account,
    payment: Payment,
    order: OrderId,
    buyer: UserId,
}

impl PaymentQueues {
    /// `Orders::receive`, for a webhook.
    pub(super) async fn receive(
        &self,
        orders: &Data<Orders>,
        lookup: &Data<Batcher<WhoseOrder>>,
        account: Account,
        payment: &Payment,
    ) -> ApiResult<()> {
        if let Ok(order) = payment.order_reference.parse().map(OrderId)
            && let Some((event, buyer)) = Batcher::ask(lookup, &orders.ctx, WhoseOrder(order)).await?
            && self
                .0
                .ask(orders, event, Arc::new(Report { account, payment: payment.clone(), order, buyer }))
                .await?
        {
            return Ok(());
        }
        orders.receive(account, payment).await
    }
}

impl Batched for WhoseOrder {
    type Answer = Option<(EventId, UserId)>;

    async fn run(ctx: &Context, batch: &[Self]) -> ApiResult<Vec<Self::Answer>> {
        #[derive(QueryableByName)]
        #[diesel(table_name = tables::orders)]
        struct Unpaid {
            id: OrderId,
            event_id: Option<EventId>,
            buyer_id: UserId,
        }
        let unpaid = sql(
            "SELECT id, event_id, buyer_id FROM gatepass.orders WHERE id = ANY ((SELECT $1)::uuid[]) AND status = 'pending'",
        );
        let unpaid: Vec<Unpaid> =
            unpaid.bind_each(batch, |asked| asked.0).rows(&mut *ctx.db.connection().await?).await?;
        let whose = |asked: &Self| {
            unpaid
                .iter()
                .find(|order| order.id == asked.0)
                .and_then(|order| Some((order.event_id?, order.buyer_id)))
        };
        Ok(batch.iter().map(whose).collect())
    }
}

impl Queued for Report {
    /// Whether it is recorded, and its passes issued.
    type Answer = bool;
    type State = Data<Orders>;

    fn may_join(&self, earlier: &Self) -> bool {
        self.buyer != earlier.buyer && self.payment.reference != earlier.payment.reference
    }

    async fn run(orders: &Data<Orders>, batch: &[Arc<Self>]) -> ApiResult<Vec<bool>> {
        let mut tx = orders.ctx.db.begin().await?;
        let accepted = match accept(orders, &mut tx, batch).await {
            Ok(accepted) => tx.commit().await.map(|_| accepted)?,
            Err(error) if error.is_database_unavailable() => return Err(error),
            // The event may be cancelled, or a hold gone. Each then finds out what that means for it.
            Err(error) => {
                tracing::debug!(%error, "payments cannot share a transaction");
                tx.roll_back().await;
                Vec::new()
            }
        };
        Ok(batch.iter().map(|report| accepted.contains(&report.order)).collect())
    }
}

/// The orders that it has paid.
async fn accept(orders: &Orders, tx: &mut Conn, batch: &[Arc<Report>]) -> ApiResult<Vec<OrderId>> {
    let reports = lock_new(tx, batch).await?;
    let locked = order::lock_idle(tx, reports.iter().map(|report| report.order).collect()).await?;
    let mut locked: HashMap<_, _> = locked.into_iter().map(|order| (order.id, order)).collect();
    let mut prompt: Vec<(&Report, Order)> =
        reports.into_iter().filter_map(|report| Some((report, locked.remove(&report.order)?))).collect();
    prompt.retain(|(report, order)| {
        order.status_at(orders.ctx.now()) == OrderStatus::Pending
            && pays_in_full(report.account, order, &report.payment)
    });
    let buyers =
        order::lock_idle_buyers(tx, prompt.iter().map(|(_, order)| order.buyer_id).collect()).await?;
    prompt.retain(|(_, order)| buyers.get(&order.buyer_id) == Some(&true));
    if prompt.is_empty() {
        return Ok(Vec::new());
    }

    let paid: Vec<_> = prompt.iter().map(|(_, order)| order).collect();
    orders.passes.deliver_all(&orders.ctx, tx, &paid).await?;
    let ids: Vec<_> = paid.iter().map(|order| order.id).collect();
    order::mark_paid(tx, &ids).await?;
    let arrivals = prompt.iter().map(|(report, order)| {
        Arrival::new(
            Witness::Provider(report.account),
            &report.payment,
            Some(order),
            PaymentOutcome::Accepted,
        )
    });
    let arrivals: Vec<_> = arrivals.collect();
    orders.insert_payments(tx, &arrivals).await?;
    arrivals.iter().for_each(Arrival::log);
    Ok(ids)
}

/// Those that nothing else is busy with, and of which nothing is on record: no payment, and no refund or dispute.
async fn lock_new<'a>(tx: &mut Conn, batch: &'a [Arc<Report>]) -> ApiResult<Vec<&'a Report>> {
    let name = |report: &Report| Named::Payment {
        account: report.account.key(),
        reference: report.payment.reference.clone(),
    };
    let locked = lock_idle_named(tx, batch.iter().map(|report| name(report)).collect()).await?;
    // A statement of its own, which sees what the locks' last holders committed.
    let known = sql("SELECT heard FROM unnest((SELECT $1), (SELECT $2)) AS report (account, heard)
         WHERE EXISTS (SELECT FROM gatepass.payments WHERE reference = heard OFFSET 0)
            OR EXISTS (SELECT FROM gatepass.reversals WHERE provider = account AND payment_reference = heard OFFSET 0)")
    .bind_each(batch, |report| report.account.key())
    .bind_each(batch, |report| &report.payment.reference);
    let known: Vec<String> = known.values(tx).await?;
    let is_new =
        |report: &&Report| locked.contains(&name(report)) && !known.contains(&report.payment.reference);
    Ok(batch.iter().map(Arc::as_ref).filter(is_new).collect())
}
