//! Times when a resource is out of use.

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use validator::Validate;

use super::booking::{self, Booking};
use super::clearing::{self, ClearBlackout, InTheWay};
use super::period::Period;
use super::resource;
use crate::access::bookings::{CanManageBlackout, CanManageResource, CanUseResource};
use crate::access::{Permit, Rule, Scope};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::Transaction;
use crate::db::dsl::time_key;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::domain::{BlackoutId, Note, ResourceId, Time};
use crate::http::nullable;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs;

pub fn routes(routes: &mut Routes) {
    routes.service(list_blackouts).service(get_blackout).service(create_blackout);
    routes.service(change_blackout).service(delete_blackout);
}

#[derive(Serialize, ToSchema, Queryable, Selectable, Insertable, AsChangeset)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = tables::blackouts, treat_none_as_null = true)]
struct Blackout {
    id: BlackoutId,
    resource_id: ResourceId,
    start_time: Time,
    end_time: Time,
    /// Shown to everyone who may book the resource.
    reason: Option<Note>,
}

impl Blackout {
    fn in_the_way(&self) -> InTheWay {
        InTheWay { resource: self.resource_id, start_time: self.start_time, end_time: self.end_time }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BlackoutWithBookings {
    #[serde(flatten)]
    blackout: Blackout,
    /// The first 200 of those that it overlaps and that are not over: still standing, or cancelled by this request.
    bookings: Vec<Booking>,
    /// How many there are in all. With `cancelBookings`, a job cancels those that are not listed.
    booking_count: i64,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct NewBlackout {
    start_time: Time,
    #[schema(example = "2027-03-06T18:00:00+05:30")]
    end_time: Time,
    reason: Option<Note>,
    /// Cancels and refunds the bookings that it overlaps. Otherwise they stand.
    #[serde(default)]
    cancel_bookings: bool,
}

/// A field that is left out stays as it is.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "cancelBookings": true }))]
struct BlackoutChange {
    start_time: Option<Time>,
    end_time: Option<Time>,
    #[serde(default, deserialize_with = "nullable")]
    reason: Option<Option<Note>>,
    /// Cancels and refunds the bookings that it overlaps after the change.
    #[serde(default)]
    cancel_bookings: bool,
}

/// List a resource's blackouts that have not ended, soonest first
#[utoipa::path(tag = "Resources", params(PageParams),
    responses((status = 200, description = "The blackouts", body = Page<Blackout>)))]
#[get("/api/resources/{id}/blackouts")]
async fn list_blackouts(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<ResourceId>,
    paging: Paging<(Time, BlackoutId)>,
) -> ApiResult<Json<Page<Blackout>>> {
    use tables::blackouts as b;
    let mut conn = ctx.db.connection().await?;
    let permit = CanUseResource::check(&mut conn, &user, *id).await?;
    let to_come = b::table.filter(b::resource_id.eq(only(permit.id().0)).and(b::end_time.gt(ctx.now())));
    let mut query = to_come.order((b::resource_id, b::start_time, b::id)).select(b::id).into_boxed();
    if let Some((start, id)) = paging.after {
        query = query.filter(time_key(b::start_time, b::id).gt(time_key(start, id)));
    }
    let page = b::table.filter(b::id.eq(first(query, paging.fetch())));
    let query = page.order((b::start_time, b::id)).select(Blackout::as_select());
    Ok(Json(paging.page(query.load(&mut conn).await?, |blackout| (blackout.start_time, blackout.id))))
}

/// Read a blackout, with the bookings that it overlaps
#[utoipa::path(tag = "Resources", responses((status = 200, description = "The blackout", body = BlackoutWithBookings)))]
#[get("/api/blackouts/{id}")]
async fn get_blackout(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<BlackoutId>,
) -> ApiResult<Json<BlackoutWithBookings>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageBlackout::check(&mut conn, &user, *id).await?;
    let blackout = find(&mut conn, &manager).await?;
    let bookings = blackout.in_the_way().soonest(&mut conn, ctx.now()).await?;
    let booking_count = blackout.in_the_way().count(&mut conn, ctx.now()).await?;
    Ok(Json(BlackoutWithBookings { blackout, bookings, booking_count }))
}

/// Take a resource out of use for a time
///
/// The answer lists the bookings in the way. They are cancelled only with `cancelBookings`, here or in a change.
#[utoipa::path(tag = "Resources", request_body = NewBlackout,
    responses((status = 201, description = "The blackout", body = BlackoutWithBookings)))]
#[post("/api/resources/{id}/blackouts")]
async fn create_blackout(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<ResourceId>,
    body: Json<NewBlackout>,
) -> ApiResult<Created<BlackoutWithBookings>> {
    let NewBlackout { start_time, end_time, reason, cancel_bookings } = body.0;
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageResource::check(&mut tx, &user, *id).await?;
    booking::lock(&ctx, &mut tx, manager.organization()).await?;
    let resource_id = resource::find(&mut tx, manager.id()).await?.id;
    let blackout = Blackout { id: BlackoutId::generate(), resource_id, start_time, end_time, reason };
    save(&ctx, tx, &manager, "blackout.created", blackout, cancel_bookings).await.map(Created)
}

/// Change a blackout, or cancel the bookings that it overlaps
#[utoipa::path(tag = "Resources", request_body = BlackoutChange,
    responses((status = 200, description = "The blackout", body = BlackoutWithBookings)))]
#[patch("/api/blackouts/{id}")]
async fn change_blackout(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<BlackoutId>,
    body: Json<BlackoutChange>,
) -> ApiResult<Json<BlackoutWithBookings>> {
    let change = body.0;
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageBlackout::check(&mut tx, &user, *id).await?;
    booking::lock(&ctx, &mut tx, manager.organization()).await?;
    let before = find(&mut tx, &manager).await?;
    let blackout = Blackout {
        start_time: change.start_time.unwrap_or(before.start_time),
        end_time: change.end_time.unwrap_or(before.end_time),
        reason: change.reason.unwrap_or(before.reason),
        ..before
    };
    save(&ctx, tx, &manager, "blackout.changed", blackout, change.cancel_bookings).await.map(Json)
}

/// Lift a blackout
///
/// Bookings that it cancelled stay cancelled.
#[utoipa::path(tag = "Resources", responses((status = 204, description = "Deleted")))]
#[delete("/api/blackouts/{id}")]
async fn delete_blackout(user: CurrentUser, ctx: Ctx, id: Path<BlackoutId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageBlackout::check(&mut tx, &user, *id).await?;
    let now = booking::lock(&ctx, &mut tx, manager.organization()).await?;
    diesel::delete(tables::blackouts::table.find(manager.id())).execute(&mut tx).await?;
    Audit::new(&manager, "blackout.deleted", id.0).record(&mut tx, now).await?;
    tx.commit().await?;
    Ok(NoContent)
}

async fn find(conn: &mut Conn, manager: &CanManageBlackout) -> ApiResult<Blackout> {
    let found = tables::blackouts::table.find(manager.id()).select(Blackout::as_select()).first(conn).await;
    found.optional()?.ok_or_else(|| ApiError::not_found("blackout"))
}

async fn save(
    ctx: &Context,
    mut tx: Transaction,
    manager: &Permit<impl Scope, impl Rule>,
    action: &'static str,
    blackout: Blackout,
    cancel_bookings: bool,
) -> ApiResult<BlackoutWithBookings> {
    use tables::blackouts;
    Period::new(blackout.start_time, blackout.end_time)?;
    let write = diesel::insert_into(blackouts::table).values(&blackout).on_conflict(blackouts::id);
    write.do_update().set(&blackout).execute(&mut tx).await?;

    let now = ctx.now();
    let in_the_way = blackout.in_the_way().soonest(&mut tx, now).await?;
    let booking_count = blackout.in_the_way().count(&mut tx, now).await?;
    let cancelled = if cancel_bookings { in_the_way.as_slice() } else { &[] };
    clearing::cancel(ctx, &mut tx, cancelled, blackout.reason.as_ref()).await?;
    if cancel_bookings && booking_count > cancelled.len() as i64 {
        let Blackout { id, start_time, end_time, .. } = blackout;
        let (organization, by) = (manager.organization(), manager.actor());
        jobs::enqueue(&mut tx, ClearBlackout { blackout: id, organization, by, start_time, end_time }, now)
            .await?;
    }
    let details =
        json!({ "resourceId": blackout.resource_id, "cancelledBookingIds": booking::ids(cancelled) });
    Audit::new(manager, action, blackout.id.0).details(details).record(&mut tx, now).await?;

    let bookings = booking::find_all(&mut *tx.commit().await?, &booking::ids(&in_the_way), now).await?;
    Ok(BlackoutWithBookings { blackout, bookings, booking_count })
}
