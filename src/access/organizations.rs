//! Who may do what with an organization, its invites and its API keys.

use super::rules::{Admin, Manager, Member};
use super::{Permit, Role, Rule, Scope, Standing, role_in};
use crate::db::prelude::*;
use crate::db::tables::{api_keys, invites, memberships, organizations};
use crate::domain::{ApiKeyId, InviteId};
use crate::domain::{OrganizationId, UserId};

pub type CanReadOrganization = Permit<OrganizationId, Member>;
pub type CanManageOrganization = Permit<OrganizationId, Manager>;
pub type CanAdministerOrganization = Permit<OrganizationId, Admin>;
pub type CanManageInvite = Permit<InviteId, Manager>;
pub type CanAdministerApiKey = Permit<ApiKeyId, Admin>;

impl Scope for OrganizationId {
    const NOUN: &str = "organization";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = organizations::table.find(self);
        thing
            .select((organizations::id, role_in(organizations::id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

impl Scope for InviteId {
    const NOUN: &str = "invite";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = invites::table.find(self);
        thing
            .select((invites::organization_id, role_in(invites::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

impl Scope for ApiKeyId {
    const NOUN: &str = "API key";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = memberships::table
            .filter(memberships::user_id.eq(self))
            .filter(exists(api_keys::table.find(self)));
        thing
            .select((memberships::organization_id, role_in(memberships::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

/// Whether the sender of a row of `invites` could send it today.
#[auto_type]
pub fn sender_may_invite() -> _ {
    let (manager, admin): (Role, Role) = (Role::Manager, Role::Admin);
    let sender = role_in(invites::organization_id, invites::invited_by.nullable());
    sender
        .is_not_distinct_from(admin)
        .or(sender.is_not_distinct_from(manager).and(invites::role.is_distinct_from(admin)))
}

/// Nobody hands out a role above their own.
pub fn require_may_grant<S: Scope, R: Rule>(permit: &Permit<S, R>, role: Role) -> ApiResult<()> {
    if permit.has(role) {
        return Ok(());
    }
    Err(ApiError::forbidden(format!("The role {role} is above your own.")).with_code("role_too_high"))
}
