//! The seats that a buyer gives back for a refund.

use crate::access::holds_pass;
use crate::db::prelude::*;
use crate::db::tables::{passes, seats as s};
use crate::domain::{PassStatus, SeatId, UserId};
use crate::passes::seats;

/// Marks those that the buyer still has and has not used. With `needs_all`, any other is refused. They stay locked, so no
/// scan or transfer can come between this and their revocation.
pub async fn take(
    tx: &mut Conn,
    buyer: UserId,
    wanted: &[SeatId],
    needs_all: bool,
) -> ApiResult<Vec<SeatId>> {
    seats::lock(tx, wanted).await?;
    let held = passes::table
        .inner_join(s::table)
        .filter(s::id.eq_any(wanted).and(passes::status.eq(PassStatus::Valid)))
        .filter(holds_pass(Some(buyer)));
    let held: Vec<(SeatId, bool)> = held.select((s::id, s::entered_at.is_null())).load(tx).await?;
    let unused: Vec<_> = held.iter().filter(|(_, is_unused)| *is_unused).map(|(seat, _)| *seat).collect();
    let is_strict = needs_all || unused.is_empty();
    if is_strict && unused.len() < held.len() {
        return Err(ApiError::conflict("already_used", "A pass that has been used cannot be returned."));
    }
    if is_strict && held.len() < wanted.len() {
        return Err(ApiError::conflict("not_held", "A pass that you no longer have cannot be returned."));
    }
    diesel::update(s::table.filter(s::id.eq_any(&unused))).set(s::was_returned.eq(true)).execute(tx).await?;
    Ok(unused)
}
