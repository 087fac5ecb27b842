//! Who may see an event, order from it, and run it.

use super::rules::{Admin, Manager, Organizer};
use super::{Permit, Role, Scope};
use crate::db::prelude::*;
use crate::domain::{EventId, PassTypeId};
use crate::identity::CurrentUser;

pub type CanStaffEvent = Permit<EventId, Organizer>;
pub type CanManageEvent = Permit<EventId, Manager>;
pub type CanAdministerEvent = Permit<EventId, Admin>;
pub type CanManagePassType = Permit<PassTypeId, Manager>;

impl Scope for EventId {
    const NOUN: &str = "event";
    const LOCATE: &str = "SELECT organization_id, false FROM gatepass.events WHERE id = $1";
}

impl Scope for PassTypeId {
    const NOUN: &str = "pass type";
    const LOCATE: &str = "SELECT e.organization_id, false
        FROM gatepass.pass_types t JOIN gatepass.events e ON e.id = t.event_id WHERE t.id = $1";
}

/// SQL: whether the user `$1`, who may be null, is in the audience of the event `e`, and so may order.
/// Staff always are, drafts included.
pub const IN_AUDIENCE: &str = "(
    e.status <> 'draft' AND (
        e.visibility = 'public'
        OR e.visibility = 'members' AND gatepass.role_in(e.organization_id, $1) IS NOT NULL
        OR EXISTS (SELECT FROM gatepass.event_invitees i WHERE i.event_id = e.id AND i.user_id = $1))
    OR coalesce(gatepass.role_in(e.organization_id, $1) <> 'member', false))";

/// SQL: whether the user `$1` has the pass `p`. A guest's pass is had by whoever has verified its address.
pub const HOLDS_PASS: &str = "(p.holder_id = $1 OR p.holder_id IS NULL
    AND p.holder_email = (SELECT email FROM gatepass.users WHERE id = $1 AND email_verified))";

/// SQL: whether the user `$1` may see the event `e`: its audience, and whoever was given a pass.
pub fn sees_event() -> String {
    format!(
        "({IN_AUDIENCE} OR e.id IN (SELECT p.event_id FROM gatepass.passes p WHERE {HOLDS_PASS} AND p.status = 'valid'))"
    )
}

/// Proof that a user, or nobody, may see an event.
pub struct CanSeeEvent {
    id: EventId,
    role: Option<Role>,
}

struct Sight {
    id: EventId,
    visible: bool,
    role: Option<Role>,
}
row!(Sight { id, visible, role });

impl CanSeeEvent {
    pub async fn check(conn: &mut Conn, user: Option<&CurrentUser>, event: EventId) -> ApiResult<Self> {
        Self::find(conn, user, "$2", event).await
    }

    /// For the event that a pass type belongs to.
    pub async fn of_pass_type(
        conn: &mut Conn,
        user: Option<&CurrentUser>,
        pass_type: PassTypeId,
    ) -> ApiResult<Self> {
        Self::find(conn, user, "(SELECT event_id FROM gatepass.pass_types WHERE id = $2)", pass_type).await
    }

    async fn find<S: Scope>(
        conn: &mut Conn,
        user: Option<&CurrentUser>,
        event_id: &str,
        scope: S,
    ) -> ApiResult<Self> {
        let statement = sql(format!(
            "SELECT e.id, {} AS visible, gatepass.role_in(e.organization_id, $1) AS role
             FROM gatepass.events e WHERE e.id = {event_id}",
            sees_event()
        ));
        let sight: Option<Sight> =
            statement.bind(user.map(|user| user.id)).bind(scope).optional(conn).await?;
        match (sight.ok_or_else(|| ApiError::not_found(S::NOUN))?, user) {
            (Sight { id, visible: true, role }, _) => Ok(Self { id, role }),
            (_, None) => Err(ApiError::unauthenticated()),
            (_, Some(_)) => Err(not_for_you()),
        }
    }

    pub fn id(&self) -> EventId {
        self.id
    }

    pub fn has(&self, role: Role) -> bool {
        self.role >= Some(role)
    }
}

/// Proof that a person is in an event's audience.
pub struct CanOrder(EventId);

impl CanOrder {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, pass_type: PassTypeId) -> ApiResult<Self> {
        user.require_person()?;
        let statement = sql(format!(
            "SELECT CASE WHEN {IN_AUDIENCE} THEN e.id END
             FROM gatepass.pass_types t JOIN gatepass.events e ON e.id = t.event_id WHERE t.id = $2"
        ));
        let event: Option<Option<EventId>> =
            statement.bind(user.id).bind(pass_type).values(conn).await?.pop();
        event.ok_or_else(|| ApiError::not_found(PassTypeId::NOUN))?.map(Self).ok_or_else(not_for_you)
    }

    pub fn event(&self) -> EventId {
        self.0
    }
}

fn not_for_you() -> ApiError {
    ApiError::forbidden("This event is not public. Ask its organizers for an invite.")
}
