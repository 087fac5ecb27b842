//! Joining, leaving and reading a waiting list.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::cart::{self, MOST_PASSES};
use super::limits;
use super::waitlist;
use crate::access::{CanManageEvent, CanOrder};
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{users, waitlist_entries as entries};
use crate::domain::{EventId, Name, PassTypeId, Time, UserId, WaitlistEntryId};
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

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = entries, base_query = with_names())]
struct WaitlistEntry {
    id: WaitlistEntryId,
    event_id: EventId,
    #[diesel(select_expression = tables::events::title)]
    event_title: Name,
    pass_type_id: PassTypeId,
    #[diesel(select_expression = tables::pass_types::name)]
    pass_type_name: Name,
    user_id: UserId,
    #[diesel(select_expression = users::name)]
    name: Option<Name>,
    people: i32,
    /// Set once seats are held for this user, who can then order as usual until that time.
    offered_until: Option<Time>,
}

#[auto_type]
fn with_names() -> _ {
    entries::table
        .inner_join(users::table)
        .inner_join(tables::events::table.on(tables::events::id.eq(entries::event_id)))
        .inner_join(tables::pass_types::table.on(tables::pass_types::id.eq(entries::pass_type_id)))
}

/// Whether an entry waits, or has an offer that still holds.
#[auto_type(no_type_alias)]
fn stands(now: Time) -> _ {
    entries::offered_until.gt(now).or(entries::offered_until.is_null())
}

enum Whose<'a> {
    User(UserId),
    Event(&'a CanManageEvent),
}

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
    list(&mut *ctx.db.connection().await?, Whose::User(user.id), &paging, ctx.now()).await.map(Json)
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
    list(&mut conn, Whose::Event(&manager), &paging, ctx.now()).await.map(Json)
}

async fn list(
    conn: &mut Conn,
    whose: Whose<'_>,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<WaitlistEntry>> {
    let later = entries::table.filter(stands(now).and(entries::id.gt(paging.after.unwrap_or_default())));
    let later = later.select(entries::id).into_boxed();
    let later = match whose {
        Whose::User(user) => later.filter(entries::user_id.eq(user)).order(entries::id),
        Whose::Event(manager) => {
            later.filter(entries::event_id.eq(only(manager.id().0))).order((entries::event_id, entries::id))
        }
    };
    let page = WaitlistEntry::query().filter(entries::id.eq(first(later, paging.fetch())));
    Ok(paging.page(page.order(entries::id).load(conn).await?, |entry| entry.id.0))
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
    // Before what is available, so that a hold which is cancelled meanwhile shows in one or the other.
    let tallies = limits::tally(tx, event.id, &[user], now).await?;
    let pass_type = pass_types::find_in(tx, event.id, id, now).await?;
    let (fewest, most) = pass_type.team.map_or((1, MOST_PASSES), |team| (team.min, team.max));
    let people = people.unwrap_or(fewest);
    if !(fewest..=most).contains(&people) {
        return Err(ApiError::invalid("people", format!("must be {fewest} to {most}")));
    }
    cart::require_on_sale(&event, &pass_type, now)?;
    let passes = if pass_type.team.is_some() { 1 } else { people };
    limits::check_per_user(&tallies, &pass_type, passes)?;
    if pass_type.available.is_none_or(|left| left >= people) {
        return Err(ApiError::conflict("still_available", "There is room: order instead of waiting."));
    }
    // Cancelling would otherwise turn a hold of minutes into an offer of hours.
    if limits::only_own_holds_are_in_the_way(tx, &tallies, &pass_type, people).await? {
        let detail = "Your own unpaid order or offer holds these seats. Use it or give it up first.";
        return Err(ApiError::conflict("too_many_holds", detail));
    }

    let own = entries::user_id.eq(user).and(entries::event_id.eq(event.id));
    let elsewhere = entries::table.filter(own.and(entries::pass_type_id.ne(id))).select(entries::people);
    limits::check_holds(&tallies, elsewhere.load::<i32>(tx).await?.into_iter().sum(), people)?;

    // An offer that has lapsed loses its place.
    diesel::delete(
        entries::table.filter(own.and(entries::pass_type_id.eq(id)).and(entries::offered_until.le(now))),
    )
    .execute(tx)
    .await?;
    // What is free now has not come free for them.
    let spare = sql("SELECT least(left_of_type, left_of_event, $3) FROM gatepass.on_offer($1) WHERE id = $2");
    let spare: Vec<i32> = spare.bind(event.id).bind(id).bind(people).values(tx).await?;
    let entry = (
        entries::id.eq(WaitlistEntryId::generate()),
        entries::event_id.eq(event.id),
        entries::pass_type_id.eq(id),
        entries::user_id.eq(user),
        (entries::people.eq(people), entries::spare.eq(spare.into_iter().sum::<i32>())),
    );
    // An entry that is already there stays as it is, but locked.
    let join = diesel::insert_into(entries::table)
        .values(entry)
        .on_conflict((entries::user_id, entries::pass_type_id));
    join.do_update().set(entries::people.eq(entries::people)).execute(tx).await?;
    // A seat may have come free since the look above.
    jobs::enqueue(tx, SeatsFreed { event: event.id }, now).await?;
    Ok(WaitlistEntry::query().filter(own.and(entries::pass_type_id.eq(id))).get_result(tx).await?)
}
