//! A new draft that is set up like another event.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::shift::{Shift, Window};
use super::{Event, queries, questions};
use crate::access::{CanManageEvent, require_may_charge};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::db::tables::{events, gates, pass_types};
use crate::domain::{
    Amount, Entries, EventId, EventStatus, GateId, Name, Note, PassTypeId, QuestionId, Time,
};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::payments::Providers;

/// A statement takes at most 65,535 values.
const ROWS_AT_ONCE: usize = 1000;

pub fn routes(routes: &mut Routes) {
    routes.service(copy_event);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct EventCopy {
    starts_at: Time,
    /// The original's by default.
    title: Option<Name>,
}

/// Copy an event
///
/// The copy is a draft with the same details, picture, pass types, questions and gates. Its end and its windows keep their
/// wall-clock distance from the start. Promo codes, invites, orders and passes stay behind.
#[utoipa::path(tag = "Events", request_body = EventCopy, responses((status = 201, description = "The copy", body = Event)))]
#[post("/api/events/{id}/copy")]
async fn copy_event(
    user: CurrentUser,
    ctx: Ctx,
    providers: Data<Providers>,
    id: Path<EventId>,
    body: Json<EventCopy>,
) -> ApiResult<Created<Event>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    let copy = copy(&mut tx, &manager, body.0, ctx.now()).await?;
    let audit = Audit::new(&manager, "event.copied", copy.0).details(json!({ "from": manager.id() }));
    audit.record(&mut tx, ctx.now()).await?;
    Ok(Created(queries::find(&mut *tx.commit().await?, copy).await?.shown(&ctx.config, &providers)))
}

async fn copy(tx: &mut Conn, manager: &CanManageEvent, wanted: EventCopy, now: Time) -> ApiResult<EventId> {
    let original = queries::find(tx, manager.id()).await?;
    let (id, zone) = (EventId::generate(), &original.time_zone);
    let shift = Shift::between((original.starts_at, zone), (wanted.starts_at, zone));
    let ends_at = shift.end(original.ends_at, Some((original.starts_at, wanted.starts_at)));
    checked((None, Some(ends_at)))?;
    let doors = checked(shift.window((original.doors_open_at, original.doors_close_at)))?;
    let (_, refund_until) = checked((None, original.refund_until.map(|time| shift.time(time))))?;
    let event = (
        (events::id.eq(id), events::organization_id.eq(original.organization_id)),
        events::title.eq(wanted.title.unwrap_or(original.title)),
        (events::description.eq(original.description), events::location.eq(original.location)),
        (events::starts_at.eq(wanted.starts_at), events::ends_at.eq(ends_at)),
        (events::time_zone.eq(original.time_zone), events::currency.eq(original.currency)),
        (events::status.eq(EventStatus::Draft), events::visibility.eq(original.visibility)),
        (events::doors_open_at.eq(doors.0), events::doors_close_at.eq(doors.1)),
        (
            events::day_starts_at.eq(original.day_starts_at),
            events::reminder_hours.eq(&original.reminder_hours),
        ),
        (events::capacity.eq(original.capacity), events::refund_until.eq(refund_until)),
        (events::created_by.eq(manager.actor()), events::created_at.eq(now)),
    );
    diesel::insert_into(events::table).values(event).execute(tx).await?;
    queries::plan_reminders(tx, id, wanted.starts_at, &original.reminder_hours, now).await?;

    let copied_types = copy_pass_types(tx, manager, id, &shift).await?;
    copy_gates(tx, manager, id, &copied_types).await?;
    copy_questions(tx, manager, id, &copied_types).await?;
    let picture = sql("INSERT INTO gatepass.pictures (id, event_id, media_type, bytes)
         SELECT $1, $2, media_type, bytes FROM gatepass.pictures WHERE event_id = $3");
    picture.bind(Uuid::now_v7()).bind(id).bind(manager.id()).execute(tx).await?;
    Ok(id)
}

fn checked(window: Window) -> ApiResult<Window> {
    match [window.0, window.1].into_iter().flatten().all(Time::is_accepted) {
        true => Ok(window),
        false => Err(ApiError::invalid("startsAt", "must leave every time between the years 1970 and 2199")),
    }
}

#[derive(HasQuery, Insertable)]
#[diesel(table_name = pass_types)]
struct StoredPassType {
    id: PassTypeId,
    event_id: EventId,
    name: Name,
    description: Option<Note>,
    price: Amount,
    capacity: Option<i32>,
    max_per_user: Option<i32>,
    team_min: Option<i32>,
    team_max: Option<i32>,
    sales_start_at: Option<Time>,
    sales_end_at: Option<Time>,
    valid_from: Option<Time>,
    valid_until: Option<Time>,
    entries: Entries,
}

/// Returns each copy's id by its original's.
async fn copy_pass_types(
    tx: &mut Conn,
    manager: &CanManageEvent,
    to: EventId,
    shift: &Shift,
) -> ApiResult<HashMap<PassTypeId, PassTypeId>> {
    let originals = StoredPassType::query().filter(pass_types::event_id.eq(manager.id()));
    let mut rows = originals.order(pass_types::id).load(tx).await?;
    require_may_charge(
        tx,
        manager.organization(),
        rows.iter().map(|row| row.price).max().unwrap_or_default(),
    )
    .await?;
    let mut copies = HashMap::new();
    for row in &mut rows {
        let id = PassTypeId::generate();
        copies.insert(row.id, id);
        (row.id, row.event_id) = (id, to);
        (row.sales_start_at, row.sales_end_at) =
            checked(shift.window((row.sales_start_at, row.sales_end_at)))?;
        (row.valid_from, row.valid_until) = checked(shift.window((row.valid_from, row.valid_until)))?;
    }
    for some in rows.chunks(ROWS_AT_ONCE) {
        diesel::insert_into(pass_types::table).values(some).execute(tx).await?;
    }
    Ok(copies)
}

async fn copy_gates(
    tx: &mut Conn,
    manager: &CanManageEvent,
    to: EventId,
    copied_types: &HashMap<PassTypeId, PassTypeId>,
) -> ApiResult<()> {
    let originals = gates::table.filter(gates::event_id.eq(manager.id()).and(gates::deleted_at.is_null()));
    let originals: Vec<(Name, Option<Vec<PassTypeId>>)> =
        originals.order(gates::id).select((gates::name, gates::pass_type_ids)).load(tx).await?;
    let copy = |(name, admits): (Name, Option<Vec<PassTypeId>>)| {
        (
            gates::id.eq(GateId::generate()),
            gates::event_id.eq(to),
            gates::name.eq(name),
            gates::pass_type_ids.eq(counterparts(admits, copied_types)),
        )
    };
    for some in originals.into_iter().map(copy).collect::<Vec<_>>().chunks(ROWS_AT_ONCE) {
        diesel::insert_into(gates::table).values(some).execute(tx).await?;
    }
    Ok(())
}

async fn copy_questions(
    tx: &mut Conn,
    manager: &CanManageEvent,
    to: EventId,
    copied_types: &HashMap<PassTypeId, PassTypeId>,
) -> ApiResult<()> {
    let mut rows = questions::of_event(tx, manager.id()).await?;
    for row in &mut rows {
        (row.id, row.event_id) = (QuestionId::generate(), to);
        row.pass_type_ids = counterparts(row.pass_type_ids.take(), copied_types);
    }
    diesel::insert_into(tables::questions::table).values(rows).execute(tx).await?;
    Ok(())
}

fn counterparts(
    ids: Option<Vec<PassTypeId>>,
    copies: &HashMap<PassTypeId, PassTypeId>,
) -> Option<Vec<PassTypeId>> {
    ids.map(|ids| ids.iter().filter_map(|id| copies.get(id).copied()).collect())
}
