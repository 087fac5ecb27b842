//! Joining, leaving and reading a waiting list.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::cart::{self, MOST_PASSES};
use super::limits;
use super::waitlist::{self, WaitlistEntryId};
use crate::access::{CanManageEvent, CanOrder};
use crate::db::prelude::*;
use crate::domain::{EventId, Name, PassTypeId, Time, UserId};
use crate::events::{self, SeatsFreed, pass_types};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs;

pub fn routes(routes: &mut Routes) {
    routes
        .service(join_waitlist)
        .service(leave_waitlist)
        .service(list_my_waitlist)
        .service(list_event_waitlist);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "people": 2 }))]
struct WaitlistRequest {
    /// How many seats are wanted: by default 1, or the smallest team.
    #[schema(minimum = 1, maximum = 100)]
    people: Option<i32>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct WaitlistEntry {
    id: WaitlistEntryId,
    event_id: EventId,
    pass_type_id: PassTypeId,
    user_id: UserId,
    name: Option<Name>,
    people: i32,
    /// Set once seats are held for this user, who can then order as usual until that time.
    offered_until: Option<Time>,
}
row!(WaitlistEntry { id, event_id, pass_type_id, user_id, name, people, offered_until });

/// At the time `$1`.
const ENTRIES: &str =
    "SELECT w.*, u.name FROM gatepass.waitlist_entries w JOIN gatepass.users u ON u.id = w.user_id
    WHERE (w.offered_until IS NULL OR w.offered_until > $1)";

/// Join the waiting list of a pass type that is sold out
///
/// Joining again keeps the place in line. Conflicts: `still_available`, `not_on_sale`, `limit_reached`, `too_many_holds`.
#[utoipa::path(tag = "Sales", request_body = WaitlistRequest, responses((status = 201, description = "The place in line", body = WaitlistEntry)))]
#[post("/api/pass-types/{id}/waitlist")]
async fn join_waitlist(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<PassTypeId>,
    body: Json<WaitlistRequest>,
) -> ApiResult<Created<WaitlistEntry>> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanOrder::check(&mut tx, &user, *id).await?;
    user.require_profile()?;
    let entry = join(&mut tx, &permit, user.id, *id, body.0.people, ctx.now()).await?;
    tx.commit().await?;
    Ok(Created(entry))
}

/// Leave a waiting list, or turn down its offer
#[utoipa::path(tag = "Sales", responses((status = 204, description = "Left")))]
#[delete("/api/pass-types/{id}/waitlist")]
async fn leave_waitlist(user: CurrentUser, ctx: Ctx, id: Path<PassTypeId>) -> ApiResult<NoContent> {
    user.require_person()?;
    let mut tx = ctx.db.begin().await?;
    let event = pass_types::find(&mut tx, *id, ctx.now()).await?.event_id;
    if !waitlist::leave(&mut tx, event, user.id, &[*id], ctx.now()).await? {
        return Err(ApiError::not_found("place on the waiting list"));
    }
    tx.commit().await?;
    Ok(NoContent)
}

/// List my places on waiting lists
#[utoipa::path(tag = "Sales", params(PageParams), responses((status = 200, description = "The places", body = Page<WaitlistEntry>)))]
#[get("/api/me/waitlist")]
async fn list_my_waitlist(
    user: CurrentUser,
    ctx: Ctx,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<WaitlistEntry>>> {
    user.require_person()?;
    list(&mut *ctx.db.connection().await?, "user_id", user.id.0, &paging, ctx.now()).await.map(Json)
}

/// List an event's waiting list, first in line first
#[utoipa::path(tag = "Sales", params(PageParams), responses((status = 200, description = "The line", body = Page<WaitlistEntry>)))]
#[get("/api/events/{id}/waitlist")]
async fn list_event_waitlist(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<WaitlistEntry>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
    list(&mut conn, "event_id", manager.id().0, &paging, ctx.now()).await.map(Json)
}

async fn list(
    conn: &mut Conn,
    column: &'static str,
    id: Uuid,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<WaitlistEntry>> {
    let entries = sql(format!("{ENTRIES} AND w.{column} = $2 AND w.id > $3 ORDER BY w.id LIMIT $4"));
    let entries = entries.bind(now).bind(id).bind(paging.after.unwrap_or_default()).bind(paging.fetch());
    Ok(paging.page(entries.rows(conn).await?, |entry: &WaitlistEntry| entry.id.0))
}

async fn join(
    tx: &mut Conn,
    permit: &CanOrder,
    user: UserId,
    id: PassTypeId,
    people: Option<i32>,
    now: Time,
) -> ApiResult<WaitlistEntry> {
    crate::orders::lock_new_buyer(tx, user).await?;
    let event = events::find(tx, permit.event()).await?;
    let pass_type = pass_types::find_in(tx, event.id, id, now).await?;
    let (fewest, most) = pass_type.team.map_or((1, MOST_PASSES), |team| (team.min, team.max));
    let people = people.unwrap_or(fewest);
    if !(fewest..=most).contains(&people) {
        return Err(ApiError::invalid("people", format!("must be {fewest} to {most}")));
    }
    cart::require_on_sale(&event, &pass_type, now)?;
    let passes = if pass_type.team.is_some() { 1 } else { people };
    limits::check_per_user(&limits::tally(tx, event.id, user, now).await?, &pass_type, passes)?;
    if pass_type.available.is_none_or(|left| left >= people) {
        return Err(ApiError::conflict("still_available", "There is room: order instead of waiting."));
    }

    let elsewhere = sql("SELECT coalesce(sum(people), 0)::integer FROM gatepass.waitlist_entries
         WHERE user_id = $1 AND event_id = $2 AND pass_type_id <> $3");
    let elsewhere: i32 = elsewhere.bind(user).bind(event.id).bind(id).value(tx).await?;
    if elsewhere > 0 && elsewhere + people > MOST_PASSES {
        let detail = format!("You are already waiting for {elsewhere} seats at this event.");
        return Err(ApiError::conflict("too_many_holds", detail));
    }

    // An offer that has lapsed loses its place.
    sql("INSERT INTO gatepass.waitlist_entries AS w (id, event_id, pass_type_id, user_id, people) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (user_id, pass_type_id) DO UPDATE SET id = $1, people = $5, offered_until = NULL WHERE w.offered_until <= $6")
    .bind(WaitlistEntryId::generate())
    .bind(event.id)
    .bind(id)
    .bind(user)
    .bind(people)
    .bind(now)
    .execute(tx)
    .await?;
    // A seat may have come free since the look above.
    jobs::enqueue(tx, SeatsFreed { event: event.id }, now).await?;
    Ok(sql(format!("{ENTRIES} AND w.user_id = $2 AND w.pass_type_id = $3"))
        .bind(now)
        .bind(user)
        .bind(id)
        .row(tx)
        .await?)
}
