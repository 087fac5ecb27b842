//! What one user may have. The buyer is locked while these are checked, so they hold under a race.

use super::cart::MOST_PASSES;
use crate::db::prelude::*;
use crate::domain::{EventId, PassTypeId, Time, UserId};
use crate::events::pass_types::PassType;

/// The seats of one pass type that a user has bought, or holds in an unpaid order.
#[derive(QueryableByName)]
pub struct Tally {
    #[diesel(sql_type = sql_types::Uuid)]
    pass_type_id: PassTypeId,
    #[diesel(sql_type = sql_types::Integer)]
    passes: i32,
    #[diesel(sql_type = sql_types::Integer)]
    people_held: i32,
}

pub async fn tally(conn: &mut Conn, event: EventId, buyer: UserId, now: Time) -> ApiResult<Vec<Tally>> {
    let statement = sql("SELECT pass_type_id, count(*)::integer AS passes,
                coalesce(sum(people) FILTER (WHERE status = 'held'), 0)::integer AS people_held
         FROM gatepass.seats
         WHERE buyer_id = $1 AND event_id = $2 AND source = 'order' AND (status = 'confirmed' OR status = 'held' AND held_until > $3)
         GROUP BY pass_type_id");
    Ok(statement.bind(buyer).bind(event).bind(now).rows(conn).await?)
}

pub fn check_per_user(tallies: &[Tally], pass_type: &PassType, more: i32) -> ApiResult<()> {
    let has = tallies.iter().find(|tally| tally.pass_type_id == pass_type.id).map_or(0, |tally| tally.passes);
    match pass_type.max_per_user {
        Some(most) if has + more > most => {
            let detail = format!(
                "{} is limited to {most} for each person, and you have {has}, unpaid orders included.",
                pass_type.name
            );
            Err(ApiError::conflict("limit_reached", detail))
        }
        _ => Ok(()),
    }
}

/// However many orders they open, a user keeps no more seats from others than one order could.
pub fn check_holds(tallies: &[Tally], more_people: i32) -> ApiResult<()> {
    let held: i32 = tallies.iter().map(|tally| tally.people_held).sum();
    if held > 0 && held + more_people > MOST_PASSES {
        let detail = format!("You already hold {held} seats in unpaid orders. Pay or cancel those first.");
        return Err(ApiError::conflict("too_many_holds", detail));
    }
    Ok(())
}
