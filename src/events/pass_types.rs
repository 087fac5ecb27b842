//! What an event sells, and how much of it is left.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::lock_stock;
use super::queries::{capacity_will_change, explain};
use crate::access::{CanManageEvent, CanManagePassType, CanSeeEvent, require_may_charge};
use crate::db::column;
use crate::db::prelude::*;
use crate::domain::{Amount, Currency, EventId, Name, PassTypeId, Time, text_enum};
use crate::http::{Page, Paging, nullable};

pub const LARGEST_TEAM: i32 = 100;

text_enum!(
    /// How often a pass admits. `daily` is once for each day in the event's time zone.
    Entries { Once = "once", Daily = "daily", Unlimited = "unlimited" }
);

#[derive(Debug, Clone, Copy, Serialize, Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TeamSize {
    #[validate(range(min = 1, max = LARGEST_TEAM))]
    #[schema(minimum = 1, maximum = 100, example = 2)]
    pub min: i32,
    #[validate(range(min = 1, max = LARGEST_TEAM))]
    #[schema(minimum = 1, maximum = 100, example = 5)]
    pub max: i32,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PassType {
    pub id: PassTypeId,
    pub event_id: EventId,
    pub name: Name,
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

impl diesel::QueryableByName<diesel::pg::Pg> for PassType {
    fn build<'a>(row: &impl diesel::row::NamedRow<'a, diesel::pg::Pg>) -> diesel::deserialize::Result<Self> {
        let team = Option::zip(column(row, "team_min")?, column(row, "team_max")?);
        Ok(Self {
            id: column(row, "id")?,
            event_id: column(row, "event_id")?,
            name: column(row, "name")?,
            price: column(row, "price")?,
            currency: column(row, "currency")?,
            capacity: column(row, "capacity")?,
            available: column(row, "available")?,
            max_per_user: column(row, "max_per_user")?,
            team: team.map(|(min, max)| TeamSize { min, max }),
            sales_start_at: column(row, "sales_start_at")?,
            sales_end_at: column(row, "sales_end_at")?,
            valid_from: column(row, "valid_from")?,
            valid_until: column(row, "valid_until")?,
            entries: column(row, "entries")?,
        })
    }
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "name": "Weekend pass", "price": 49900, "capacity": 500, "maxPerUser": 4 }))]
pub struct NewPassType {
    name: Name,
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
#[diesel(table_name = tables::pass_types)]
#[schema(example = json!({ "capacity": 600 }))]
pub struct PassTypeChange {
    name: Option<Name>,
    price: Option<Amount>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 0, max = 100_000_000))]
    #[schema(minimum = 0, maximum = 100_000_000)]
    capacity: Option<Option<i32>>,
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
}

/// At the time `$1`. A hold that has lapsed is free at once, whether or not it has been released yet.
const PASS_TYPES: &str = "
    SELECT t.*, e.currency, least(ts.capacity - ts.taken + lapsed.of_type, es.capacity - es.taken + lapsed.of_event) AS available
    FROM gatepass.pass_types t
    JOIN gatepass.events e ON e.id = t.event_id
    JOIN gatepass.pass_type_stock ts ON ts.pass_type_id = t.id
    JOIN gatepass.event_stock es ON es.event_id = t.event_id,
    LATERAL (SELECT coalesce(sum(people) FILTER (WHERE pass_type_id = t.id), 0)::integer AS of_type,
                    coalesce(sum(people), 0)::integer AS of_event
             FROM gatepass.seats WHERE event_id = t.event_id AND status = 'held' AND held_until <= $1) AS lapsed";

/// Those of `ids` that belong to the event.
pub async fn find_all(
    conn: &mut Conn,
    event: EventId,
    ids: &[PassTypeId],
    now: Time,
) -> ApiResult<Vec<PassType>> {
    let statement = sql(format!("{PASS_TYPES} WHERE t.event_id = $2 AND t.id = ANY ($3)"));
    Ok(statement.bind(now).bind(event).bind(ids).rows(conn).await?)
}

pub async fn find(conn: &mut Conn, id: PassTypeId, now: Time) -> ApiResult<PassType> {
    let found = sql(format!("{PASS_TYPES} WHERE t.id = $2")).bind(now).bind(id).optional(conn).await?;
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
    let statement = sql(format!("{PASS_TYPES} WHERE t.event_id = $2 AND t.id > $3 ORDER BY t.id LIMIT $4"))
        .bind(now)
        .bind(event.id())
        .bind(paging.after.unwrap_or_default())
        .bind(paging.fetch());
    Ok(paging.page(statement.rows(conn).await?, |pass_type: &PassType| pass_type.id.0))
}

/// Gives back the seats of holds that have run out. The caller has the stock lock.
pub async fn release_lapsed_holds(tx: &mut Conn, event: EventId, now: Time) -> ApiResult<()> {
    sql("UPDATE gatepass.seats SET status = 'released' WHERE event_id = $1 AND status = 'held' AND held_until <= $2")
        .bind(event)
        .bind(now)
        .execute(tx)
        .await?;
    Ok(())
}

pub(super) async fn create(
    tx: &mut Conn,
    manager: &CanManageEvent,
    new: NewPassType,
) -> ApiResult<PassTypeId> {
    use tables::pass_types as t;
    if new.team.is_some_and(|team| team.max < team.min) {
        return Err(ApiError::invalid("team.max", "must be at least team.min"));
    }
    require_may_charge(tx, manager.organization(), new.price).await?;

    let id = PassTypeId::generate();
    let pass_type = (
        (t::id.eq(id), t::event_id.eq(manager.id()), t::name.eq(new.name), t::price.eq(new.price)),
        (t::capacity.eq(new.capacity), t::max_per_user.eq(new.max_per_user)),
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
    use tables::pass_types as t;
    require_may_charge(tx, manager.organization(), change.price.unwrap_or_default()).await?;
    let event = find(tx, manager.id(), now).await?.event_id;
    lock_stock(tx, event).await?;
    capacity_will_change(tx, event, now).await?;
    // Diesel refuses an update that sets nothing, which an empty change would be.
    let changes = (change, t::event_id.eq(event));
    diesel::update(t::table.find(manager.id())).set(changes).execute(tx).await.map_err(explain)?;
    Ok(())
}

pub(super) async fn delete(tx: &mut Conn, manager: &CanManagePassType) -> ApiResult<()> {
    use tables::promo_codes;
    // Its codes first, as a purchase locks them first.
    let codes = promo_codes::table.filter(promo_codes::pass_type_id.eq(manager.id()));
    diesel::delete(codes).execute(tx).await.map_err(explain)?;
    diesel::delete(tables::pass_types::table.find(manager.id())).execute(tx).await.map_err(explain)?;
    Ok(())
}
