//! Reading bookings.

use serde::Deserialize;
use utoipa::IntoParams;
use validator::Validate;

use super::booking::{self, BOOKINGS, Booking, BookingStatus};
use crate::access::CanManageOrganization;
use crate::access::bookings::{BookingId, CanControlBooking, ResourceId};
use crate::db::prelude::*;
use crate::domain::{OrderId, OrganizationId, Time, UserId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(get_booking).service(list_my_bookings).service(list_organization_bookings);
}

#[derive(Deserialize, Validate, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct BookingFilter {
    /// Only those that end after this; now by default.
    from: Option<Time>,
    /// Only those that start before this.
    to: Option<Time>,
    #[param(inline)]
    status: Option<BookingStatus>,
    resource_id: Option<ResourceId>,
    series_id: Option<BookingId>,
    order_id: Option<OrderId>,
}

enum Whose<'a> {
    User(UserId),
    Organization(&'a CanManageOrganization),
}

/// Read a booking
#[utoipa::path(tag = "Bookings", responses((status = 200, description = "The booking", body = Booking)))]
#[get("/api/bookings/{id}")]
async fn get_booking(user: CurrentUser, ctx: Ctx, id: Path<BookingId>) -> ApiResult<Json<Booking>> {
    let mut conn = ctx.db.connection().await?;
    let permit = CanControlBooking::check(&mut conn, &user, *id).await?;
    booking::find(&mut conn, permit.id(), ctx.now()).await.map(Json)
}

/// List my bookings, soonest first
#[utoipa::path(tag = "Bookings", params(BookingFilter, PageParams),
    responses((status = 200, description = "The bookings", body = Page<Booking>)))]
#[get("/api/me/bookings")]
async fn list_my_bookings(
    user: CurrentUser,
    ctx: Ctx,
    filter: Query<BookingFilter>,
    paging: Paging<(Time, BookingId)>,
) -> ApiResult<Json<Page<Booking>>> {
    user.require_person()?;
    list(&mut *ctx.db.connection().await?, Whose::User(user.id), filter.0, &paging, ctx.now()).await.map(Json)
}

/// List an organization's bookings, soonest first
///
/// `status=pending_approval` gives the requests that wait for a decision.
#[utoipa::path(tag = "Bookings", params(BookingFilter, PageParams),
    responses((status = 200, description = "The bookings", body = Page<Booking>)))]
#[get("/api/organizations/{id}/bookings")]
async fn list_organization_bookings(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    filter: Query<BookingFilter>,
    paging: Paging<(Time, BookingId)>,
) -> ApiResult<Json<Page<Booking>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageOrganization::check(&mut conn, &user, *id).await?;
    list(&mut conn, Whose::Organization(&manager), filter.0, &paging, ctx.now()).await.map(Json)
}

async fn list(
    conn: &mut Conn,
    whose: Whose<'_>,
    filter: BookingFilter,
    paging: &Paging<(Time, BookingId)>,
    now: Time,
) -> ApiResult<Page<Booking>> {
    let (column, owner) = match whose {
        Whose::User(user) => ("user_id", user.0),
        Whose::Organization(manager) => ("organization_id", manager.id().0),
    };
    let bookings = sql(format!(
        "{BOOKINGS} WHERE b.{column} = $2 AND b.end_time > $3 AND ($4 IS NULL OR b.start_time < $4)
           AND ($5 IS NULL OR current.status = $5) AND ($6 IS NULL OR b.resource_id = $6)
           AND ($7 IS NULL OR b.series_id = $7) AND ($8 IS NULL OR b.order_id = $8)
           AND ($9 IS NULL OR (b.start_time, b.id) > ($9, $10))
         ORDER BY b.start_time, b.id LIMIT $11"
    ))
    .bind(now)
    .bind(owner)
    .bind(filter.from.unwrap_or(now))
    .bind(filter.to)
    .bind(filter.status)
    .bind(filter.resource_id)
    .bind(filter.series_id)
    .bind(filter.order_id)
    .bind(paging.after.map(|(start, _)| start))
    .bind(paging.after.map(|(_, id)| id))
    .bind(paging.fetch());
    Ok(paging.page(bookings.rows(conn).await?, |booking: &Booking| (booking.start_time, booking.id)))
}
