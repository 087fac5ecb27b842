//! The lock on an event's seat counters, and what is done under it.

use super::SeatsFreed;
use crate::db::prelude::*;
use crate::db::tables::event_stock;
use crate::domain::{EventId, Time};
use crate::jobs;

/// Makes this transaction the only one that can change the event's seats, and returns whether the event is
/// cancelled. Take it before changing more than one existing seat, or the status of any.
pub async fn lock_stock(tx: &mut Conn, event: EventId) -> ApiResult<bool> {
    let stock = event_stock::table.find(event).select(event_stock::closed).for_update();
    Ok(stock.get_result(tx).await.optional()? == Some(true))
}

/// Gives back the seats of holds that have run out. The caller has the stock lock.
pub async fn release_lapsed_holds(tx: &mut Conn, event: EventId, now: Time) -> ApiResult<()> {
    // SQL, which saves every payment a round trip under that lock.
    let release = sql(
        "UPDATE gatepass.seats SET status = 'released' WHERE event_id = $1 AND status = 'held' AND held_until <= $2",
    );
    release.bind(event).bind(now).execute(tx).await?;
    Ok(())
}

/// Lapsed holds must not stand in the way of a lower capacity, and a higher one serves the waiting list.
pub(super) async fn capacity_will_change(tx: &mut Conn, event: EventId, now: Time) -> ApiResult<()> {
    release_lapsed_holds(tx, event, now).await?;
    jobs::enqueue(tx, SeatsFreed { event }, now).await
}
