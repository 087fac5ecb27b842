//! Who may work an event's door: its staff, and the phones that its gate links signed in.

use super::organizations::staff_sender;
use super::permit::refusal;
use super::rules::{Manager, Organizer};
use super::{Permit, Role, Scope, Standing, role_in};
use crate::db::prelude::*;
use crate::db::tables::{events, gate_links, gates};
use crate::domain::{EventId, GateId, GateLinkId, OrganizationId, Time, UserId};
use crate::identity::CurrentUser;
use crate::mail::Sender;

pub type CanReadGate = Permit<GateId, Organizer>;
pub type CanManageGate = Permit<GateId, Manager>;
pub type CanManageGateLink = Permit<GateLinkId, Manager>;

impl Scope for GateId {
    const NOUN: &str = "gate";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = gates::table.find(self).filter(gates::deleted_at.is_null()).inner_join(events::table);
        thing
            .select((events::organization_id, role_in(events::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

impl Scope for GateLinkId {
    const NOUN: &str = "gate link";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = gate_links::table.find(self).inner_join(events::table);
        thing
            .select((events::organization_id, role_in(events::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

/// Proof that a user may hand in scans of an event. A gate phone still may after its link has expired.
pub struct CanSync {
    actor: UserId,
    event: EventId,
    standing: DoorStanding,
}

#[derive(QueryableByName)]
struct DoorStanding {
    #[diesel(sql_type = sql_types::Uuid)]
    organization_id: OrganizationId,
    #[diesel(sql_type = sql_types::Bool)]
    is_staff: bool,
    #[diesel(sql_type = sql_types::Nullable<sql_types::Timestamptz>)]
    link_expires_at: Option<Time>,
}

impl CanSync {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, event: EventId) -> ApiResult<Self> {
        let standing =
            sql("SELECT organization_id, is_staff, link_expires_at FROM gatepass.door_standing($1, $2)")
                .bind(event)
                .bind(user.id);
        let standing: DoorStanding =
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

/// Proof that a user may scan at an event now. `gatepass.decide` makes the same check inside its one statement.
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

/// Proof that a user may sell at an event's door now: its staff, and a gate phone whose link says so.
pub struct CanSellAtDoor(CanScan);

impl CanSellAtDoor {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, event: EventId, now: Time) -> ApiResult<Self> {
        let door = CanScan::check(conn, user, event, now).await?;
        let selling_link =
            gate_links::table.filter(gate_links::user_id.eq(user.id).and(gate_links::can_sell));
        if door.is_staff() || diesel::select(exists(selling_link)).get_result(conn).await? {
            return Ok(Self(door));
        }
        Err(ApiError::forbidden("This phone may scan, but not sell. Ask a manager for a gate link that can."))
    }

    pub fn actor(&self) -> UserId {
        self.0.actor()
    }

    pub fn event(&self) -> EventId {
        self.0.event()
    }

    pub fn organization(&self) -> OrganizationId {
        self.0.0.organization()
    }

    /// A phone or a key spends its maker's allowance, so that more of them bring no more mail.
    pub async fn mail_sender(&self, conn: &mut Conn) -> ApiResult<Sender> {
        let link =
            gate_links::table.filter(gate_links::user_id.eq(self.actor())).select(gate_links::created_by);
        let user: UserId = link.first(conn).await.optional()?.unwrap_or(self.actor());
        staff_sender(conn, self.organization(), user).await
    }
}

pub fn not_at_this_door() -> ApiError {
    refusal("event", Some(Role::Organizer), false)
}

pub fn link_expired() -> ApiError {
    ApiError::forbidden("This phone's gate link has expired. Ask a manager for a new one.")
        .with_code("gate_link_expired")
}
