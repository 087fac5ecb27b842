//! Who may see an event, order from it, and run it.

use std::collections::HashMap;

use super::rules::{Admin, Manager, Organizer};
use super::{Permit, Role, Scope, Standing, role_in};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{event_invitees, events, mailings, pass_types, passes};
use crate::domain::{EventId, EventStatus, MessageId, PassStatus, PassTypeId, UserId, Visibility};
use crate::http::Batched;
use crate::identity::CurrentUser;
use crate::identity::addresses::verified_address;

pub type CanStaffEvent = Permit<EventId, Organizer>;
pub type CanManageEvent = Permit<EventId, Manager>;
pub type CanAdministerEvent = Permit<EventId, Admin>;
pub type CanManagePassType = Permit<PassTypeId, Manager>;
pub type CanManageMessage = Permit<MessageId, Manager>;

impl Scope for EventId {
    const NOUN: &str = "event";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = events::table.find(self);
        thing
            .select((events::organization_id, role_in(events::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

impl Scope for PassTypeId {
    const NOUN: &str = "pass type";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing = pass_types::table.find(self).inner_join(events::table);
        thing
            .select((events::organization_id, role_in(events::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

impl Scope for MessageId {
    const NOUN: &str = "message";

    async fn standing(self, conn: &mut Conn, user: UserId) -> QueryResult<Standing> {
        let thing =
            mailings::table.find(self).filter(mailings::subject.is_not_null()).inner_join(events::table);
        thing
            .select((events::organization_id, role_in(events::organization_id, user)))
            .get_result(conn)
            .await
            .map(Standing::unowned)
    }
}

/// Whether a user, or nobody, is in the audience of a row of `events`, and so may order. Staff always are,
/// drafts included.
#[auto_type]
pub fn in_audience(user: Option<UserId>) -> _ {
    let (draft, member): (EventStatus, Role) = (EventStatus::Draft, Role::Member);
    let (public, members): (Visibility, Visibility) = (Visibility::Public, Visibility::Members);
    let role = role_in(events::organization_id, user);
    let invitation = event_invitees::table
        .filter(event_invitees::event_id.eq(events::id))
        .filter(event_invitees::user_id.nullable().eq(user));
    let is_for_them = events::visibility
        .eq(public)
        .or(events::visibility.eq(members).and(role.is_not_null()))
        .or(exists(invitation));
    events::status.ne(draft).and(is_for_them).or(role.ne(member).is_not_distinct_from(true))
}

/// Whether a user has a row of `passes`. A guest's pass is had by whoever has verified its address. Null means no.
#[auto_type]
pub fn holds_pass(user: Option<UserId>) -> _ {
    let address: verified_address = verified_address(user);
    let as_guest = passes::holder_email.eq(address).and(passes::holder_id.is_null());
    passes::holder_id.eq(user).or(as_guest.assume_not_null())
}

/// Whether a user has a valid pass for a row of `events`.
#[auto_type]
pub fn has_pass_for_event(user: Option<UserId>) -> _ {
    let (held, valid): (holds_pass, PassStatus) = (holds_pass(user), PassStatus::Valid);
    events::id.eq_any(passes::table.filter(held).filter(passes::status.eq(valid)).select(passes::event_id))
}

/// Whether a user may see a row of `events`: its audience does, and whoever was given a pass.
#[auto_type]
pub fn sees_event(user: Option<UserId>) -> _ {
    let (invited, given): (in_audience, has_pass_for_event) = (in_audience(user), has_pass_for_event(user));
    invited.or(given)
}

/// Proof that a user, or nobody, may see an event.
pub struct CanSeeEvent {
    id: EventId,
    role: Option<Role>,
}

#[derive(Queryable)]
struct Sight {
    id: EventId,
    visible: bool,
    role: Option<Role>,
}

#[auto_type]
fn sight(user: Option<UserId>) -> _ {
    let visible: sees_event = sees_event(user);
    (events::id, visible, role_in(events::organization_id, user))
}

impl CanSeeEvent {
    pub async fn check(conn: &mut Conn, user: Option<&CurrentUser>, event: EventId) -> ApiResult<Self> {
        let user = user.map(|user| user.id);
        let found = events::table.find(event).select(sight(user)).get_result(conn).await.optional()?;
        Self::judge(found.ok_or_else(|| ApiError::not_found(EventId::NOUN))?, user)
    }

    /// For the event that a pass type belongs to.
    pub async fn of_pass_type(
        conn: &mut Conn,
        user: Option<&CurrentUser>,
        pass_type: PassTypeId,
    ) -> ApiResult<Self> {
        let user = user.map(|user| user.id);
        let event = pass_types::table.find(pass_type).inner_join(events::table);
        let found = event.select(sight(user)).get_result(conn).await.optional()?;
        Self::judge(found.ok_or_else(|| ApiError::not_found(PassTypeId::NOUN))?, user)
    }

    fn judge(sight: Sight, user: Option<UserId>) -> ApiResult<Self> {
        match (sight, user) {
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

/// `CanOrder::check` for a `Batcher`. Those who want one pass type of a public event share a statement.
pub struct WouldOrder(UserId, PassTypeId);

impl WouldOrder {
    pub fn new(user: &CurrentUser, pass_type: PassTypeId) -> ApiResult<Self> {
        user.require_person().map(|()| Self(user.id, pass_type))
    }

    /// Also returns whether anyone may.
    async fn check(&self, conn: &mut Conn) -> ApiResult<(ApiResult<CanOrder>, bool)> {
        let is_public = events::visibility.eq(Visibility::Public).and(events::status.ne(EventStatus::Draft));
        let event = pass_types::table.find(self.1).inner_join(events::table);
        let found = event.select((events::id, in_audience(Some(self.0)), is_public)).get_result(conn).await;
        Ok(match found.optional()? {
            Some((event, true, is_public)) => (Ok(CanOrder(event)), is_public),
            Some((_, false, _)) => (Err(not_for_you()), false),
            None => (Err(ApiError::not_found(PassTypeId::NOUN)), false),
        })
    }
}

impl Batched for WouldOrder {
    type Answer = ApiResult<CanOrder>;

    async fn run(ctx: &Context, batch: &[Self]) -> ApiResult<Vec<Self::Answer>> {
        let mut conn = ctx.db.connection().await?;
        let (mut answers, mut public) = (Vec::new(), HashMap::new());
        for wish in batch {
            let (answer, is_public) = match public.get(&wish.1) {
                Some(event) => (Ok(CanOrder(*event)), true),
                None => wish.check(&mut conn).await?,
            };
            public.extend(answer.as_ref().ok().filter(|_| is_public).map(|permit| (wish.1, permit.0)));
            answers.push(answer);
        }
        Ok(answers)
    }
}

impl CanOrder {
    pub async fn check(conn: &mut Conn, user: &CurrentUser, pass_type: PassTypeId) -> ApiResult<Self> {
        WouldOrder::new(user, pass_type)?.check(conn).await?.0
    }

    pub fn event(&self) -> EventId {
        self.0
    }
}

fn not_for_you() -> ApiError {
    ApiError::forbidden("This event is not public. Ask its organizers for an invite.")
}
