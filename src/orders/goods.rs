//! What an order buys, as far as the order needs to know.

use futures_util::future::LocalBoxFuture;
use serde_json::value::RawValue;

use super::Order;
use crate::context::Context;
use crate::db::Conn;
use crate::domain::{Amount, OrderId, PassId, Time, UserId};
use crate::error::ApiResult;
use crate::mail::calendar::CalendarEntry;

pub type Step<'a, T> = LocalBoxFuture<'a, ApiResult<T>>;

/// Each step runs in the transaction that changes the order, which is locked.
pub trait Goods: Send + Sync {
    /// The order has been paid: hand the goods over, taking them again if the hold has ended. The buyer is
    /// locked too. Fail with a 409 if they are gone: that undoes the step, and the money goes back.
    fn deliver<'a>(&'a self, ctx: &'a Context, tx: &'a mut Conn, order: &'a Order) -> Step<'a, ()>;

    /// `deliver` for orders of different buyers, all for one event or one club. A 409 undoes it for all.
    fn deliver_all<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        orders: &'a [&'a Order],
    ) -> Step<'a, ()> {
        Box::pin(async move {
            for order in orders {
                self.deliver(ctx, tx, order).await?;
            }
            Ok(())
        })
    }

    /// Moves the end of a hold that has not lapsed, though not beyond the time when the goods are of use. Returns
    /// when it ends now.
    fn hold_until<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
        until: Time,
    ) -> Step<'a, Time>;

    /// The buyer paid this much less than the goods' prices say: share it among them.
    fn discount<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
        by: Amount,
    ) -> Step<'a, ()>;

    /// The order has ended unpaid: let go of the hold.
    fn release<'a>(&'a self, ctx: &'a Context, tx: &'a mut Conn, order: &'a Order) -> Step<'a, ()>;

    /// The money is going back: take back the goods. Returns the price of those not already refunded.
    fn withdraw<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
        what: Withdrawal<'a>,
    ) -> Step<'a, Amount>;

    /// The buyer's calendar entries, after a refund.
    fn calendar<'a>(
        &'a self,
        ctx: &'a Context,
        tx: &'a mut Conn,
        order: &'a Order,
    ) -> Step<'a, Vec<CalendarEntry>>;

    /// The passes that paid orders have given, to show with them. `holder` limits them to that user's. This
    /// only reads, and takes no lock.
    fn passes_of<'a>(
        &'a self,
        _ctx: &'a Context,
        _conn: &'a mut Conn,
        _orders: &'a [OrderId],
        _holder: Option<UserId>,
    ) -> Step<'a, Vec<ShownPass>> {
        Box::pin(async { Ok(Vec::new()) })
    }
}

pub struct ShownPass {
    pub order: Option<OrderId>,
    /// A `Pass` of the API.
    pub json: Box<RawValue>,
}

#[derive(Clone, Copy)]
pub enum Withdrawal<'a> {
    /// Everything, for a refund of which the buyer is told.
    Refund,
    /// Only these passes, likewise.
    RefundOf(&'a [PassId]),
    /// What the buyer still has and has not used: these passes, or all. Likewise.
    Return(Option<&'a [PassId]>),
    /// Everything, for a refund that was made at the provider.
    Reversal,
    Chargeback,
    EventCancelled,
}
