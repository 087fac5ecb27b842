//! Reading passes. A QR token is put in only for someone who may have it, and only for a valid pass.

use diesel::pg::Pg;
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::holder::{NewPass, UNNAMED};
use super::token::QrToken;
use crate::access::{CanSeeEvent, CanStaffEvent, Role, holds_pass, ordered_for_another};
use crate::db::dsl::filled_in_later;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{events, pass_links, pass_types, passes, seats};
use crate::domain::{
    Amount, Email, EventId, Name, OrderId, PassId, PassStatus, PassTypeId, Reference, SeatId, Time, UserId,
    Visibility, Zone, text_enum,
};
use crate::events::Event;
use crate::events::answers::Answers;
use crate::events::pass_types::PassType;
use crate::http::{Page, Paging};
use crate::identity::CurrentUser;
use crate::keyring::{Keyring, token_hash};
use crate::mail::Mail;
use crate::qr;

text_enum!(RevokedReason {
    Cancelled = "cancelled",
    Refunded = "refunded",
    ChargedBack = "charged_back",
    EventCancelled = "event_cancelled",
    Transferred = "transferred",
    Reissued = "reissued",
});

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = passes, base_query = with_seat_and_event())]
pub struct Pass {
    pub id: PassId,
    #[diesel(column_name = id)]
    pub reference: Reference,
    pub status: PassStatus,
    pub revoked_reason: Option<RevokedReason>,
    pub holder_name: Name,
    pub holder_email: Option<Email>,
    /// Present on a pass that was sent to an address and not accepted: the door sees what its sender typed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[diesel(select_expression = passes::holder_id.is_null().or(passes::as_typed))]
    pub as_typed: bool,
    /// The text of the QR code. Only the holder and managers get it, and only while the pass is valid.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(
        example = "0193e0c4-7a10-7c3e-9b54-2f6d8a41c5e7:1807032600.5mJ0c1b1Jm7tqkzP0S1sYk1o9uQy3rXw2hTn4VdE8aA"
    )]
    #[diesel(select_expression = filled_in_later())]
    pub qr_token: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[diesel(select_expression = case_when::<_, _, sql_types::Uuid>(seats::team_name.is_not_null(), seats::id))]
    pub team_id: Option<SeatId>,
    pub event_id: EventId,
    #[diesel(select_expression = events::title)]
    pub event_title: Name,
    #[diesel(select_expression = events::starts_at)]
    pub event_starts_at: Time,
    #[diesel(select_expression = events::ends_at)]
    pub event_ends_at: Time,
    #[diesel(select_expression = events::time_zone)]
    pub time_zone: Zone,
    #[diesel(select_expression = seats::pass_type_id)]
    pub pass_type_id: PassTypeId,
    #[diesel(select_expression = pass_types::name)]
    pub pass_type_name: Name,
    /// Present if its type admits only from then.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[diesel(select_expression = pass_types::valid_from)]
    pub valid_from: Option<Time>,
    /// Present if its type admits only until then.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[diesel(select_expression = pass_types::valid_until)]
    pub valid_until: Option<Time>,
    #[diesel(select_expression = seats::order_id)]
    pub order_id: Option<OrderId>,
    /// What was paid for it, after any discount.
    #[diesel(select_expression = seats::price)]
    pub price: Amount,
    /// When it first admitted someone.
    #[diesel(select_expression = seats::entered_at)]
    pub entered_at: Option<Time>,
    /// Only the holder and managers get them.
    #[serde(skip_serializing_if = "Private::is_hidden")]
    #[schema(value_type = Option<Answers>, nullable = false)]
    #[diesel(deserialize_as = Option<Answers>)]
    answers: Private,
    #[serde(skip)]
    pub code_expiry: i64,
}

/// The seat of a pass that has just been sold.
pub struct Sold<'a> {
    pub order: OrderId,
    pub price: Amount,
    pub is_team: bool,
    pub pass_type: &'a PassType,
    pub event: &'a Event,
}

/// Answers that stay out of the JSON until they are shown.
#[derive(Serialize)]
#[serde(transparent)]
struct Private {
    answers: Option<Answers>,
    #[serde(skip)]
    is_shown: bool,
}

impl Private {
    fn is_hidden(&self) -> bool {
        !self.is_shown || self.answers.is_none()
    }
}

impl From<Option<Answers>> for Private {
    fn from(answers: Option<Answers>) -> Self {
        Self { answers, is_shown: false }
    }
}

impl Pass {
    /// As it would be read back, which saves a rush of orders that statement.
    pub fn just_sold(pass: &NewPass, seat: Sold, code_expiry: i64) -> Self {
        let Sold { order, price, is_team, pass_type, event } = seat;
        Self {
            id: pass.id,
            reference: Reference::of(pass.id.0),
            status: PassStatus::Valid,
            revoked_reason: None,
            holder_name: pass.holder.name.clone(),
            holder_email: pass.holder.email.clone(),
            as_typed: pass.holder.user.is_none() || pass.marks.as_typed,
            qr_token: None,
            team_id: is_team.then_some(pass.seat),
            event_id: event.id,
            event_title: event.title.clone(),
            event_starts_at: event.starts_at,
            event_ends_at: event.ends_at,
            time_zone: event.time_zone.clone(),
            pass_type_id: pass_type.id,
            pass_type_name: pass_type.name.clone(),
            valid_from: pass_type.valid_from,
            valid_until: pass_type.valid_until,
            order_id: Some(order),
            price,
            entered_at: None,
            answers: pass.answers.clone().into(),
            code_expiry,
        }
    }

    /// For its holder or a manager, who also get its answers.
    pub fn with_token(self, keys: &Keyring) -> Self {
        let token = QrToken { pass: self.id, expiry: self.code_expiry };
        Self {
            qr_token: (self.status == PassStatus::Valid).then(|| token.sign(keys.current())),
            ..self.with_answers()
        }
    }

    fn with_answers(mut self) -> Self {
        self.answers.is_shown = true;
        self
    }

    pub(super) fn answers(&self) -> Option<&Answers> {
        self.answers.answers.as_ref()
    }

    /// Its holder sees their own name where the sender typed none.
    pub fn for_holder(self, holder: &CurrentUser) -> Self {
        let own = holder.name.clone().filter(|_| self.as_typed && self.holder_name.as_str() == UNNAMED);
        Self { holder_name: own.unwrap_or(self.holder_name), ..self }
    }

    /// What tells it from a person's other passes, in a mail.
    pub fn label(&self) -> String {
        format!("{} for {}, reference {}", self.pass_type_name, self.holder_name, self.reference)
    }

    /// Adds its QR code to a mail.
    pub fn pictured(self, mail: Mail, description: impl Into<String>, keys: &Keyring) -> ApiResult<Mail> {
        let file_name = format!("pass-{}.png", self.reference);
        Ok(mail.picture(description, file_name, qr::png(&self.into_token(keys)?)?))
    }

    pub(super) fn refuse_revoked(&self) -> ApiResult<()> {
        self.revoked_reason.map_or(Ok(()), |reason| Err(revoked(Some(reason))))
    }

    /// 409 for a pass that has none.
    pub fn into_token(self, keys: &Keyring) -> ApiResult<String> {
        let reason = self.revoked_reason;
        self.with_token(keys).qr_token.ok_or_else(|| revoked(reason))
    }
}

pub(super) fn revoked(reason: Option<RevokedReason>) -> ApiError {
    ApiError::conflict("revoked", "This pass is no longer valid.").with("reason", reason)
}

#[auto_type]
pub fn with_seat_and_event() -> _ {
    passes::table
        .inner_join(seats::table)
        .inner_join(pass_types::table.on(pass_types::id.eq(seats::pass_type_id)))
        .inner_join(events::table.on(events::id.eq(passes::event_id)))
}

/// Without its token.
pub async fn find(conn: &mut Conn, id: PassId) -> ApiResult<Pass> {
    Ok(Pass::query().filter(passes::id.eq(id)).get_result(conn).await?)
}

/// The pass that a guest's private link leads to, without its token.
pub async fn find_by_link(conn: &mut Conn, token: &str) -> ApiResult<Pass> {
    let linked = pass_links::table.find(token_hash(token)).select(pass_links::pass_id);
    let found = Pass::query().filter(passes::id.eq_any(linked)).get_result(conn).await.optional()?;
    found.ok_or_else(|| ApiError::not_found("pass"))
}

/// One pass for each seat of the orders: the newest that `holder` had or, for a manager, the newest of all. One that
/// the order sent straight on comes without its token, until it is claimed.
pub async fn of_orders(
    conn: &mut Conn,
    keys: &Keyring,
    orders: &[OrderId],
    holder: Option<UserId>,
) -> ApiResult<Vec<Pass>> {
    let is_held = holds_pass(holder).is_not_distinct_from(true);
    let mut bought =
        with_seat_and_event().select((Pass::as_select(), is_held)).distinct_on(seats::id).into_boxed();
    bought = match orders {
        // As a list it would be planned for every sale, since the general plan expects ten and looks dearer.
        [order] => bought.filter(seats::order_id.eq(order)),
        _ => bought.filter(seats::order_id.eq_any(orders)),
    };
    if holder.is_some() {
        bought = bought.filter(holds_pass(holder).or(ordered_for_another(holder)));
    }
    let found: Vec<(Pass, bool)> = bought
        .order((seats::id, passes::status.eq(PassStatus::Valid).desc(), passes::id.desc()))
        .load(conn)
        .await?;
    let show = |(pass, is_held): (Pass, bool)| {
        if is_held || holder.is_none() { pass.with_token(keys) } else { pass }
    };
    Ok(found.into_iter().map(show).collect())
}

/// Newest first. A pass that was handed on or replaced is no longer among them.
pub async fn held_by(
    conn: &mut Conn,
    keys: &Keyring,
    user: &CurrentUser,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Pass>> {
    let replaced = [RevokedReason::Transferred, RevokedReason::Reissued];
    let held = Pass::query()
        .filter(holds_pass(Some(user.id)))
        .filter(passes::status.eq(PassStatus::Valid).or(passes::revoked_reason.ne_all(replaced)))
        .filter(passes::id.lt(paging.after.unwrap_or(Uuid::max())));
    let found = held.order(passes::id.desc()).limit(paging.fetch()).load(conn).await?;
    Ok(paging.page(found, |pass| pass.id.0).map(|pass| pass.for_holder(user).with_token(keys)))
}

/// The ids of an event's passes, for `first`.
fn issued_after(event: EventId, after: Uuid) -> passes::BoxedQuery<'static, Pg, sql_types::Uuid> {
    let later = passes::table.filter(passes::event_id.eq(only(event.0)).and(passes::id.gt(after)));
    later.order((passes::event_id, passes::id)).select(passes::id).into_boxed()
}

/// For work that goes through all of an event's passes, so many at a time.
pub async fn ids_after(
    conn: &mut Conn,
    event: EventId,
    after: Option<PassId>,
    most: i64,
) -> ApiResult<Vec<PassId>> {
    let ids = first(issued_after(event, after.map(|pass| pass.0).unwrap_or_default()), most);
    Ok(passes::table.filter(passes::id.eq(ids)).select(passes::id).order(passes::id).load(conn).await?)
}

/// In the order they were issued, without tokens.
pub async fn of_event(
    conn: &mut Conn,
    staff: &CanStaffEvent,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Pass>> {
    let ids = issued_after(staff.id(), paging.after.unwrap_or_default());
    // The event is looked up once, not for each pass.
    let of_event = pass_types::id.eq(seats::pass_type_id).and(pass_types::event_id.eq(staff.id()));
    let joined = passes::table
        .inner_join(seats::table)
        .inner_join(pass_types::table.on(of_event))
        .inner_join(events::table.on(events::id.eq(staff.id())));
    let page =
        joined.filter(passes::id.eq(first(ids, paging.fetch()))).select(Pass::as_select()).order(passes::id);
    let page = paging.page(page.load(conn).await?, |pass| pass.id.0);
    Ok(if staff.has(Role::Manager) { page.map(Pass::with_answers) } else { page })
}

/// Someone with a valid pass.
#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = passes, base_query = passes::table.inner_join(seats::table))]
pub struct Attendee {
    #[serde(skip)]
    id: Uuid,
    #[diesel(column_name = holder_name)]
    name: Name,
    #[diesel(select_expression = seats::team_name)]
    team_name: Option<Name>,
}

/// Who is coming. The members of a crew see this for its members-only events; otherwise it is for staff.
pub async fn attendees(
    conn: &mut Conn,
    viewer: &CanSeeEvent,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Attendee>> {
    let among_members = viewer.has(Role::Member)
        && crate::events::find(conn, viewer.id()).await?.visibility == Visibility::Members;
    if !among_members && !viewer.has(Role::Organizer) {
        return Err(ApiError::forbidden(
            "Only staff, and members for a members-only event, see who is coming.",
        ));
    }
    let later = issued_after(viewer.id(), paging.after.unwrap_or_default())
        .filter(passes::status.eq(PassStatus::Valid));
    let page = Attendee::query().filter(passes::id.eq(first(later, paging.fetch())));
    Ok(paging.page(page.order(passes::id).load(conn).await?, |attendee| attendee.id))
}
