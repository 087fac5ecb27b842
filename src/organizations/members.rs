//! Who has which role. An organization always keeps a person as its admin.

use serde::Serialize;
use utoipa::ToSchema;

use crate::access::organizations::SENDER_MAY_INVITE;
use crate::access::{CanAdministerOrganization, CanReadOrganization, Role};
use crate::db::lock_named;
use crate::db::prelude::*;
use crate::domain::{Email, Name, OrganizationId, Time, UserId};
use crate::http::{Page, Paging};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Member {
    user_id: UserId,
    name: Option<Name>,
    /// Their verified address. Null unless the caller is a manager.
    email: Option<Email>,
    role: Role,
    joined_at: Time,
}
row!(Member { user_id, name, email, role, joined_at });

/// The people in the organization `$1`, with their addresses if `$2`.
const MEMBERS: &str =
    "SELECT m.user_id, u.name, CASE WHEN $2 AND u.email_verified THEN u.email END AS email, m.role,
        m.created_at AS joined_at
    FROM gatepass.memberships m JOIN gatepass.users u ON u.id = m.user_id AND u.kind = 'person'
    WHERE m.organization_id = $1";

/// Lets changes to an organization's members through one at a time. Take it before checking the actor's role,
/// so that of two admins who remove each other, the second is no longer one.
pub async fn lock(tx: &mut Conn, organization: OrganizationId) -> ApiResult<()> {
    Ok(lock_named(tx, format!("members {organization}")).await?)
}

/// The role that a person has as a member, which for a root admin may be less than they can do.
pub async fn role_of(conn: &mut Conn, organization: OrganizationId, user: UserId) -> ApiResult<Option<Role>> {
    Ok(lookup(conn, organization, user).await?.map(|member| member.role))
}

/// Adds a member, or sets their role.
pub async fn put(
    tx: &mut Conn,
    organization: OrganizationId,
    user: UserId,
    role: Role,
    now: Time,
) -> ApiResult<()> {
    // The row lock waits for a deletion of the account that is under way.
    let put = sql("INSERT INTO gatepass.memberships (organization_id, user_id, role, created_at)
         SELECT $1, id, $3, $4 FROM gatepass.users WHERE id = $2 AND deleted_at IS NULL FOR SHARE
         ON CONFLICT (organization_id, user_id) DO UPDATE SET role = $3");
    let changed = put.bind(organization).bind(user).bind(role).bind(now).execute(tx).await?;
    (changed == 1).then_some(()).ok_or_else(|| ApiError::not_found("user"))
}

/// Ends a membership, and with it the invitations to the organization's events. The caller has the `lock`.
pub async fn remove(tx: &mut Conn, organization: OrganizationId, user: UserId, now: Time) -> ApiResult<()> {
    require_another_admin(tx, organization, user).await?;
    sql("WITH invitations AS (
             DELETE FROM gatepass.event_invitees i USING gatepass.events e
             WHERE i.user_id = $2 AND e.id = i.event_id AND e.organization_id = $1)
         DELETE FROM gatepass.memberships WHERE organization_id = $1 AND user_id = $2")
    .bind(organization)
    .bind(user)
    .execute(tx)
    .await?;
    revoke_outgrown_invites(tx, organization, user, None, now).await
}

/// After a removal or a demotion to `role`, revokes the invites that would give the user back more than that,
/// and those that they sent but may no longer send.
pub(super) async fn revoke_outgrown_invites(
    tx: &mut Conn,
    organization: OrganizationId,
    user: UserId,
    role: Option<Role>,
    now: Time,
) -> ApiResult<()> {
    let above: Vec<_> = [Role::Member, Role::Organizer, Role::Manager, Role::Admin]
        .into_iter()
        .filter(|other| Some(*other) > role)
        .collect();
    sql(format!(
        "UPDATE gatepass.invites i SET revoked_at = $4
         WHERE organization_id = $1 AND revoked_at IS NULL AND (max_uses IS NULL OR uses < max_uses)
           AND (email = (SELECT email FROM gatepass.users WHERE id = $2 AND email_verified)
                    AND coalesce(role, 'member') = ANY ($3)
                OR invited_by = $2 AND {SENDER_MAY_INVITE} IS NOT TRUE)"
    ))
    .bind(organization)
    .bind(user)
    .bind(above)
    .bind(now)
    .execute(tx)
    .await?;
    Ok(())
}

/// Refuses if `user` is the only admin. An API key does not count as one.
pub(super) async fn require_another_admin(
    tx: &mut Conn,
    organization: OrganizationId,
    user: UserId,
) -> ApiResult<()> {
    let admins = sql(format!("{MEMBERS} AND m.role = 'admin' LIMIT 2")).bind(organization).bind(false);
    if admins.values::<UserId>(tx).await? != [user] {
        return Ok(());
    }
    let name = super::find(tx, organization, user).await?.name;
    let detail = format!("{name} would be left without an admin. Make someone else an admin first.");
    Err(ApiError::conflict("last_admin", detail).with("organizationId", organization))
}

pub(super) async fn is_person(conn: &mut Conn, user: UserId) -> ApiResult<bool> {
    let person = sql("SELECT EXISTS (SELECT FROM gatepass.users WHERE id = $1 AND kind = 'person')");
    Ok(person.bind(user).value(conn).await?)
}

pub(super) async fn find(
    conn: &mut Conn,
    admin: &CanAdministerOrganization,
    user: UserId,
) -> ApiResult<Member> {
    lookup(conn, admin.id(), user).await?.ok_or_else(|| ApiError::not_found("member"))
}

async fn lookup(conn: &mut Conn, organization: OrganizationId, user: UserId) -> ApiResult<Option<Member>> {
    Ok(sql(format!("{MEMBERS} AND m.user_id = $3"))
        .bind(organization)
        .bind(true)
        .bind(user)
        .optional(conn)
        .await?)
}

pub(super) async fn list(
    conn: &mut Conn,
    viewer: &CanReadOrganization,
    paging: &Paging<UserId>,
) -> ApiResult<Page<Member>> {
    let members = sql(format!("{MEMBERS} AND m.user_id > $3 ORDER BY m.user_id LIMIT $4"))
        .bind(viewer.id())
        .bind(viewer.has(Role::Manager))
        .bind(paging.after.map(|id| id.0).unwrap_or_default())
        .bind(paging.fetch());
    Ok(paging.page(members.rows(conn).await?, |member: &Member| member.user_id))
}
