//! Who may do what with an organization, its invites, its API keys and its webhook endpoints.

use super::rules::{Admin, Manager, Member};
use super::{Permit, Role, Rule, Scope, Standing, role_in};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{api_keys, invites, memberships, organizations, users, webhook_endpoints};
use crate::domain::Email;
use crate::domain::{ApiKeyId, InviteId, WebhookEndpointId};
use crate::domain::{OrganizationId, UserId};
use crate::jobs::allowance;
use crate::mail::{Host, Sender};

pub type CanReadOrganization = Permit<OrganizationId, Member>;
pub type CanManageOrganization = Permit<OrganizationId, Manager>;
pub type CanAdministerOrganization = Permit<OrganizationId, Admin>;
pub type CanManageInvite = Permit<InviteId, Manager>;
pub type CanAdministerApiKey = Permit<ApiKeyId, Admin>;
pub type CanAdministerEndpoint = Permit<WebhookEndpointId, Admin>;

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

impl Scope for WebhookEndpointId {
    const NOUN: &str = "webhook endpoint";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let organization = webhook_endpoints::organization_id;
        let thing = webhook_endpoints::table.find(self).select((organization, role_in(organization, user)));
        thing.get_result(conn).await.map(Standing::unowned)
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

/// Charges the actor for a mail to each address. 429 if that is more than they can have sent today.
pub async fn require_may_mail<S: Scope, R: Rule>(
    ctx: &Context,
    tx: &mut Conn,
    permit: &Permit<S, R>,
    to: impl IntoIterator<Item = &Email>,
) -> ApiResult<()> {
    let to: Vec<_> = to.into_iter().collect();
    if to.is_empty() {
        return Ok(());
    }
    let sender = mail_sender(tx, permit).await?;
    allowance::spend(ctx, tx, sender, &to).await
}

/// Whose allowance the actor's mail counts against. A key spends its maker's, so that more keys bring no more mail.
pub async fn mail_sender<S: Scope, R: Rule>(conn: &mut Conn, permit: &Permit<S, R>) -> ApiResult<Sender> {
    if !permit.has(Role::Manager) {
        return Ok(Sender::Person(permit.actor()));
    }
    staff_sender(conn, permit.organization(), permit.actor()).await
}

/// Mail sent for the organization counts against `user`, or against its maker if `user` is an API key.
pub(super) async fn staff_sender(
    conn: &mut Conn,
    organization: OrganizationId,
    user: UserId,
) -> ApiResult<Sender> {
    let maker = api_keys::table.find(user).select(api_keys::created_by).single_value();
    let organization = organizations::table.find(organization).select((organizations::may_charge, maker));
    let (is_approved, maker): (bool, Option<UserId>) = organization.get_result(conn).await?;
    let user = maker.unwrap_or(user);
    Ok(if is_approved { Sender::Trusted(user) } else { Sender::Manager(user) })
}

/// For mail in an organization's name.
pub async fn mail_host(conn: &mut Conn, id: OrganizationId) -> ApiResult<Host> {
    let host = organizations::table.find(id).select(Host::as_select());
    Ok(host.get_result(conn).await?)
}

/// Where the admins can be told of something that `except` knows already.
pub async fn admin_addresses(
    conn: &mut Conn,
    organization: OrganizationId,
    except: Option<UserId>,
) -> ApiResult<Vec<Email>> {
    let admins = memberships::table
        .inner_join(users::table)
        .filter(memberships::organization_id.eq(organization).and(memberships::role.eq(Role::Admin)))
        .filter(users::id.nullable().is_distinct_from(except).and(users::email.is_not_null()));
    Ok(admins.select(users::email.assume_not_null()).load(conn).await?)
}
