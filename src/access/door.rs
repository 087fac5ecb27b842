//! Who may work an event's door: its staff, and the phones that its gate links signed in.

use super::permit::refusal;
use super::rules::{Manager, Organizer};
use super::{Permit, Role, Scope};
use crate::db::prelude::*;
use crate::domain::{EventId, OrganizationId, Time, UserId, id_type};
use crate::identity::CurrentUser;

id_type!(GateId);
id_type!(GateLinkId);

pub type CanReadGate = Permit<GateId, Organizer>;
pub type CanManageGate = Permit<GateId, Manager>;
pub type CanManageGateLink = Permit<GateLinkId, Manager>;

impl Scope for GateId {
    const NOUN: &str = "gate";
    const LOCATE: &str = "SELECT e.organization_id, false
        FROM gatepass.gates g JOIN gatepass.events e ON e.id = g.event_id WHERE g.id = $1 AND g.deleted_at IS NULL";
}

impl Scope for GateLinkId {
    const NOUN: &str = "gate link";
    const LOCATE: &str = "SELECT e.organization_id, false
        FROM gatepass.gate_links l JOIN gatepass.events e ON e.id = l.event_id WHERE l.id = $1";
}

/// Proof that a user may hand in scans of an event. A gate phone still may after its link has expired.
pub struct CanSync {
    actor: UserId,
    event: EventId,
    standing: Standing,
}

struct Standing {
    organization_id: OrganizationId,
    is_staff: bool,
    link_expires_at: Option<Time>,
}
row!(Standing { organization_id, is_staff, link_expires_at });

impl CanSync {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, event: EventId) -> ApiResult<Self> {
        let standing = sql("SELECT * FROM gatepass.door_standing($1, $2)").bind(event).bind(user.id);
        let standing: Standing =
            standing.optional(conn).await?.ok_or_else(|| ApiError::not_found("event"))?;
        if !standing.is_staff && standing.link_expires_at.is_none() {
            return Err(not_at_this_door());
        }
        Ok(Self { actor: user.id, event, standing })
    }

    pub fn actor(&self) -> UserId {
        self.actor
    }

    pub fn event(&self) -> EventId {
        self.event
    }

    pub fn organization(&self) -> OrganizationId {
        self.standing.organization_id
    }

    /// False for a gate phone.
    pub fn is_staff(&self) -> bool {
        self.standing.is_staff
    }
}

/// Proof that a user may scan at an event now. `gatepass.scan` makes the same check inside its one statement.
pub struct CanScan(CanSync);

impl CanScan {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, event: EventId, now: Time) -> ApiResult<Self> {
        let door = CanSync::check(conn, user, event).await?;
        (door.is_staff() || door.standing.link_expires_at > Some(now))
            .then_some(Self(door))
            .ok_or_else(link_expired)
    }

    pub fn actor(&self) -> UserId {
        self.0.actor
    }

    pub fn event(&self) -> EventId {
        self.0.event
    }

    pub fn is_staff(&self) -> bool {
        self.0.is_staff()
    }
}

pub fn not_at_this_door() -> ApiError {
    refusal("event", Some(Role::Organizer), false)
}

pub fn link_expired() -> ApiError {
    ApiError::forbidden("This phone's gate link has expired. Ask a manager for a new one.")
        .with_code("gate_link_expired")
}
