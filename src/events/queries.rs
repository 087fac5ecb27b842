use jiff::SignedDuration;

use super::constraints::explain;
use super::following::{Move, PromoCodes};
use super::particulars::{Before, Particulars};
use super::stock::{capacity_will_change, lock_stock};
use super::types::{Event, EventChange, EventFilter, NewEvent};
use super::{AudienceNarrowed, BroughtForward, LineDeleted, ReminderDue, Rescheduled, SeatsFreed};
use crate::access::{CanManageEvent, CanManageOrganization, mail_sender, sees_event};
use crate::db::dsl::time_key;
use crate::db::prelude::*;
use crate::db::tables::{events, organizations};
use crate::domain::{EventId, EventStatus, OrganizationId, PassTypeId, Time, UserId, Visibility};
use crate::http::{Page, Paging};
use crate::jobs;

const TOLD_AT_ONCE: usize = 200;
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

    let (id, reminder_hours) = (EventId::generate(), new.reminder_hours.unwrap_or_default());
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
        (events::doors_open_at.eq(new.doors_open_at), events::doors_close_at.eq(new.doors_close_at)),
        (events::day_starts_at.eq(new.day_starts_at), events::reminder_hours.eq(&reminder_hours)),
        (events::capacity.eq(new.capacity), events::refund_until.eq(new.refund_until)),
        (events::created_by.eq(manager.actor()), events::created_at.eq(now)),
    );
    diesel::insert_into(events::table).values(event).execute(tx).await.map_err(explain)?;
    plan_reminders(tx, id, new.starts_at, &reminder_hours, now).await?;
    Ok(id)
}

pub async fn change(
    tx: &mut Conn,
    manager: &CanManageEvent,
    mut change: EventChange,
    now: Time,
) -> ApiResult<Event> {
    let event = manager.id();
    refuse_cancelling(change.status)?;
    let promo_codes = PromoCodes::lock(tx, event).await?;
    if lock_stock(tx, event).await? {
        return Err(ApiError::conflict("event_cancelled", "A cancelled event cannot be changed."));
    }
    let before = find(tx, event).await?;
    let (particulars, notify) = (Particulars::of(tx, &before).await?, change.notify != Some(false));
    if let Some(capacity) = change.capacity {
        capacity_will_change(tx, event, before.capacity, capacity, now).await?;
    }

    let moved = Move::of(&before, &mut change);
    let changes = (change, events::revision.eq(events::revision + 1));
    diesel::update(events::table.find(event)).set(changes).execute(tx).await.map_err(explain)?;
    if let Some(moved) = moved {
        moved.carry_along(tx, promo_codes, now).await?;
    }

    let (after, by) = (find(tx, event).await?, mail_sender(tx, manager).await?);
    if notify {
        Before { particulars, by }.note_if_changed(tx, &after, now).await?;
    }
    announce(tx, &before, &after, Rescheduled { event, by: Some(by), is_told: notify }, now).await?;
    Ok(after)
}

/// Queues what other features have to do about a change.
async fn announce(
    tx: &mut Conn,
    before: &Event,
    after: &Event,
    renewal: Rescheduled,
    now: Time,
) -> ApiResult<()> {
    let event = after.id;
    if after.starts_at < before.starts_at {
        jobs::enqueue(tx, BroughtForward { event }, now).await?;
        jobs::enqueue(tx, BroughtForward { event }, now + STRAGGLERS).await?;
    }
    if after.ends_at > before.ends_at {
        jobs::enqueue(tx, Rescheduled { is_told: false, ..renewal }, now + STRAGGLERS).await?;
        jobs::enqueue(tx, renewal, now).await?;
    }
    let sale = |event: &Event| (event.starts_at, event.ends_at, event.doors_close_at, event.status);
    if sale(after) != sale(before) {
        jobs::enqueue(tx, SeatsFreed { event }, now).await?;
    }
    if (after.visibility, after.status) != (before.visibility, before.status) {
        jobs::enqueue(tx, AudienceNarrowed { event, user: None, after: None }, now).await?;
    }
    plan_reminders(tx, event, after.starts_at, &after.reminder_hours, now).await
}

/// Those that no longer apply stay queued, and do nothing. One whose time has passed is not made up for.
pub(super) async fn plan_reminders(
    tx: &mut Conn,
    event: EventId,
    starts_at: Time,
    all_hours: &[i32],
    now: Time,
) -> ApiResult<()> {
    for &hours in all_hours {
        let due = starts_at - SignedDuration::from_hours(hours.into());
        if due > now {
            jobs::enqueue_once(tx, ReminderDue { event, hours, starts_at }, due).await?;
        }
    }
    Ok(())
}

pub async fn delete(tx: &mut Conn, manager: &CanManageEvent, now: Time) -> ApiResult<()> {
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
    end_lines(tx, manager.id(), None, now).await?;
    diesel::delete(events::table.find(manager.id())).execute(tx).await.map_err(explain)?;
    Ok(())
}

/// Has those told who wait for a pass type, or for any of the event's, that is about to be deleted.
pub(super) async fn end_lines(
    tx: &mut Conn,
    event: EventId,
    only: Option<PassTypeId>,
    now: Time,
) -> ApiResult<()> {
    use tables::waitlist_entries as entries;
    let mut line =
        entries::table.filter(entries::event_id.eq(event)).select(entries::user_id).distinct().into_boxed();
    if let Some(pass_type) = only {
        line = line.filter(entries::pass_type_id.eq(pass_type));
    }
    let (users, event): (Vec<UserId>, _) = (line.load(tx).await?, find(tx, event).await?);
    let news = |users: &[UserId]| LineDeleted {
        users: users.to_vec(),
        title: event.title.clone(),
        host: event.host(),
    };
    jobs::enqueue_all(tx, &users.chunks(TOLD_AT_ONCE).map(news).collect::<Vec<_>>(), now).await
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
