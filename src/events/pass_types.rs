//! What an event sells, and how much of it is left.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::constraints::explain;
use super::particulars::{Before, Particulars};
use super::queries;
use super::stock::{capacity_will_change, lock_stock};
use super::types::Event;
use crate::access::{CanManageEvent, CanManagePassType, CanSeeEvent, mail_sender, require_may_charge};
use crate::db::prelude::*;
use crate::db::tables::{events, pass_types as t};
use crate::domain::{Amount, Currency, Entries, EventId, Name, Note, PassTypeId, Time};
use crate::http::{Page, Paging, nullable};

pub const LARGEST_TEAM: i32 = 100;

#[derive(Debug, Clone, Copy, Serialize, Deserialize, Validate, ToSchema, Queryable)]
#[serde(deny_unknown_fields)]
pub struct TeamSize {
    #[validate(range(min = 1, max = LARGEST_TEAM))]
    #[schema(minimum = 1, maximum = 100, example = 2)]
    pub min: i32,
    #[validate(range(min = 1, max = LARGEST_TEAM))]
    #[schema(minimum = 1, maximum = 100, example = 5)]
    pub max: i32,
}

#[derive(Serialize, ToSchema, Queryable)]
#[serde(rename_all = "camelCase")]
pub struct PassType {
    pub id: PassTypeId,
    pub event_id: EventId,
    pub name: Name,
    pub description: Option<Note>,
    /// For each person, so for each member of a team.
    pub price: Amount,
    pub currency: Currency,
    /// In people. Null for no limit.
    pub capacity: Option<i32>,
    /// How many more people fit, within the event's capacity too. Null for no limit.
    pub available: Option<i32>,
    pub max_per_user: Option<i32>,
    pub team: Option<TeamSize>,
    pub sales_start_at: Option<Time>,
    pub sales_end_at: Option<Time>,
    pub valid_from: Option<Time>,
    pub valid_until: Option<Time>,
    pub entries: Entries,
}

impl PassType {
    /// From then on such a pass admits nobody, so none is sold. `on_offer` says the same to the waiting list, in SQL.
    pub fn last_entry(&self, event: &Event) -> Time {
        [self.valid_until, event.doors_close_at].into_iter().flatten().fold(event.ends_at, Time::min)
    }

    pub fn sale_ends_at(&self, event: &Event) -> Time {
        self.sales_end_at.into_iter().fold(self.last_entry(event), Time::min)
    }
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "name": "Weekend pass", "price": 49900, "capacity": 500, "maxPerUser": 4 }))]
pub struct NewPassType {
    name: Name,
    description: Option<Note>,
    price: Amount,
    #[validate(range(min = 0, max = 100_000_000))]
    #[schema(minimum = 0, maximum = 100_000_000)]
    capacity: Option<i32>,
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_per_user: Option<i32>,
    #[validate(nested)]
    team: Option<TeamSize>,
    sales_start_at: Option<Time>,
    sales_end_at: Option<Time>,
    valid_from: Option<Time>,
    valid_until: Option<Time>,
    /// `once` by default.
    entries: Option<Entries>,
}

/// A field that is left out stays as it is; `null` clears an optional one. A new price applies to new orders.
#[derive(Deserialize, Validate, ToSchema, AsChangeset)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = t)]
#[schema(example = json!({ "capacity": 600 }))]
pub struct PassTypeChange {
    name: Option<Name>,
    #[serde(default, deserialize_with = "nullable")]
    description: Option<Option<Note>>,
    price: Option<Amount>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 0, max = 100_000_000))]
    #[schema(minimum = 0, maximum = 100_000_000)]
    pub(super) capacity: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_per_user: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    sales_start_at: Option<Option<Time>>,
    #[serde(default, deserialize_with = "nullable")]
    sales_end_at: Option<Option<Time>>,
    #[serde(default, deserialize_with = "nullable")]
    valid_from: Option<Option<Time>>,
    #[serde(default, deserialize_with = "nullable")]
    valid_until: Option<Option<Time>>,
    entries: Option<Entries>,
    /// Whether its holders are mailed of a change in when it admits; true by default.
    #[diesel(skip_update)]
    notify: Option<bool>,
}

define_sql_function! {
    #[sql_name = "gatepass.seats_left"]
    fn seats_left(event: sql_types::Uuid, pass_type: sql_types::Uuid, now: sql_types::Timestamptz)
        -> sql_types::Nullable<sql_types::Integer>;
}

/// Selects every `PassType` as it stands at that time, in the order of its fields.
#[auto_type(no_type_alias)]
fn at(now: Time) -> _ {
    let team = (t::team_min.assume_not_null(), t::team_max.assume_not_null()).nullable();
    t::table.inner_join(events::table).select((
        t::id,
        t::event_id,
        t::name,
        t::description,
        t::price,
        events::currency,
        t::capacity,
        seats_left(t::event_id, t::id, now),
        t::max_per_user,
        team,
        t::sales_start_at,
        t::sales_end_at,
        t::valid_from,
        t::valid_until,
        t::entries,
    ))
}

/// Those of `ids` that belong to the event.
pub async fn find_all(
    conn: &mut Conn,
    event: EventId,
    ids: &[PassTypeId],
    now: Time,
) -> ApiResult<Vec<PassType>> {
    Ok(at(now).filter(t::event_id.eq(event)).filter(t::id.eq_any(ids)).load(conn).await?)
}

/// The first so many of an event's.
pub async fn of_event(conn: &mut Conn, event: EventId, most: i64, now: Time) -> ApiResult<Vec<PassType>> {
    Ok(at(now).filter(t::event_id.eq(event)).order(t::id).limit(most).load(conn).await?)
}

pub async fn find(conn: &mut Conn, id: PassTypeId, now: Time) -> ApiResult<PassType> {
    let found = at(now).filter(t::id.eq(id)).get_result(conn).await.optional()?;
    found.ok_or_else(|| ApiError::not_found("pass type"))
}

/// A pass type that a body or a query names, which must be of the event that the caller has access to.
pub async fn find_in(conn: &mut Conn, event: EventId, id: PassTypeId, now: Time) -> ApiResult<PassType> {
    let found = find_all(conn, event, &[id], now).await?.pop();
    found.ok_or_else(|| ApiError::invalid("passTypeId", "must be a pass type of this event"))
}

pub(super) async fn list(
    conn: &mut Conn,
    event: &CanSeeEvent,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<PassType>> {
    let page = at(now).filter(t::event_id.eq(event.id())).filter(t::id.gt(paging.after.unwrap_or_default()));
    Ok(paging.page(page.order(t::id).limit(paging.fetch()).load(conn).await?, |pass_type: &PassType| {
        pass_type.id.0
    }))
}

pub(super) async fn create(
    tx: &mut Conn,
    manager: &CanManageEvent,
    new: NewPassType,
) -> ApiResult<PassTypeId> {
    if new.team.is_some_and(|team| team.max < team.min) {
        return Err(ApiError::invalid("team.max", "must be at least team.min"));
    }
    require_may_charge(tx, manager.organization(), new.price).await?;

    let id = PassTypeId::generate();
    let pass_type = (
        (t::id.eq(id), t::event_id.eq(manager.id()), t::name.eq(new.name), t::price.eq(new.price)),
        (
            t::description.eq(new.description),
            t::capacity.eq(new.capacity),
            t::max_per_user.eq(new.max_per_user),
        ),
        (t::team_min.eq(new.team.map(|team| team.min)), t::team_max.eq(new.team.map(|team| team.max))),
        (t::sales_start_at.eq(new.sales_start_at), t::sales_end_at.eq(new.sales_end_at)),
        (t::valid_from.eq(new.valid_from), t::valid_until.eq(new.valid_until)),
        t::entries.eq(new.entries.unwrap_or(Entries::Once)),
    );
    diesel::insert_into(t::table).values(pass_type).execute(tx).await.map_err(explain)?;
    Ok(id)
}

pub(super) async fn change(
    tx: &mut Conn,
    manager: &CanManagePassType,
    change: PassTypeChange,
    now: Time,
) -> ApiResult<()> {
    require_may_charge(tx, manager.organization(), change.price.unwrap_or_default()).await?;
    let PassType { event_id: event, capacity, .. } = find(tx, manager.id(), now).await?;
    lock_stock(tx, event).await?;
    capacity_will_change(tx, event, capacity, change.capacity.unwrap_or(capacity), now).await?;
    let touches_admission =
        change.valid_from.is_some() || change.valid_until.is_some() || change.entries.is_some();
    let before = match touches_admission && change.notify != Some(false) {
        true => {
            let event = queries::find(tx, event).await?;
            Some((Particulars::of(tx, &event).await?, event))
        }
        false => None,
    };
    // Diesel refuses an update that sets nothing, which an empty change would be.
    let changes = (change, t::event_id.eq(event));
    diesel::update(t::table.find(manager.id())).set(changes).execute(tx).await.map_err(explain)?;
    if !touches_admission {
        return Ok(());
    }
    diesel::update(events::table.find(event))
        .set(events::revision.eq(events::revision + 1))
        .execute(tx)
        .await?;
    if let Some((particulars, event)) = before {
        Before { particulars, by: mail_sender(tx, manager).await? }.note_if_changed(tx, &event, now).await?;
    }
    Ok(())
}

pub(super) async fn delete(tx: &mut Conn, manager: &CanManagePassType, now: Time) -> ApiResult<()> {
    use tables::promo_codes;
    let event = find(tx, manager.id(), now).await?.event_id;
    queries::end_lines(tx, event, Some(manager.id()), now).await?;
    // Its codes first, as a purchase locks them first.
    let codes = promo_codes::table.filter(promo_codes::pass_type_id.eq(manager.id()));
    diesel::delete(codes).execute(tx).await.map_err(explain)?;
    diesel::delete(t::table.find(manager.id())).execute(tx).await.map_err(explain)?;
    Ok(())
}

/// For a field `passTypeIds`.
pub async fn require_of_event(conn: &mut Conn, event: EventId, ids: Option<&[PassTypeId]>) -> ApiResult<()> {
    use tables::pass_types;
    let Some(ids) = ids else { return Ok(()) };
    let offered = pass_types::table.filter(pass_types::event_id.eq(event).and(pass_types::id.eq_any(ids)));
    let offered: Vec<PassTypeId> = offered.select(pass_types::id).load(conn).await?;
    let known = ids.iter().all(|id| offered.contains(id));
    known.then_some(()).ok_or_else(|| ApiError::invalid("passTypeIds", "must be pass types of this event"))
}
