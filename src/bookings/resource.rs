//! Something that can be booked, and its rules.

use serde::Serialize;
use utoipa::ToSchema;

use super::hours::OpeningHours;
use crate::access::bookings::{CanBrowseResources, may_use_resource};
use crate::db::pages::among;
use crate::db::prelude::*;
use crate::db::tables::{organizations, resources};
use crate::domain::{Amount, Currency, Name, OrganizationId, ResourceId, ResourceVisibility, UserId, Zone};
use crate::http::{Page, Paging};

/// No booking is longer than 31 days, whatever its resource allows.
pub const LONGEST_MINUTES: i32 = 44_640;

/// A rule that is null does not apply.
#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = resources, base_query = resources::table.inner_join(organizations::table))]
pub struct Resource {
    pub id: ResourceId,
    pub organization_id: OrganizationId,
    #[diesel(select_expression = organizations::name)]
    pub organization_name: Name,
    pub name: Name,
    pub time_zone: Zone,
    pub visibility: ResourceVisibility,
    pub opening_hours: OpeningHours,
    pub slot_minutes: i32,
    /// The shortest booking.
    pub min_minutes: Option<i32>,
    /// The longest booking.
    pub max_minutes: Option<i32>,
    /// Kept free after each booking.
    pub buffer_minutes: i32,
    /// How long before its start a booking must be made.
    pub notice_minutes: Option<i32>,
    /// How far ahead a booking may start.
    pub horizon_days: Option<i32>,
    /// Bookings of one user that start on one date.
    pub max_per_day: Option<i32>,
    /// Bookings of one user that start in one week, Monday to Sunday.
    pub max_per_week: Option<i32>,
    /// Bookings of one user that have not ended.
    pub max_active: Option<i32>,
    /// How long before the start the booker can last cancel or move.
    pub cancellation_minutes: Option<i32>,
    pub requires_approval: bool,
    /// For each slot.
    pub price: Amount,
    pub currency: Currency,
    /// It takes no new bookings.
    pub archived: bool,
    #[serde(skip)]
    #[diesel(select_expression = organizations::may_charge)]
    pub may_charge: bool,
    #[serde(skip)]
    #[diesel(select_expression = organizations::max_active_bookings)]
    pub max_active_in_club: Option<i32>,
    #[serde(skip)]
    #[diesel(select_expression = organizations::max_simultaneous_bookings)]
    pub max_simultaneous_in_club: Option<i32>,
}

impl Resource {
    pub fn shortest_minutes(&self) -> i32 {
        self.min_minutes.unwrap_or(self.slot_minutes)
    }

    pub fn longest_minutes(&self) -> i32 {
        self.max_minutes.unwrap_or(LONGEST_MINUTES)
    }

    /// How many slots make the length that the request gives in `field`.
    pub fn slots_in(&self, field: &str, minutes: i32) -> ApiResult<i32> {
        match minutes % self.slot_minutes {
            0 => Ok(minutes / self.slot_minutes),
            _ => Err(ApiError::invalid(
                field,
                format!("must be a multiple of slotMinutes, {}", self.slot_minutes),
            )),
        }
    }

    /// The rules that span fields. They are checked on the written row, since a change can set just one side.
    pub fn check(&self) -> ApiResult<()> {
        self.opening_hours.check(self.slot_minutes)?;
        self.slots_in("minMinutes", self.shortest_minutes())?;
        self.slots_in("maxMinutes", self.max_minutes.unwrap_or(self.slot_minutes))?;
        if self.longest_minutes() < self.shortest_minutes() {
            return Err(ApiError::invalid("maxMinutes", "must be at least minMinutes"));
        }
        if self.horizon_days.zip(self.notice_minutes).is_some_and(|(days, notice)| notice >= days * 24 * 60) {
            return Err(ApiError::invalid("noticeMinutes", "must be shorter than horizonDays"));
        }
        Ok(())
    }
}

pub async fn find(conn: &mut Conn, id: ResourceId) -> ApiResult<Resource> {
    let resource = Resource::query().filter(resources::id.eq(id)).get_result(conn).await.optional()?;
    resource.ok_or_else(|| ApiError::not_found("resource"))
}

pub async fn find_all(conn: &mut Conn, ids: &[ResourceId]) -> ApiResult<Vec<Resource>> {
    Ok(Resource::query().filter(resources::id.eq(among(ids))).load(conn).await?)
}

/// The resources that `user` may use, oldest first.
pub async fn list(
    conn: &mut Conn,
    user: UserId,
    within: Option<&CanBrowseResources>,
    include_archived: bool,
    paging: &Paging<ResourceId>,
) -> ApiResult<Page<Resource>> {
    let mut usable = Resource::query()
        .filter(may_use_resource(user))
        .filter(resources::id.gt(paging.after.map(|id| id.0).unwrap_or_default()))
        .into_boxed();
    if let Some(organization) = within {
        usable = usable.filter(resources::organization_id.eq(organization.id()));
    }
    if !include_archived {
        usable = usable.filter(diesel::dsl::not(resources::archived));
    }
    Ok(paging
        .page(usable.order(resources::id).limit(paging.fetch()).load(conn).await?, |resource| resource.id))
}
