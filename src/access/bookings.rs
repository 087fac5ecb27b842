//! Who may do what with resources and bookings.

use super::rules::{Manager, OwnerOr};
use super::{Permit, Scope};
use crate::db::prelude::*;
use crate::domain::{OrganizationId, UserId, id_type};
use crate::identity::CurrentUser;

id_type!(ResourceId);
id_type!(BookingId);
id_type!(BlackoutId);

pub type CanManageResource = Permit<ResourceId, Manager>;
pub type CanManageBlackout = Permit<BlackoutId, Manager>;
/// To read, move or cancel it.
pub type CanControlBooking = Permit<BookingId, OwnerOr<Manager>>;
/// To approve or reject it.
pub type CanDecideBooking = Permit<BookingId, Manager>;

impl Scope for ResourceId {
    const NOUN: &str = "resource";
    const LOCATE: &str = "SELECT organization_id, false FROM gatepass.resources WHERE id = $1";
}

impl Scope for BookingId {
    const NOUN: &str = "booking";
    const LOCATE: &str = "SELECT organization_id, user_id = $2 FROM gatepass.bookings WHERE id = $1";
}

impl Scope for BlackoutId {
    const NOUN: &str = "blackout";
    const LOCATE: &str = "SELECT r.organization_id, false
        FROM gatepass.blackouts b JOIN gatepass.resources r ON r.id = b.resource_id WHERE b.id = $1";
}

/// SQL: whether the resource `r` is for the user `$1`.
pub const MAY_USE_RESOURCE: &str =
    "(r.visibility = 'public' OR gatepass.role_in(r.organization_id, $1) IS NOT NULL)";

/// Proof that a resource is for a user: they may see it, and book it.
pub struct CanUseResource {
    user: UserId,
    resource: ResourceId,
    organization: OrganizationId,
}

struct Audience {
    organization_id: OrganizationId,
    includes_user: bool,
}
row!(Audience { organization_id, includes_user });

impl CanUseResource {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, resource: ResourceId) -> ApiResult<Self> {
        Self::find(conn, user.id, resource).await?.ok_or_else(for_members)
    }

    /// For the person whom a manager names. A public resource is not enough: that would let any manager mail,
    /// and learn the name of, any user of the service.
    pub async fn on_behalf(conn: &mut Conn, manager: &CanManageResource, user: UserId) -> ApiResult<Self> {
        let is_known = sql("SELECT EXISTS (SELECT FROM gatepass.users WHERE id = $1 AND kind = 'person' AND deleted_at IS NULL)
             AND (EXISTS (SELECT FROM gatepass.memberships WHERE user_id = $1 AND organization_id = $2)
                  OR EXISTS (SELECT FROM gatepass.bookings WHERE user_id = $1 AND organization_id = $2 AND booked_by = $1))");
        let is_known: bool = is_known.bind(user).bind(manager.organization()).value(conn).await?;
        let permit = Self::find(conn, user, manager.id()).await?.filter(|_| is_known);
        permit.ok_or_else(|| {
            ApiError::invalid(
                "userId",
                "must be a member or, for a public resource, someone who has booked here",
            )
        })
    }

    async fn find(conn: &mut Conn, user: UserId, resource: ResourceId) -> ApiResult<Option<Self>> {
        let statement = sql(format!(
            "SELECT organization_id, {MAY_USE_RESOURCE} AS includes_user FROM gatepass.resources r WHERE id = $2"
        ));
        let audience: Option<Audience> = statement.bind(user).bind(resource).optional(conn).await?;
        let audience = audience.ok_or_else(|| ApiError::not_found(ResourceId::NOUN))?;
        Ok(audience.includes_user.then_some(Self { user, resource, organization: audience.organization_id }))
    }

    pub fn user(&self) -> UserId {
        self.user
    }

    pub fn id(&self) -> ResourceId {
        self.resource
    }

    pub fn organization(&self) -> OrganizationId {
        self.organization
    }
}

/// Proof that a user belongs to an organization, or that it has a resource which is open to anyone.
pub struct CanBrowseResources(OrganizationId);

impl CanBrowseResources {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, organization: OrganizationId) -> ApiResult<Self> {
        let statement = sql("SELECT gatepass.role_in(o.id, $1) IS NOT NULL
                 OR EXISTS (SELECT FROM gatepass.resources WHERE organization_id = o.id AND visibility = 'public')
             FROM gatepass.organizations o WHERE id = $2");
        match statement.bind(user.id).bind(organization).values(conn).await?.pop() {
            Some(true) => Ok(Self(organization)),
            Some(false) => Err(for_members()),
            None => Err(ApiError::not_found(OrganizationId::NOUN)),
        }
    }

    pub fn id(&self) -> OrganizationId {
        self.0
    }
}

fn for_members() -> ApiError {
    ApiError::forbidden("This is for the organization's members. Ask it for an invite.")
}
