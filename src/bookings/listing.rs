//! Reading bookings.

use serde::Deserialize;
use utoipa::IntoParams;
use validator::Validate;

use super::booking::{self, Booking, BookingStatus, booking_status};
use super::period::minutes;
use super::resource::LONGEST_MINUTES;
use crate::access::CanManageOrganization;
use crate::access::bookings::CanControlBooking;
use crate::db::dsl::time_key;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{bookings as b, resources};
use crate::domain::{BookingId, OrderId, OrganizationId, ResourceId, Time, UserId};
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
    let from = filter.from.unwrap_or(now);
    let mut query = b::table
        .filter(b::end_time.gt(from).and(b::start_time.gt(from - minutes(LONGEST_MINUTES))))
        .select(b::id)
        .into_boxed();
    query = match (whose, filter.resource_id) {
        (Whose::User(user), _) => query.filter(b::user_id.eq(user)).order((b::start_time, b::id)),
        (Whose::Organization(manager), None) => query
            .filter(b::organization_id.eq(only(manager.id().0)))
            .order((b::organization_id, b::start_time, b::id)),
        (Whose::Organization(manager), Some(resource)) => query
            .filter(exists(
                resources::table.find(resource).filter(resources::organization_id.eq(manager.id())),
            ))
            .order((b::resource_id, b::start_time, b::id)),
    };
    if let Some(to) = filter.to {
        query = query.filter(b::start_time.lt(to));
    }
    if let Some(status) = filter.status {
        query = query.filter(booking_status(b::status, b::hold_expires_at, now).eq(status));
        // For the index. Only a lapsed hold is stored otherwise than it reads.
        if status != BookingStatus::Expired {
            query = query.filter(b::status.eq(status));
        }
    }
    if let Some(resource) = filter.resource_id {
        query = query.filter(b::resource_id.eq(only(resource.0)));
    }
    if let Some(series) = filter.series_id {
        query = query.filter(b::series_id.eq(series));
    }
    if let Some(order) = filter.order_id {
        query = query.filter(b::order_id.eq(order));
    }
    if let Some((start, id)) = paging.after {
        query = query.filter(time_key(b::start_time, b::id).gt(time_key(start, id)));
    }
    let page = booking::all().filter(b::id.eq(first(query, paging.fetch())));
    Ok(paging.page(booking::load(conn, page, now).await?, |booking| (booking.start_time, booking.id)))
}
