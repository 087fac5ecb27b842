//! Who may do what with resources and bookings.

use super::Role;
use super::rules::{Manager, OwnerOr};
use super::{Permit, Scope, Standing, role_in};
use crate::db::prelude::*;
use crate::db::tables::{blackouts, bookings, memberships, organizations, resources, users};
use crate::domain::ResourceVisibility;
use crate::domain::{BlackoutId, BookingId, OrganizationId, ResourceId, UserId};
use crate::identity::{CurrentUser, UserKind};

pub type CanManageResource = Permit<ResourceId, Manager>;
pub type CanManageBlackout = Permit<BlackoutId, Manager>;
/// To read, move or cancel it.
pub type CanControlBooking = Permit<BookingId, OwnerOr<Manager>>;
/// To approve or reject it.
pub type CanDecideBooking = Permit<BookingId, Manager>;

impl Scope for ResourceId {
    const NOUN: &str = "resource";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = resources::table.find(self);
        thing
            .select((resources::organization_id, role_in(resources::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

impl Scope for BookingId {
    const NOUN: &str = "booking";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = bookings::table.find(self);
        thing
            .select((
                bookings::organization_id,
                role_in(bookings::organization_id, user),
                bookings::user_id.eq(user).nullable(),
            ))
            .get_result(conn)
            .await
    }
}

impl Scope for BlackoutId {
    const NOUN: &str = "blackout";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = blackouts::table.find(self).inner_join(resources::table);
        thing
            .select((resources::organization_id, role_in(resources::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

/// Whether a row of `resources` is for this user.
#[auto_type]
pub fn may_use_resource(user: UserId) -> _ {
    let public: ResourceVisibility = ResourceVisibility::Public;
    resources::visibility.eq(public).or(role_in(resources::organization_id, user).is_not_null())
}

/// Proof that a resource is for a user: they may see it, and book it.
pub struct CanUseResource {
    user: UserId,
    resource: ResourceId,
    organization: OrganizationId,
    role: Option<Role>,
}

impl CanUseResource {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, resource: ResourceId) -> ApiResult<Self> {
        Self::find(conn, user.id, resource).await?.ok_or_else(for_members)
    }

    /// For the person whom a manager names. A public resource is not enough: that would let any manager mail,
    /// and learn the name of, any user of the service.
    pub async fn on_behalf(conn: &mut Conn, manager: &CanManageResource, user: UserId) -> ApiResult<Self> {
        let person = users::table
            .find(user)
            .filter(users::kind.eq(UserKind::Person))
            .filter(users::deleted_at.is_null());
        let membership = memberships::table.find((manager.organization(), user));
        let own_bookings = bookings::table
            .filter(bookings::organization_id.eq(manager.organization()))
            .filter(bookings::user_id.eq(user).and(bookings::booked_by.eq(user)));
        let is_known = diesel::select(exists(person).and(exists(membership).or(exists(own_bookings))));
        let is_known: bool = is_known.get_result(conn).await?;
        let permit = Self::find(conn, user, manager.id()).await?.filter(|_| is_known);
        permit.ok_or_else(|| {
            ApiError::invalid(
                "userId",
                "must be a member or, for a public resource, someone who has booked here",
            )
        })
    }

    async fn find(conn: &mut Conn, user: UserId, resource: ResourceId) -> ApiResult<Option<Self>> {
        let audience = resources::table.find(resource).select((
            resources::organization_id,
            may_use_resource(user),
            role_in(resources::organization_id, user),
        ));
        let (organization, includes_user, role): (_, bool, _) =
            audience
                .get_result(conn)
                .await
                .optional()?
                .ok_or_else(|| ApiError::not_found(ResourceId::NOUN))?;
        Ok(includes_user.then_some(Self { user, resource, organization, role }))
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

    pub fn is_manager(&self) -> bool {
        self.role >= Some(Role::Manager)
    }
}

/// Proof that a user belongs to an organization, or that it has a resource which is open to anyone.
pub struct CanBrowseResources(OrganizationId, Option<Role>);

impl CanBrowseResources {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, organization: OrganizationId) -> ApiResult<Self> {
        let public = resources::table
            .filter(resources::organization_id.eq(organization))
            .filter(resources::visibility.eq(ResourceVisibility::Public));
        let standing = organizations::table
            .find(organization)
            .select((role_in(organizations::id, user.id), exists(public)));
        match standing.get_result(conn).await.optional()? {
            Some((None, false)) => Err(for_members()),
            Some((role, _)) => Ok(Self(organization, role)),
            None => Err(ApiError::not_found(OrganizationId::NOUN)),
        }
    }

    pub fn id(&self) -> OrganizationId {
        self.0
    }

    pub fn is_manager(&self) -> bool {
        self.1 >= Some(Role::Manager)
    }
}

fn for_members() -> ApiError {
    ApiError::forbidden("This is for the organization's members. Ask it for an invite.")
}
