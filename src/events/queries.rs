use diesel::result::{DatabaseErrorKind, Error as DieselError};
use jiff::SignedDuration;

use super::types::{Event, EventChange, EventFilter, EventStatus, NewEvent, Visibility};
use super::{Rescheduled, SeatsFreed};
use crate::access::{CanManageEvent, CanManageOrganization, sees_event};
use crate::db::prelude::*;
use crate::db::violated_constraint;
use crate::domain::{EventId, OrganizationId, Time, UserId};
use crate::http::{Page, Paging};
use crate::jobs;

const EVENTS: &str = "SELECT e.*, o.name AS organization_name
    FROM gatepass.events e JOIN gatepass.organizations o ON o.id = e.organization_id";

/// Long enough for any sale that read the old dates to have committed.
const STRAGGLERS: SignedDuration = SignedDuration::from_mins(10);

pub async fn find(conn: &mut Conn, id: EventId) -> ApiResult<Event> {
    let event = sql(format!("{EVENTS} WHERE e.id = $1")).bind(id).optional(conn).await?;
    event.ok_or_else(|| ApiError::not_found("event"))
}

/// Makes this transaction the only one that can change the event's seats, and returns whether the event is
/// cancelled. Take it before changing more than one existing seat, or the status of any.
pub async fn lock_stock(tx: &mut Conn, event: EventId) -> ApiResult<bool> {
    let stock = sql("SELECT closed FROM gatepass.event_stock WHERE event_id = $1 FOR UPDATE").bind(event);
    Ok(stock.values(tx).await?.contains(&true))
}

/// The events that `viewer` may see, soonest first.
pub async fn list(
    conn: &mut Conn,
    viewer: Option<UserId>,
    organization: Option<OrganizationId>,
    filter: &EventFilter,
    paging: &Paging<(Time, EventId)>,
    now: Time,
) -> ApiResult<Page<Event>> {
    let events = sql(format!(
        "{EVENTS} WHERE ($2 IS NULL OR e.organization_id = $2) AND ($3 OR e.ends_at > $4 AND e.status <> 'cancelled')
           AND ($5 IS NULL OR (e.starts_at, e.id) > ($5, $6)) AND {}
         ORDER BY e.starts_at, e.id LIMIT $7",
        sees_event()
    ))
    .bind(viewer)
    .bind(organization)
    .bind(filter.include_past.unwrap_or(false))
    .bind(now)
    .bind(paging.after.map(|(starts_at, _)| starts_at))
    .bind(paging.after.map(|(_, id)| id))
    .bind(paging.fetch());
    Ok(paging.page(events.rows(conn).await?, |event: &Event| (event.starts_at, event.id)))
}

pub async fn create(
    tx: &mut Conn,
    manager: &CanManageOrganization,
    new: NewEvent,
    now: Time,
) -> ApiResult<EventId> {
    use tables::{events, organizations};
    refuse_cancelling(new.status)?;
    let defaults =
        organizations::table.find(manager.id()).select((organizations::time_zone, organizations::currency));
    let (zone, currency): (_, String) = defaults.first(tx).await?;

    let id = EventId::generate();
    let event = (
        (events::id.eq(id), events::organization_id.eq(manager.id())),
        (
            events::title.eq(new.title),
            events::description.eq(new.description),
            events::location.eq(new.location),
        ),
        (events::starts_at.eq(new.starts_at), events::ends_at.eq(new.ends_at)),
        (events::time_zone.eq(new.time_zone.unwrap_or(zone)), events::currency.eq(currency)),
        events::status.eq(new.status.unwrap_or(EventStatus::Draft)),
        events::visibility.eq(new.visibility.unwrap_or(Visibility::Public)),
        events::capacity.eq(new.capacity),
        (events::created_by.eq(manager.actor()), events::created_at.eq(now)),
    );
    diesel::insert_into(events::table).values(event).execute(tx).await.map_err(explain)?;
    Ok(id)
}

pub async fn change(
    tx: &mut Conn,
    manager: &CanManageEvent,
    change: EventChange,
    now: Time,
) -> ApiResult<Event> {
    use tables::events;
    let event = manager.id();
    refuse_cancelling(change.status)?;
    if lock_stock(tx, event).await? {
        return Err(ApiError::conflict("event_cancelled", "A cancelled event cannot be changed."));
    }
    let before = find(tx, event).await?;
    if change.capacity.is_some() {
        capacity_will_change(tx, event, now).await?;
    }

    let changes = (change, events::revision.eq(events::revision + 1));
    diesel::update(events::table.find(event)).set(changes).execute(tx).await.map_err(explain)?;
    let after = find(tx, event).await?;

    // Only when the event moves as a whole, not when it gains or loses a day at one end.
    if after.starts_at != before.starts_at
        && after.starts_at.cmp(&before.starts_at) == after.ends_at.cmp(&before.ends_at)
    {
        move_day_passes(tx, &before, &after).await?;
    }
    if after.ends_at > before.ends_at {
        jobs::enqueue(tx, Rescheduled { event }, now).await?;
        jobs::enqueue(tx, Rescheduled { event }, now + STRAGGLERS).await?;
    }
    Ok(after)
}

/// Lapsed holds must not stand in the way of a lower capacity, and a higher one serves the waiting list.
pub(super) async fn capacity_will_change(tx: &mut Conn, event: EventId, now: Time) -> ApiResult<()> {
    super::pass_types::release_lapsed_holds(tx, event, now).await?;
    jobs::enqueue(tx, SeatsFreed { event }, now).await
}

/// If the new dates would leave a day pass with no valid day, every window moves along with the event.
async fn move_day_passes(tx: &mut Conn, before: &Event, after: &Event) -> ApiResult<()> {
    sql("UPDATE gatepass.pass_types
         SET valid_from = valid_from + $2 * interval '1 second', valid_until = valid_until + $2 * interval '1 second'
         WHERE event_id = $1
           AND EXISTS (SELECT FROM gatepass.pass_types WHERE event_id = $1
                       AND tstzrange(valid_from, valid_until) && tstzrange($3, $4)
                       AND NOT tstzrange(valid_from, valid_until) && tstzrange($5, $6))")
    .bind(after.id).bind((after.starts_at - before.starts_at).as_secs()).bind(before.starts_at).bind(before.ends_at).bind(after.starts_at).bind(after.ends_at)
    .execute(tx)
    .await?;
    Ok(())
}

pub async fn delete(tx: &mut Conn, manager: &CanManageEvent) -> ApiResult<()> {
    lock_stock(tx, manager.id()).await?;
    diesel::delete(tables::events::table.find(manager.id())).execute(tx).await.map_err(explain)?;
    Ok(())
}

fn refuse_cancelling(status: Option<EventStatus>) -> ApiResult<()> {
    match status {
        Some(EventStatus::Cancelled) => Err(ApiError::invalid(
            "status",
            "must be draft or published; POST /api/events/{id}/cancel cancels",
        )),
        _ => Ok(()),
    }
}

/// The database checks these rules, since a change can set just one side of them.
pub(super) fn explain(error: DieselError) -> ApiError {
    match violated_constraint(&error) {
        Some("event_ends_after_start") => ApiError::invalid("endsAt", "must be after startsAt"),
        Some("sales_end_after_start") => ApiError::invalid("salesEndAt", "must be after salesStartAt"),
        Some("validity_ends_after_start") => ApiError::invalid("validUntil", "must be after validFrom"),
        Some("event_capacity" | "pass_type_capacity") => {
            ApiError::conflict("capacity_below_sold", "More seats than that are already sold or held.")
        }
        _ if matches!(error, DieselError::DatabaseError(DatabaseErrorKind::ForeignKeyViolation, _)) => {
            let detail =
                "Passes, orders or scans refer to it, so it stays. Cancel the event or end the sale instead.";
            ApiError::conflict("in_use", detail)
        }
        _ => error.into(),
    }
}
