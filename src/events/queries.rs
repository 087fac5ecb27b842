use jiff::SignedDuration;

use super::constraints::explain;
use super::stock::{capacity_will_change, lock_stock};
use super::types::{Event, EventChange, EventFilter, NewEvent};
use super::{BroughtForward, Rescheduled};
use crate::access::{CanManageEvent, CanManageOrganization, mail_sender, sees_event};
use crate::db::dsl::time_key;
use crate::db::prelude::*;
use crate::db::tables::{events, organizations};
use crate::domain::{EventId, EventStatus, OrganizationId, Time, UserId, Visibility};
use crate::http::{Page, Paging};
use crate::jobs;

/// Long enough for any sale that read the old dates to have committed.
const STRAGGLERS: SignedDuration = SignedDuration::from_mins(10);

pub async fn find(conn: &mut Conn, id: EventId) -> ApiResult<Event> {
    let event = Event::query().filter(events::id.eq(id)).get_result(conn).await.optional()?;
    event.ok_or_else(|| ApiError::not_found("event"))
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
    let mut visible = Event::query().filter(sees_event(viewer)).into_boxed();
    if let Some(organization) = organization {
        visible = visible.filter(events::organization_id.eq(organization));
    }
    if filter.include_past != Some(true) {
        visible = visible.filter(events::ends_at.gt(now).and(events::status.ne(EventStatus::Cancelled)));
    }
    if let Some((starts_at, id)) = paging.after {
        visible = visible.filter(time_key(events::starts_at, events::id).gt(time_key(starts_at, id)));
    }
    let found = visible.order((events::starts_at, events::id)).limit(paging.fetch()).load(conn).await?;
    Ok(paging.page(found, |event| (event.starts_at, event.id)))
}

pub async fn create(
    tx: &mut Conn,
    manager: &CanManageOrganization,
    new: NewEvent,
    now: Time,
) -> ApiResult<EventId> {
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
    let event = manager.id();
    refuse_cancelling(change.status)?;
    if lock_stock(tx, event).await? {
        return Err(ApiError::conflict("event_cancelled", "A cancelled event cannot be changed."));
    }
    let before = find(tx, event).await?;
    if let Some(capacity) = change.capacity {
        capacity_will_change(tx, event, before.capacity, capacity, now).await?;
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
    if after.starts_at < before.starts_at {
        jobs::enqueue(tx, BroughtForward { event }, now).await?;
        jobs::enqueue(tx, BroughtForward { event }, now + STRAGGLERS).await?;
    }
    if after.ends_at > before.ends_at {
        let by = Some(mail_sender(tx, manager).await?);
        jobs::enqueue(tx, Rescheduled { event, by }, now).await?;
        jobs::enqueue(tx, Rescheduled { event, by }, now + STRAGGLERS).await?;
    }
    Ok(after)
}

/// If the new dates would leave a day pass with no valid day, every window moves along with the event, as far as
/// the years that a time can have.
async fn move_day_passes(tx: &mut Conn, before: &Event, after: &Event) -> ApiResult<()> {
    sql("UPDATE gatepass.pass_types
         SET valid_from = CASE WHEN valid_from IS NOT NULL THEN
                 least(greatest(valid_from + $2 * interval '1 second', '1970-01-01 00:00:00Z'), '2199-12-31 23:59:58Z') END,
             valid_until = CASE WHEN valid_until IS NOT NULL THEN
                 least(greatest(valid_until + $2 * interval '1 second', '1970-01-01 00:00:01Z'), '2199-12-31 23:59:59Z') END
         WHERE event_id = $1
           AND EXISTS (SELECT FROM gatepass.pass_types WHERE event_id = $1
                       AND tstzrange(valid_from, valid_until) && tstzrange($3, $4)
                       AND NOT tstzrange(valid_from, valid_until) && tstzrange($5, $6))")
    .bind(after.id)
    .bind((after.starts_at - before.starts_at).as_secs())
    .bind(before.starts_at)
    .bind(before.ends_at)
    .bind(after.starts_at)
    .bind(after.ends_at)
    .execute(tx)
    .await?;
    Ok(())
}

pub async fn delete(tx: &mut Conn, manager: &CanManageEvent) -> ApiResult<()> {
    lock_stock(tx, manager.id()).await?;
    // A sale under way has these rows and will want the stock lock, so waiting for it would be a deadlock.
    let is_idle = sql("SELECT EXISTS (SELECT FROM gatepass.events WHERE id = $1 FOR UPDATE SKIP LOCKED)
           AND (SELECT count(*) FROM (SELECT FROM gatepass.pass_types WHERE event_id = $1 FOR UPDATE SKIP LOCKED) AS idle)
             = (SELECT count(*) FROM gatepass.pass_types WHERE event_id = $1)");
    if !is_idle.bind(manager.id()).value::<bool>(tx).await? {
        return Err(ApiError::conflict(
            "in_use",
            "Someone is ordering or importing passes for it right now.",
        ));
    }
    diesel::delete(events::table.find(manager.id())).execute(tx).await.map_err(explain)?;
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
