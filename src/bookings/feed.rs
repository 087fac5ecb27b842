//! Each user's private calendar feed: a secret link to their bookings and the events that they have a pass for.

use actix_web::http::header;
use serde::Serialize;
use utoipa::ToSchema;

use super::booking::{BOOKINGS, Booking};
use super::period::days;
use crate::access::HOLDS_PASS;
use crate::db::prelude::*;
use crate::domain::{Time, UserId};
use crate::events::Event;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::keyring::{random_token, token_hash};
use crate::mail::calendar::{self, CalendarEntry};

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
    let statement =
        sql("INSERT INTO gatepass.calendar_feeds (user_id, token_hash, created_at) VALUES ($1, $2, $3)
         ON CONFLICT (user_id) DO UPDATE SET token_hash = $2, created_at = $3");
    let statement = statement.bind(user.id).bind(token_hash(&token)).bind(created_at);
    statement.execute(&mut *ctx.db.connection().await?).await?;
    let url = ctx.config.url(&format!("/api/calendar-feeds/{token}/calendar.ics"));
    Ok(Created(CalendarFeed { url: Some(url), created_at }))
}

/// See whether I have a calendar feed
#[utoipa::path(tag = "Calendar", responses(
    (status = 200, description = "When its link was made", body = CalendarFeed),
    (status = 404, description = "There is none", body = crate::http::problem::Problem, content_type = "application/problem+json")))]
#[get("/api/me/calendar-feed")]
async fn get_my_calendar_feed(user: CurrentUser, ctx: Ctx) -> ApiResult<Json<CalendarFeed>> {
    use tables::calendar_feeds as feeds;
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
    let owner = sql("SELECT u.id FROM gatepass.calendar_feeds f JOIN gatepass.users u ON u.id = f.user_id
         WHERE f.token_hash = $1 AND u.deleted_at IS NULL");
    let user = owner.bind(token_hash(&token)).values(&mut conn).await?.pop().ok_or_else(no_feed)?;
    let entries = entries(&mut conn, user, ctx.now()).await?;
    Ok(HttpResponse::Ok()
        .content_type("text/calendar; charset=utf-8")
        .insert_header((header::CACHE_CONTROL, "no-store"))
        .body(calendar::write(Some("Gatepass"), &entries)))
}

pub async fn revoke(conn: &mut Conn, user: UserId) -> ApiResult<()> {
    diesel::delete(tables::calendar_feeds::table.find(user)).execute(conn).await?;
    Ok(())
}

/// A subscribed calendar drops whatever a feed no longer lists, so nothing cancelled is here.
async fn entries(conn: &mut Conn, user: UserId, now: Time) -> ApiResult<Vec<CalendarEntry>> {
    let since = now - days(DAYS_OF_HISTORY);
    let bookings = sql(format!(
        "{BOOKINGS} WHERE b.user_id = $2 AND b.end_time > $3 AND b.status IN ('confirmed', 'pending_approval')
         ORDER BY b.start_time"
    ));
    let bookings: Vec<Booking> = bookings.bind(now).bind(user).bind(since).rows(conn).await?;
    let events = sql(format!(
        "SELECT e.*, o.name AS organization_name
         FROM gatepass.events e JOIN gatepass.organizations o ON o.id = e.organization_id
         WHERE e.ends_at > $2 AND e.status <> 'cancelled'
           AND e.id IN (SELECT p.event_id FROM gatepass.passes p WHERE {HOLDS_PASS} AND p.status = 'valid')
         ORDER BY e.starts_at"
    ));
    let events: Vec<Event> = events.bind(user).bind(since).rows(conn).await?;
    Ok(bookings.iter().map(Booking::calendar_entry).chain(events.iter().map(Event::calendar_entry)).collect())
}

fn no_feed() -> ApiError {
    ApiError::not_found("calendar feed")
}
