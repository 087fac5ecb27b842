//! An invite as it is shown, and how its status is worked out.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::access::organizations::{InviteId, SENDER_MAY_INVITE};
use crate::access::{CanManageEvent, CanManageOrganization, Role};
use crate::db::Statement;
use crate::db::prelude::*;
use crate::domain::{Email, EventId, Name, OrganizationId, Time, UserId, text_enum};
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
#[derive(Serialize, ToSchema)]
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
row!(Invitation {
    id,
    organization_id,
    organization_name,
    event_id,
    event_title,
    role,
    email,
    status,
    expires_at
});

/// An invite as staff see it.
#[derive(Serialize, ToSchema)]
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
row!(Invite { id, organization_id, event_id, role, email, status, uses, max_uses, invited_by, created_at, expires_at; token, url });

/// SQL: the status of the invite `i` at the time `$1`. It looks at the sender's present role, so that a former
/// root admin, too, cannot come back in through a link of their own.
pub fn status() -> String {
    format!(
        "(CASE WHEN i.uses >= i.max_uses THEN CASE WHEN i.email IS NULL THEN 'used_up' ELSE 'accepted' END
               WHEN i.revoked_at IS NOT NULL THEN 'revoked'
               WHEN i.declined_at IS NOT NULL THEN 'declined'
               WHEN i.expires_at <= $1 THEN 'expired'
               WHEN {SENDER_MAY_INVITE} THEN 'pending'
               ELSE 'revoked' END)"
    )
}

/// The parameters of `rest` begin at `$2`.
fn select<'a>(rest: &str, now: Time) -> Statement<'a> {
    let status = status();
    sql(format!(
        "SELECT i.*, {status} AS status, o.name AS organization_name, e.title AS event_title
         FROM gatepass.invites i JOIN gatepass.organizations o ON o.id = i.organization_id
         LEFT JOIN gatepass.events e ON e.id = i.event_id WHERE {rest}"
    ))
    .bind(now)
}

pub async fn find(conn: &mut Conn, id: InviteId, now: Time) -> ApiResult<Invite> {
    select("i.id = $2", now).bind(id).optional(conn).await?.ok_or_else(not_found)
}

pub async fn invitation(conn: &mut Conn, id: InviteId, now: Time) -> ApiResult<Invitation> {
    select("i.id = $2", now).bind(id).optional(conn).await?.ok_or_else(not_found)
}

pub async fn by_token(conn: &mut Conn, token: &str, now: Time) -> ApiResult<Invitation> {
    select("i.token_hash = $2", now)
        .bind(token_hash(token.trim()))
        .optional(conn)
        .await?
        .ok_or_else(not_found)
}

pub async fn of_organization(
    conn: &mut Conn,
    manager: &CanManageOrganization,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<Invite>> {
    list(conn, "i.event_id IS NULL AND i.organization_id", manager.id().0, paging, now).await
}

pub async fn of_event(
    conn: &mut Conn,
    manager: &CanManageEvent,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<Invite>> {
    list(conn, "i.event_id", manager.id().0, paging, now).await
}

async fn list(
    conn: &mut Conn,
    column: &str,
    id: Uuid,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<Invite>> {
    let invites = select(&format!("{column} = $2 AND i.id < $3 ORDER BY i.id DESC LIMIT $4"), now);
    let invites = invites.bind(id).bind(paging.after.unwrap_or(Uuid::max())).bind(paging.fetch());
    Ok(paging.page(invites.rows(conn).await?, |invite: &Invite| invite.id.0))
}

pub async fn waiting_for(
    conn: &mut Conn,
    email: Option<&Email>,
    paging: &Paging<Uuid>,
    now: Time,
) -> ApiResult<Page<Invitation>> {
    let status = status();
    let waiting =
        select(&format!("i.email = $2 AND {status} = 'pending' AND i.id > $3 ORDER BY i.id LIMIT $4"), now);
    let waiting = waiting.bind(email).bind(paging.after.unwrap_or_default()).bind(paging.fetch());
    Ok(paging.page(waiting.rows(conn).await?, |invitation: &Invitation| invitation.id.0))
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
