//! Each user's private calendar feed: a secret link to their bookings and the events that they have a pass for.

use actix_web::http::header;
use serde::Serialize;
use utoipa::ToSchema;

use super::booking::{self, Booking, BookingStatus};
use super::period::days;
use crate::access::holds_pass;
use crate::db::prelude::*;
use crate::db::tables::{
    bookings, calendar_feeds as feeds, events, organizations, pass_types, passes, seats, users,
};
use crate::domain::{EventStatus, PassStatus, Time, UserId};
use crate::events::{Admission, Event};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::keyring::{random_token, token_hash};
use crate::mail::calendar::{self, CalendarEntry, without_repeats};

const DAYS_OF_HISTORY: i64 = 90;

pub fn routes(routes: &mut Routes) {
    routes.service(read_calendar_feed).service(get_my_calendar_feed);
    routes.service(create_my_calendar_feed).service(revoke_my_calendar_feed);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CalendarFeed {
    /// The secret link. Only its hash is kept, so it is given once, when it is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<String>,
    created_at: Time,
}

/// Make a link to my calendar feed
///
/// It replaces any earlier link.
#[utoipa::path(tag = "Calendar", responses((status = 201, description = "The link", body = CalendarFeed)))]
#[post("/api/me/calendar-feed")]
async fn create_my_calendar_feed(user: CurrentUser, ctx: Ctx) -> ApiResult<Created<CalendarFeed>> {
    user.require_person()?;
    let (token, created_at) = (random_token()?, ctx.now());
    let link = (feeds::token_hash.eq(token_hash(&token)), feeds::created_at.eq(created_at));
    let save = diesel::insert_into(feeds::table)
        .values((feeds::user_id.eq(user.id), link.clone()))
        .on_conflict(feeds::user_id);
    save.do_update().set(link).execute(&mut *ctx.db.connection().await?).await?;
    let url = ctx.config.url(&format!("/api/calendar-feeds/{token}/calendar.ics"));
    Ok(Created(CalendarFeed { url: Some(url), created_at }))
}

/// See whether I have a calendar feed
#[utoipa::path(tag = "Calendar", responses(
    (status = 200, description = "When its link was made", body = CalendarFeed),
    (status = 404, description = "There is none", body = crate::http::problem::Problem, content_type = "application/problem+json")))]
#[get("/api/me/calendar-feed")]
async fn get_my_calendar_feed(user: CurrentUser, ctx: Ctx) -> ApiResult<Json<CalendarFeed>> {
    user.require_person()?;
    let mut conn = ctx.db.connection().await?;
    let created_at =
        feeds::table.find(user.id).select(feeds::created_at).first(&mut conn).await.optional()?;
    Ok(Json(CalendarFeed { url: None, created_at: created_at.ok_or_else(no_feed)? }))
}

/// Revoke the link to my calendar feed
#[utoipa::path(tag = "Calendar", responses((status = 204, description = "Revoked")))]
#[delete("/api/me/calendar-feed")]
async fn revoke_my_calendar_feed(user: CurrentUser, ctx: Ctx) -> ApiResult<NoContent> {
    user.require_person()?;
    revoke(&mut *ctx.db.connection().await?, user.id).await.map(|()| NoContent)
}

/// Read a calendar feed by its secret link
#[utoipa::path(tag = "Calendar", security(()),
    responses((status = 200, description = "An iCalendar file", body = String, content_type = "text/calendar")))]
#[get("/api/calendar-feeds/{token}/calendar.ics")]
async fn read_calendar_feed(ctx: Ctx, token: Path<String>) -> ApiResult<HttpResponse> {
    let mut conn = ctx.db.connection().await?;
    let owner = feeds::table
        .inner_join(users::table)
        .filter(feeds::token_hash.eq(token_hash(&token)).and(users::deleted_at.is_null()));
    let user = owner.select(users::id).get_result(&mut conn).await.optional()?.ok_or_else(no_feed)?;
    let entries = entries(&mut conn, user, ctx.now()).await?;
    Ok(HttpResponse::Ok()
        .content_type("text/calendar; charset=utf-8")
        .insert_header((header::CACHE_CONTROL, "no-store"))
        .body(calendar::write(Some("Gatepass"), &entries)))
}

pub async fn revoke(conn: &mut Conn, user: UserId) -> ApiResult<()> {
    diesel::delete(feeds::table.find(user)).execute(conn).await?;
    Ok(())
}

/// A subscribed calendar drops whatever a feed no longer lists, so nothing cancelled is here.
async fn entries(conn: &mut Conn, user: UserId, now: Time) -> ApiResult<Vec<CalendarEntry>> {
    let since = now - days(DAYS_OF_HISTORY);
    let booked = booking::all()
        .filter(bookings::user_id.eq(user).and(bookings::end_time.gt(since)))
        .filter(bookings::status.eq_any([BookingStatus::Confirmed, BookingStatus::PendingApproval]));
    let booked = booking::load(conn, booked, now).await?;
    let held = passes::table
        .inner_join(seats::table)
        .filter(holds_pass(Some(user)).and(passes::status.eq(PassStatus::Valid)));
    let attended = events::table
        .inner_join(organizations::table)
        .inner_join(pass_types::table)
        .filter(pass_types::id.eq_any(held.select(seats::pass_type_id)))
        .filter(events::ends_at.gt(since).and(events::status.ne(EventStatus::Cancelled)))
        .select((Event::as_select(), Admission::as_select()));
    let attended: Vec<(Event, Admission)> =
        attended.order((events::starts_at, pass_types::id)).load(conn).await?;
    let attended = attended.iter().map(|(event, admission)| admission.calendar_entry(event.calendar_entry()));
    Ok(without_repeats(booked.iter().map(Booking::calendar_entry).chain(attended).collect()))
}

fn no_feed() -> ApiError {
    ApiError::not_found("calendar feed")
}
