//! Something that can be booked, and its rules.

use serde::Serialize;
use utoipa::ToSchema;

use super::hours::OpeningHours;
use crate::access::bookings::{CanBrowseResources, MAY_USE_RESOURCE, ResourceId};
use crate::db::prelude::*;
use crate::domain::{Amount, Currency, Name, OrganizationId, UserId, Zone, text_enum};
use crate::http::{Page, Paging};

/// No booking is longer than 31 days, whatever its resource allows.
pub const LONGEST_MINUTES: i32 = 44_640;

const RESOURCES: &str = "SELECT r.*, o.name AS organization_name, o.may_charge
    FROM gatepass.resources r JOIN gatepass.organizations o ON o.id = r.organization_id";

text_enum!(
    /// Who may book: the organization's members, or any signed-in person.
    ResourceVisibility { Members = "members", Public = "public" }
);

/// A rule that is null does not apply.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Resource {
    pub id: ResourceId,
    pub organization_id: OrganizationId,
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
    pub may_charge: bool,
}
row!(Resource {
    id,
    organization_id,
    organization_name,
    name,
    time_zone,
    visibility,
    opening_hours,
    slot_minutes,
    min_minutes,
    max_minutes,
    buffer_minutes,
    notice_minutes,
    horizon_days,
    max_per_day,
    max_per_week,
    max_active,
    cancellation_minutes,
    requires_approval,
    price,
    currency,
    archived,
    may_charge
});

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
    let resource = sql(format!("{RESOURCES} WHERE r.id = $1")).bind(id).optional(conn).await?;
    resource.ok_or_else(|| ApiError::not_found("resource"))
}

/// The resources that `user` may use, oldest first.
pub async fn list(
    conn: &mut Conn,
    user: UserId,
    within: Option<&CanBrowseResources>,
    include_archived: bool,
    paging: &Paging<ResourceId>,
) -> ApiResult<Page<Resource>> {
    let resources = sql(format!(
        "{RESOURCES} WHERE ($2 IS NULL OR r.organization_id = $2) AND ($3 OR NOT r.archived)
           AND ($4 IS NULL OR r.id > $4) AND {MAY_USE_RESOURCE}
         ORDER BY r.id LIMIT $5"
    ))
    .bind(user)
    .bind(within.map(CanBrowseResources::id))
    .bind(include_archived)
    .bind(paging.after)
    .bind(paging.fetch());
    Ok(paging.page(resources.rows(conn).await?, |resource: &Resource| resource.id))
}
