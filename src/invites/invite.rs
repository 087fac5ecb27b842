//! An invite as it is shown, and how its status is worked out.

use diesel::sql_types::{Bool, Nullable, Timestamptz};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::access::organizations::sender_may_invite;
use crate::access::{CanManageEvent, CanManageOrganization, Role};
use crate::db::dsl::filled_in_later;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{events, invites, organizations};
use crate::domain::{Email, EventId, InviteId, Name, OrganizationId, Time, UserId, text_enum};
use crate::http::{Page, Paging};
use crate::keyring::token_hash;

text_enum!(InviteStatus {
    Pending = "pending",
    Accepted = "accepted",
    Declined = "declined",
    /// By a manager, or because whoever sent it no longer has the role to send it.
    Revoked = "revoked",
    Expired = "expired",
    /// A link that has reached its `maxUses`.
    UsedUp = "used_up",
});

/// An invite as its recipient sees it.
#[derive(Serialize, ToSchema, Queryable)]
#[serde(rename_all = "camelCase")]
pub struct Invitation {
    pub id: InviteId,
    pub organization_id: OrganizationId,
    pub organization_name: Name,
    /// Null for an invite to the organization.
    pub event_id: Option<EventId>,
    pub event_title: Option<Name>,
    /// Null for an invite to an event.
    pub role: Option<Role>,
    /// Null for a link that anyone may use.
    pub email: Option<Email>,
    pub status: InviteStatus,
    pub expires_at: Time,
}

/// An invite as staff see it.
#[derive(Serialize, ToSchema, Queryable)]
#[serde(rename_all = "camelCase")]
pub struct Invite {
    pub id: InviteId,
    pub organization_id: OrganizationId,
    pub event_id: Option<EventId>,
    pub role: Option<Role>,
    pub email: Option<Email>,
    pub status: InviteStatus,
    pub uses: i32,
    /// Null for no limit.
    pub max_uses: Option<i32>,
    pub invited_by: UserId,
    pub created_at: Time,
    pub expires_at: Time,
    /// Only in the answer that creates or resends it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
    /// The built-in page that accepts it. Comes with `token`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
}

define_sql_function! {
    #[sql_name = "gatepass.invite_status"]
    fn invite_status(
        is_spent: Nullable<Bool>, is_link: Bool, revoked_at: Nullable<Timestamptz>, declined_at: Nullable<Timestamptz>,
        has_expired: Bool, sender_may_invite: Bool,
    ) -> Text;
}

/// The status of a row of `invites`. It looks at the sender's present role, so that a former root admin, too,
/// cannot come back in through a link of their own.
#[auto_type]
pub fn status(now: Time) -> _ {
    let may_invite: sender_may_invite = sender_may_invite();
    invite_status(
        invites::uses.nullable().ge(invites::max_uses),
        invites::email.is_null(),
        invites::revoked_at,
        invites::declined_at,
        invites::expires_at.le(now),
        may_invite,
    )
}

/// Selects every `Invite`, in the order of its fields.
#[auto_type(no_type_alias)]
fn invites_at(now: Time) -> _ {
    let status: status = status(now);
    invites::table.select((
        invites::id,
        invites::organization_id,
        invites::event_id,
        invites::role,
        invites::email,
        status,
        invites::uses,
        invites::max_uses,
        invites::invited_by,
        invites::created_at,
        invites::expires_at,
        filled_in_later(),
        filled_in_later(),
    ))
}

/// Selects every `Invitation`, in the order of its fields.
#[auto_type(no_type_alias)]
fn invitations_at(now: Time) -> _ {
    let status: status = status(now);
    invites::table.inner_join(organizations::table).left_join(events::table).select((
        invites::id,
        invites::organization_id,
        organizations::name,
        invites::event_id,
        events::title.nullable(),
        invites::role,
        invites::email,
        status,
        invites::expires_at,
    ))
}

pub async fn find(conn: &mut Conn, id: InviteId, now: Time) -> ApiResult<Invite> {
    invites_at(now).filter(invites::id.eq(id)).get_result(conn).await.optional()?.ok_or_else(not_found)
}

pub async fn invitation(conn: &mut Conn, id: InviteId, now: Time) -> ApiResult<Invitation> {
    invitations_at(now).filter(invites::id.eq(id)).get_result(conn).await.optional()?.ok_or_else(not_found)
}

pub async fn by_token(conn: &mut Conn, token: &str, now: Time) -> ApiResult<Invitation> {
    let linked = invitations_at(now).filter(invites::token_hash.eq(token_hash(token.trim())));
    linked.get_result(conn).await.optional()?.ok_or_else(not_found)
}

pub async fn of_organization(
    conn: &mut Conn,
    manager: &CanManageOrganization,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<Invite>> {
    list(conn, manager.organization(), None, paging, now).await
}

pub async fn of_event(
    conn: &mut Conn,
    manager: &CanManageEvent,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<Invite>> {
    list(conn, manager.organization(), Some(manager.id()), paging, now).await
}

async fn list(
    conn: &mut Conn,
    organization: OrganizationId,
    event: Option<EventId>,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<Invite>> {
    let older = invites::table.filter(invites::id.lt(paging.after.unwrap_or(Uuid::max())));
    let older = older.select(invites::id).into_boxed();
    let older = match event {
        Some(event) => older
            .filter(
                invites::event_id.assume_not_null().eq(only(event.0)).and(invites::event_id.is_not_null()),
            )
            .order((invites::event_id.desc(), invites::id.desc())),
        None => older
            .filter(invites::organization_id.eq(only(organization.0)).and(invites::event_id.is_null()))
            .order((invites::organization_id.desc(), invites::id.desc())),
    };
    let page = invites_at(now).filter(invites::id.eq(first(older, paging.fetch())));
    let found = page.order(invites::id.desc()).load(conn).await?;
    Ok(paging.page(found, |invite: &Invite| invite.id.0))
}

pub async fn waiting_for(
    conn: &mut Conn,
    email: Option<&Email>,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<Invitation>> {
    let waiting = invitations_at(now)
        .filter(invites::email.eq(email).and(status(now).eq(InviteStatus::Pending)))
        .filter(invites::id.gt(paging.after.unwrap_or_default()));
    let found = waiting.order(invites::id).limit(paging.fetch()).load(conn).await?;
    Ok(paging.page(found, |invitation: &Invitation| invitation.id.0))
}

pub fn not_found() -> ApiError {
    ApiError::not_found("invite")
}

impl InviteStatus {
    pub fn require_pending(self) -> ApiResult<()> {
        let (code, detail) = match self {
            Self::Pending => return Ok(()),
            Self::Accepted | Self::UsedUp => ("invite_used", "This invite has already been used."),
            Self::Declined => ("invite_declined", "This invite was declined."),
            Self::Revoked => ("invite_revoked", "This invite has been withdrawn."),
            Self::Expired => ("invite_expired", "This invite has expired."),
        };
        Err(ApiError::conflict(code, format!("{detail} A new one is needed.")))
    }
}
