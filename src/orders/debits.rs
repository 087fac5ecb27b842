//! Payments that take days to arrive. What they pay for is held meanwhile.

use jiff::SignedDuration;

use super::Orders;
use super::order::{self, Order, OrderStatus};
use crate::db::prelude::*;
use crate::db::tables::orders;
use crate::domain::OrderId;
use crate::jobs::{Lane, outbox};
use crate::payments::{Account, Debit};
use crate::site::SitePage;

/// A SEPA debit takes about five business days.
const LONGEST_DEBIT: SignedDuration = SignedDuration::from_hours(14 * 24);

impl Orders {
    /// Only an order's own session counts. A failure is final, whichever news comes first.
    pub(super) async fn follow_debit(
        &self,
        account: Account,
        id: OrderId,
        session: &str,
        state: Debit,
    ) -> ApiResult<()> {
        let mut tx = self.ctx.db.begin().await?;
        let is_news = |order: &Order| {
            let is_own =
                order.account() == Some(account) && order.provider_reference.as_deref() == Some(session);
            is_own && !order.has_been_paid() && order.debit < Some(state)
        };
        let Some(mut order) = order::try_lock(&mut tx, id).await?.filter(is_news) else { return Ok(()) };
        diesel::update(orders::table.find(id)).set(orders::debit.eq(state)).execute(&mut tx).await?;
        match state {
            Debit::Underway if order.status == OrderStatus::Pending => {
                self.hold_until(&mut tx, &mut order, self.ctx.now() + LONGEST_DEBIT).await?;
            }
            Debit::Underway => {}
            Debit::Failed => {
                self.end_unpaid(&mut tx, &mut order, OrderStatus::Expired).await?;
                self.tell_of_failed_debit(&mut tx, &order).await?;
            }
        }
        tx.commit().await.map(drop)
    }

    async fn tell_of_failed_debit(&self, tx: &mut Conn, order: &Order) -> ApiResult<()> {
        let Some(mail) = order.mail_to_buyer(tx, "Your payment did not go through").await? else {
            return Ok(());
        };
        let mail = mail
            .text(format!("Your bank did not pay {} for {}.", order.price(), order.description))
            .text(
                "The order has ended, and nothing is held for you. You can order again and pay another way.",
            )
            .link("See your order", SitePage::Order(order.id).url(&self.ctx.config));
        outbox::queue(&self.ctx, tx, Lane::Normal, &[mail]).await
    }
}
