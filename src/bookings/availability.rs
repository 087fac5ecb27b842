//! What the caller could book. It lists free times only, so it says nothing of who has the rest.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use validator::Validate;

use super::diary::{Applicant, Diary, Terms};
use super::period::{Period, days, minutes};
use super::resource::{self, Resource};
use crate::access::bookings::{CanBrowseResources, CanControlBooking, CanUseResource};
use crate::db::Conn;
use crate::domain::{Amount, BookingId, OrganizationId, ResourceId, Time};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

const MOST_DAYS_OF_ONE: i64 = 62;
/// A week, even one that has an extra hour.
const MOST_DAYS_OF_ALL: i64 = 8;
/// What one page may have to look at. It is worked out on the request's thread, which scans share.
const MOST_SLOTS_A_PAGE: i64 = 25_000;

pub fn routes(routes: &mut Routes) {
    routes.service(get_availability).service(get_organization_availability);
}

#[derive(Deserialize, Validate, IntoParams)]
#[into_params(parameter_in = Query)]
struct Search {
    /// The earliest start. Write the `+` of an offset as `%2B`.
    from: Time,
    /// Every start is before this.
    to: Time,
    /// The length wanted; the resource's shortest by default.
    #[validate(range(min = 5, max = 44_640))]
    #[param(minimum = 5, maximum = 44_640)]
    minutes: Option<i32>,
    /// A booking of the caller's that is to be moved. It then neither takes its time nor counts towards a limit.
    moving: Option<BookingId>,
}

impl Search {
    async fn applicant(&self, conn: &mut Conn, user: &CurrentUser, is_manager: bool) -> ApiResult<Applicant> {
        if let Some(booking) = self.moving
            && !CanControlBooking::check(conn, user, booking).await?.is_owner()
        {
            return Err(ApiError::forbidden("This booking is not yours."));
        }
        Ok(Applicant { moving: self.moving, ..Applicant::new(user.id, Terms::Booker, is_manager) })
    }

    fn window(&self, most_days: i64) -> ApiResult<Period> {
        match self.from < self.to && self.to - self.from <= days(most_days) {
            true => Ok(Period { start_time: self.from, end_time: self.to }),
            false => Err(ApiError::invalid("to", format!("must be after from, by at most {most_days} days"))),
        }
    }

    fn slots(&self, resource: &Resource) -> ApiResult<i32> {
        resource.slots_in("minutes", self.minutes.unwrap_or(resource.shortest_minutes()))
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct FreeSlot {
    start_time: Time,
    end_time: Time,
    price: Amount,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ResourceAvailability {
    resource_id: ResourceId,
    slots: Vec<FreeSlot>,
}

/// List the times at which the caller could book a resource
///
/// Covers up to 62 days, all on one page.
#[utoipa::path(tag = "Bookings", params(Search),
    responses((status = 200, description = "The free times, soonest first", body = Page<FreeSlot>)))]
#[get("/api/resources/{id}/availability")]
async fn get_availability(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<ResourceId>,
    search: Query<Search>,
) -> ApiResult<Json<Page<FreeSlot>>> {
    let window = search.0.window(MOST_DAYS_OF_ONE)?;
    let mut conn = ctx.db.connection().await?;
    let permit = CanUseResource::check(&mut conn, &user, *id).await?;
    let resource = resource::find(&mut conn, permit.id()).await?;
    let wanted = [(&resource, Some(search.0.slots(&resource)?))];
    let applicant = search.0.applicant(&mut conn, &user, permit.is_manager()).await?;
    let offered = offers(&mut conn, &wanted, applicant, window, ctx.now()).await?;
    let items = offered.into_iter().flat_map(|of_resource| of_resource.slots).collect();
    Ok(Json(Page { items, next_cursor: None }))
}

/// List the times at which the caller could book each of an organization's resources
///
/// Covers up to 8 days, and is paged by resource. A page has fewer than `limit` where their slots are many.
#[utoipa::path(tag = "Bookings", params(Search, PageParams),
    responses((status = 200, description = "The free times of each resource", body = Page<ResourceAvailability>)))]
#[get("/api/organizations/{id}/availability")]
async fn get_organization_availability(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    search: Query<Search>,
    paging: Paging<ResourceId>,
) -> ApiResult<Json<Page<ResourceAvailability>>> {
    let window = search.0.window(MOST_DAYS_OF_ALL)?;
    let mut conn = ctx.db.connection().await?;
    let permit = CanBrowseResources::check(&mut conn, &user, *id).await?;
    let resources = resource::list(&mut conn, user.id, Some(&permit), false, &paging).await?;
    let mut room = MOST_SLOTS_A_PAGE;
    let fitting = resources.items.iter().take_while(|resource| {
        let reach = reach(window, resource, search.0.slots(resource).ok());
        // The diary looks a day further at each end.
        room -= (reach.length() + days(2)).as_mins() / i64::from(resource.slot_minutes.max(1));
        room >= 0
    });
    let fitting = fitting.count();
    let resources = paging.shorten(resources, fitting, |resource| resource.id);
    // A length that does not suit one resource may still suit the others.
    let wanted: Vec<_> =
        resources.items.iter().map(|resource| (resource, search.0.slots(resource).ok())).collect();
    let applicant = search.0.applicant(&mut conn, &user, permit.is_manager()).await?;
    let items = offers(&mut conn, &wanted, applicant, window, ctx.now()).await?;
    Ok(Json(Page { items, next_cursor: resources.next_cursor }))
}

/// The last offer ends after the window, and a change of the clocks can stretch it.
fn reach(window: Period, resource: &Resource, slots: Option<i32>) -> Period {
    Period {
        end_time: window.end_time + minutes(slots.unwrap_or(0) * resource.slot_minutes) + days(1),
        ..window
    }
}

/// For each resource, the runs of so many slots that the user can book.
async fn offers(
    conn: &mut Conn,
    wanted: &[(&Resource, Option<i32>)],
    applicant: Applicant,
    window: Period,
    now: Time,
) -> ApiResult<Vec<ResourceAvailability>> {
    let reaches: Vec<_> =
        wanted.iter().map(|&(resource, slots)| (resource, [reach(window, resource, slots)])).collect();
    let asked: Vec<_> =
        reaches.iter().map(|(resource, reach)| (*resource, reach.as_slice(), applicant)).collect();
    let diaries = Diary::open_all(conn, &asked, now).await?;

    let free = |(&(resource, slots), diary): (&(&Resource, Option<i32>), Diary)| {
        // Without approval to charge, the `Till` would refuse the order.
        let slots = slots.filter(|_| resource.price.is_zero() || resource.may_charge).map(|slots| {
            let priced = |Period { start_time, end_time }| FreeSlot {
                start_time,
                end_time,
                price: resource.price * slots,
            };
            diary.offers(window, slots as usize).into_iter().map(priced).collect()
        });
        ResourceAvailability { resource_id: resource.id, slots: slots.unwrap_or_default() }
    };
    Ok(wanted.iter().zip(diaries).map(free).collect())
}
