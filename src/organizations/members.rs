//! Who has which role. An organization always keeps a person as its admin.

use diesel::sql_types::{BigInt, Nullable, Text, Uuid};
use serde::Serialize;
use utoipa::ToSchema;

use crate::access::organizations::sender_may_invite;
use crate::access::{CanAdministerOrganization, CanReadOrganization, Role};
use crate::db::Named;
use crate::db::dsl::coalesce;
use crate::db::lock_named;
use crate::db::pages::{first, given_by, only};
use crate::db::prelude::*;
use crate::db::tables::{event_invitees, events, invites, memberships, users, waitlist_entries};
use crate::domain::{Email, Name, OrganizationId, Time, UserId};
use crate::events::AudienceNarrowed;
use crate::http::{Page, Paging};
use crate::identity::UserKind;
use crate::identity::addresses::{address_if_verified, verified_address};
use crate::jobs;

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = memberships, base_query = people())]
pub struct Member {
    user_id: UserId,
    #[diesel(select_expression = users::name)]
    name: Option<Name>,
    /// Their verified address. Null unless the caller is a manager.
    #[diesel(select_expression = address_if_verified())]
    email: Option<Email>,
    role: Role,
    #[diesel(column_name = created_at)]
    joined_at: Time,
}

/// An API key has a membership too, but is no member.
#[auto_type]
pub fn people() -> _ {
    let person: UserKind = UserKind::Person;
    memberships::table.inner_join(users::table).filter(users::kind.eq(person))
}

/// Lets changes to an organization's members through one at a time. Take it before checking the actor's role,
/// so that of two admins who remove each other, the second is no longer one.
pub async fn lock(tx: &mut Conn, organization: OrganizationId) -> ApiResult<()> {
    lock_named(tx, Named::Members(organization)).await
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
    let its_events = events::table.filter(events::organization_id.eq(organization)).select(events::id);
    let invitations = event_invitees::table
        .filter(event_invitees::user_id.eq(user))
        .filter(event_invitees::event_id.eq_any(its_events));
    diesel::delete(invitations).execute(tx).await?;
    diesel::delete(memberships::table.find((organization, user))).execute(tx).await?;

    let waits = waitlist_entries::table
        .filter(waitlist_entries::user_id.eq(user).and(waitlist_entries::event_id.eq_any(its_events)));
    let waits = waits.select(waitlist_entries::event_id).distinct().load(tx).await?.into_iter();
    let news: Vec<_> = waits.map(|event| AudienceNarrowed { event, user: Some(user), after: None }).collect();
    jobs::enqueue_all(tx, &news, now).await?;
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
    let gives_back = invites::email
        .eq(verified_address(Some(user)))
        .and(coalesce(invites::role, Role::Member).eq_any(above));
    let is_theirs = invites::invited_by.eq(user).and(diesel::dsl::not(sender_may_invite()));
    let outgrown = invites::table
        .filter(invites::organization_id.eq(organization).and(invites::revoked_at.is_null()))
        .filter(invites::max_uses.is_null().or(invites::max_uses.gt(invites::uses.nullable())))
        .filter(gives_back.or(is_theirs));
    diesel::update(outgrown).set(invites::revoked_at.eq(now)).execute(tx).await?;
    Ok(())
}

/// Refuses if `user` is the only admin. An API key does not count as one.
pub(super) async fn require_another_admin(
    tx: &mut Conn,
    organization: OrganizationId,
    user: UserId,
) -> ApiResult<()> {
    let admins =
        people().filter(memberships::organization_id.eq(organization).and(memberships::role.eq(Role::Admin)));
    if admins.select(memberships::user_id).limit(2).load::<UserId>(tx).await? != [user] {
        return Ok(());
    }
    let name = super::find(tx, organization, user).await?.name;
    let detail = format!("{name} would be left without an admin. Make someone else an admin first.");
    Err(ApiError::conflict("last_admin", detail).with("organizationId", organization))
}

pub(super) async fn is_person(conn: &mut Conn, user: UserId) -> ApiResult<bool> {
    let person = users::table.find(user).filter(users::kind.eq(UserKind::Person));
    Ok(diesel::select(exists(person)).get_result(conn).await?)
}

pub(super) async fn find(
    conn: &mut Conn,
    admin: &CanAdministerOrganization,
    user: UserId,
) -> ApiResult<Member> {
    lookup(conn, admin.id(), user).await?.ok_or_else(|| ApiError::not_found("member"))
}

async fn lookup(conn: &mut Conn, organization: OrganizationId, user: UserId) -> ApiResult<Option<Member>> {
    let member = Member::query()
        .filter(memberships::organization_id.eq(organization).and(memberships::user_id.eq(user)));
    Ok(member.get_result(conn).await.optional()?)
}

define_sql_function! {
    #[sql_name = "gatepass.members_with"]
    fn members_with(organization: Uuid, part: Text, address: Nullable<Text>, after: Uuid, rows: BigInt) -> Array<Uuid>;
}

pub(super) async fn list(
    conn: &mut Conn,
    viewer: &CanReadOrganization,
    sought: &str,
    paging: &Paging<UserId>,
) -> ApiResult<Page<Member>> {
    let (organization, after) = (viewer.id(), paging.after.map(|id| id.0).unwrap_or_default());
    // Not `eq`, with which the planner could start from the whole organization.
    let all = Member::query()
        .filter(memberships::organization_id.is_not_distinct_from(organization))
        .order(memberships::user_id)
        .into_boxed();
    let members = if sought.is_empty() {
        let kind = users::table.filter(users::id.eq(memberships::user_id)).select(users::kind);
        let later = memberships::table
            .filter(memberships::organization_id.eq(only(organization.0)).and(memberships::user_id.gt(after)))
            .filter(kind.single_value().eq(UserKind::Person))
            .order((memberships::organization_id, memberships::user_id));
        all.filter(memberships::user_id.eq(first(later.select(memberships::user_id), paging.fetch())))
    } else {
        // Whoever may not read addresses must not be able to guess them either.
        let address = viewer.has(Role::Manager).then(|| sought.to_lowercase());
        all.filter(memberships::user_id.eq(given_by(members_with(
            organization,
            sought,
            address,
            after,
            paging.fetch(),
        ))))
    };
    let page = paging.page(members.load(conn).await?, |member| member.user_id);
    Ok(page.map(|member| Member { email: member.email.filter(|_| viewer.has(Role::Manager)), ..member }))
}
