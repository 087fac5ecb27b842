//! The lock on an event's seat counters, and what is done under it.

use super::SeatsFreed;
use crate::context::Context;
use crate::db::Lock;
use crate::db::prelude::*;
use crate::db::tables::event_stock;
use crate::domain::{EventId, Time};
use crate::jobs;

/// More seats than any one order needs.
const RELEASED_AT_ONCE: u32 = 200;

/// Makes this transaction the only one that can change the event's seats, and returns whether the event is
/// cancelled. Take it before changing more than one existing seat, or the status of any.
pub async fn lock_stock(tx: &mut Conn, event: EventId) -> ApiResult<bool> {
    Lock::Stock(event).announce(tx)?;
    let stock = event_stock::table.find(event).select(event_stock::closed).for_update();
    Ok(stock.get_result(tx).await.optional()? == Some(true))
}

/// Gives back the seats of holds that have run out, so many of each pass type. Returns whether that was all of
/// them. The caller has the stock lock.
pub async fn release_lapsed_holds(tx: &mut Conn, event: EventId, now: Time) -> ApiResult<bool> {
    let release = sql("UPDATE gatepass.seats SET status = 'released' WHERE id = ANY (ARRAY(
             SELECT id FROM (SELECT id, row_number() OVER (PARTITION BY pass_type_id) AS number FROM gatepass.seats
                             WHERE event_id = $1 AND status = 'held' AND held_until <= $2) AS lapsed
             WHERE number <= $3))");
    let released = release.bind(event).bind(now).bind(i64::from(RELEASED_AT_ONCE)).execute(tx).await?;
    Ok(released < RELEASED_AT_ONCE as usize)
}

/// Releases all of them, in short transactions of its own.
pub async fn free_lapsed_seats(ctx: &Context, event: EventId) -> ApiResult<()> {
    loop {
        let mut tx = ctx.db.begin().await?;
        lock_stock(&mut tx, event).await?;
        let is_done = release_lapsed_holds(&mut tx, event, ctx.now()).await?;
        tx.commit().await?;
        if is_done {
            return Ok(());
        }
    }
}

/// Lapsed holds must not stand in the way of a lower capacity, and a higher one serves the waiting list. Call
/// `free_lapsed_seats` before the transaction, so that few are left for it.
pub(super) async fn capacity_will_change(
    tx: &mut Conn,
    event: EventId,
    from: Option<i32>,
    to: Option<i32>,
    now: Time,
) -> ApiResult<()> {
    if to.is_some_and(|to| from.is_none_or(|from| to < from)) {
        release_lapsed_holds(tx, event, now).await?;
    }
    jobs::enqueue(tx, SeatsFreed { event }, now).await
}
