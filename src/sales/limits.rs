//! What one user may have. The buyer is locked while these are checked, so they hold under a race.

use super::cart::MOST_PASSES;
use crate::db::prelude::*;
use crate::domain::{EventId, PassTypeId, Time, UserId};
use crate::events::pass_types::PassType;

/// The seats of one pass type that a user has bought, holds in an unpaid order, or has on offer.
#[derive(QueryableByName)]
pub struct Tally {
    #[diesel(sql_type = sql_types::Uuid)]
    pub buyer_id: UserId,
    #[diesel(sql_type = sql_types::Uuid)]
    pass_type_id: PassTypeId,
    #[diesel(sql_type = sql_types::Integer)]
    passes: i32,
    #[diesel(sql_type = sql_types::Integer)]
    people_held: i32,
    #[diesel(sql_type = sql_types::Integer)]
    people_offered: i32,
}

pub async fn tally(conn: &mut Conn, event: EventId, buyers: &[UserId], now: Time) -> ApiResult<Vec<Tally>> {
    // `OFFSET` keeps each look-up on the buyer's index, where statistics from before the sale would pick the event's.
    let statement = sql("SELECT buyer_id, pass_type_id, count(*) FILTER (WHERE source = 'order')::integer AS passes,
                coalesce(sum(people) FILTER (WHERE source = 'order' AND status = 'held'), 0)::integer AS people_held,
                coalesce(sum(people) FILTER (WHERE source = 'waitlist'), 0)::integer AS people_offered
         FROM unnest((SELECT $1)) AS buyer, LATERAL (
             SELECT buyer_id, event_id, pass_type_id, source, status, held_until, people FROM gatepass.seats
             WHERE buyer_id = buyer OFFSET 0) AS own
         WHERE event_id = (SELECT $2) AND (status = 'confirmed' OR status = 'held' AND held_until > (SELECT $3))
         GROUP BY buyer_id, pass_type_id");
    Ok(statement.bind(buyers).bind(event).bind(now).rows(conn).await?)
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

/// By unpaid orders and waiting lists together, a user keeps no more seats from others than one order could.
pub fn check_holds(tallies: &[Tally], waited_for: i32, more_people: i32) -> ApiResult<()> {
    let held = held(tallies, None);
    let detail = match (held, waited_for) {
        _ if held + waited_for == 0 || held + waited_for + more_people <= MOST_PASSES => return Ok(()),
        (0, _) => format!("You are already waiting for {waited_for} seats at this event."),
        _ => format!("You already hold {held} seats in unpaid orders. Pay or cancel those first."),
    };
    Err(ApiError::conflict("too_many_holds", detail))
}

/// Whether so many people would fit, if the user's unpaid orders were cancelled and their other offers declined.
pub async fn only_own_holds_are_in_the_way(
    conn: &mut Conn,
    tallies: &[Tally],
    pass_type: &PassType,
    people: i32,
) -> ApiResult<bool> {
    use tables::{event_stock as of_event, pass_type_stock as of_type};
    let others = tallies.iter().filter(|tally| tally.pass_type_id != pass_type.id);
    let kept = held(tallies, None) + others.map(|tally| tally.people_offered).sum::<i32>();
    if kept == 0 {
        return Ok(false);
    }
    let left_of_type =
        of_type::table.find(pass_type.id).select(of_type::capacity - of_type::taken.nullable());
    let left_of_event =
        of_event::table.find(pass_type.event_id).select(of_event::capacity - of_event::taken.nullable());
    let fits = |left: Option<i32>, own| left.is_none_or(|left| left + own >= people);
    Ok(fits(left_of_type.get_result(conn).await?, held(tallies, Some(pass_type.id)))
        && fits(left_of_event.get_result(conn).await?, kept))
}

/// The seats in unpaid orders, of one pass type or of all.
fn held(tallies: &[Tally], of: Option<PassTypeId>) -> i32 {
    let counted = tallies.iter().filter(|tally| of.is_none_or(|id| id == tally.pass_type_id));
    counted.map(|tally| tally.people_held).sum()
}
