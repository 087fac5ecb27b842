//! Reading passes. A QR token is put in only for someone who may have it, and only for a valid pass.

use std::collections::HashMap;

use diesel::pg::Pg;
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::token::QrToken;
use crate::access::{CanSeeEvent, CanStaffEvent, HOLDS_PASS, Role};
use crate::context::Context;
use crate::db::column;
use crate::db::prelude::*;
use crate::domain::{
    Amount, Email, EventId, Name, OrderId, PassId, PassTypeId, SeatId, Time, UserId, Zone, text_enum,
};
use crate::http::{Batched, Page, Paging};
use crate::identity::{Caller, CurrentUser};
use crate::keyring::{Keyring, token_hash};

text_enum!(PassStatus { Valid = "valid", Revoked = "revoked" });

text_enum!(RevokedReason {
    Cancelled = "cancelled",
    Refunded = "refunded",
    ChargedBack = "charged_back",
    EventCancelled = "event_cancelled",
    Transferred = "transferred",
    Reissued = "reissued",
});

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Pass {
    pub id: PassId,
    pub status: PassStatus,
    pub revoked_reason: Option<RevokedReason>,
    pub holder_name: Name,
    pub holder_email: Option<Email>,
    /// The text of the QR code. Only the holder and managers get it, and only while the pass is valid.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(
        example = "0193e0c4-7a10-7c3e-9b54-2f6d8a41c5e7:1807032600.5mJ0c1b1Jm7tqkzP0S1sYk1o9uQy3rXw2hTn4VdE8aA"
    )]
    pub qr_token: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub team_id: Option<SeatId>,
    pub event_id: EventId,
    pub event_title: Name,
    pub event_starts_at: Time,
    pub event_ends_at: Time,
    pub time_zone: Zone,
    pub pass_type_id: PassTypeId,
    pub pass_type_name: Name,
    pub order_id: Option<OrderId>,
    /// What was paid for it, after any discount.
    pub price: Amount,
    /// When it first admitted someone.
    pub entered_at: Option<Time>,
    #[serde(skip)]
    pub code_expiry: i64,
}
row!(Pass {
    id, status, revoked_reason, holder_name, holder_email, team_id, event_id, event_title, event_starts_at,
    event_ends_at, time_zone, pass_type_id, pass_type_name, order_id, price, entered_at, code_expiry; qr_token
});

impl Pass {
    pub fn with_token(self, keys: &Keyring) -> Self {
        let token = QrToken { pass: self.id, expiry: self.code_expiry };
        Self { qr_token: (self.status == PassStatus::Valid).then(|| token.sign(keys.current())), ..self }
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

const COLUMNS: &str =
    "p.id, p.status, p.revoked_reason, p.holder_name, p.holder_email, p.code_expiry, p.event_id,
    e.title AS event_title, e.starts_at AS event_starts_at, e.ends_at AS event_ends_at, e.time_zone,
    s.pass_type_id, t.name AS pass_type_name, s.order_id, s.price, s.entered_at,
    CASE WHEN s.team_name IS NOT NULL THEN s.id END AS team_id";

const TABLES: &str = "gatepass.passes p JOIN gatepass.seats s ON s.id = p.seat_id
    JOIN gatepass.pass_types t ON t.id = s.pass_type_id JOIN gatepass.events e ON e.id = p.event_id";

/// Without its token.
pub async fn find(conn: &mut Conn, id: PassId) -> ApiResult<Pass> {
    Ok(sql(format!("SELECT {COLUMNS} FROM {TABLES} WHERE p.id = $1")).bind(id).row(conn).await?)
}

/// A read of a pass by a caller who may be its holder. The check is folded in, so that it is one round trip.
pub struct OwnPass(pub Caller, pub PassId);

impl Batched for OwnPass {
    /// `None` unless the caller is the holder.
    type Answer = Option<Pass>;

    async fn run(ctx: &Context, batch: &[Self]) -> ApiResult<Vec<Option<Pass>>> {
        struct Found(i64, Pass);
        impl diesel::QueryableByName<Pg> for Found {
            fn build<'a>(row: &impl diesel::row::NamedRow<'a, Pg>) -> diesel::deserialize::Result<Self> {
                Ok(Self(column(row, "number")?, <Pass as diesel::QueryableByName<Pg>>::build(row)?))
            }
        }

        let statement = sql(format!(
            "SELECT number, pass.* FROM unnest($2, $3, $4) WITH ORDINALITY AS asked (issuer, subject, pass_id, number),
             LATERAL (SELECT {COLUMNS} FROM {TABLES}
                      WHERE p.id = pass_id AND p.holder_id = (SELECT gatepass.authenticate(issuer, subject, $1)) LIMIT 1) AS pass"
        ))
        .bind(ctx.now())
        .bind_each(batch, |own| own.0.issuer())
        .bind_each(batch, |own| own.0.subject())
        .bind_each(batch, |own| own.1);
        let found: Vec<Found> = statement.rows(&mut *ctx.db.connection().await?).await?;
        let mut by_number: HashMap<_, _> =
            found.into_iter().map(|Found(number, pass)| (number, pass)).collect();
        Ok((1..).take(batch.len()).map(|number| by_number.remove(&number)).collect())
    }
}

/// The pass that a guest's private link leads to, without its token.
pub async fn find_by_link(conn: &mut Conn, token: &str) -> ApiResult<Pass> {
    let statement = sql(format!(
        "SELECT {COLUMNS} FROM {TABLES} WHERE p.id = (SELECT pass_id FROM gatepass.pass_links WHERE token_hash = $1)"
    ));
    statement.bind(token_hash(token)).optional(conn).await?.ok_or_else(|| ApiError::not_found("pass"))
}

/// One pass for each seat of the orders: the newest that `holder` had or, for a manager, the newest of all.
pub async fn of_orders(
    conn: &mut Conn,
    keys: &Keyring,
    orders: &[OrderId],
    holder: Option<UserId>,
) -> ApiResult<Vec<Pass>> {
    let statement = sql(format!(
        "SELECT DISTINCT ON (s.id) {COLUMNS} FROM {TABLES}
         WHERE s.order_id = ANY ($2) AND ($1 IS NULL OR {HOLDS_PASS}) ORDER BY s.id, p.status = 'valid' DESC, p.id DESC"
    ));
    let passes: Vec<Pass> = statement.bind(holder).bind(orders).rows(conn).await?;
    Ok(passes.into_iter().map(|pass| pass.with_token(keys)).collect())
}

/// Newest first. A pass that was handed on or replaced is no longer among them.
pub async fn held_by(
    conn: &mut Conn,
    keys: &Keyring,
    user: &CurrentUser,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Pass>> {
    let statement = sql(format!(
        "SELECT {COLUMNS} FROM {TABLES}
         WHERE {HOLDS_PASS} AND p.id < $2 AND (p.status = 'valid' OR p.revoked_reason NOT IN ('transferred', 'reissued'))
         ORDER BY p.id DESC LIMIT $3"
    ));
    let passes = statement.bind(user.id).bind(paging.after.unwrap_or(Uuid::max())).bind(paging.fetch());
    Ok(paging.page(passes.rows(conn).await?, |pass: &Pass| pass.id.0).map(|pass| pass.with_token(keys)))
}

/// In the order they were issued, without tokens.
pub async fn of_event(
    conn: &mut Conn,
    staff: &CanStaffEvent,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Pass>> {
    let statement = sql(format!(
        "SELECT {COLUMNS} FROM {TABLES} WHERE p.event_id = $1 AND p.id > $2 ORDER BY p.id LIMIT $3"
    ));
    let passes = statement.bind(staff.id()).bind(paging.after.unwrap_or_default()).bind(paging.fetch());
    Ok(paging.page(passes.rows(conn).await?, |pass: &Pass| pass.id.0))
}

/// Someone with a valid pass.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Attendee {
    #[serde(skip)]
    id: Uuid,
    name: Name,
    team_name: Option<Name>,
}
row!(Attendee { id, name, team_name });

/// Who is coming. The members of a crew see this for its members-only events; otherwise it is for staff.
pub async fn attendees(
    conn: &mut Conn,
    viewer: &CanSeeEvent,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Attendee>> {
    let among_members = viewer.has(Role::Member)
        && crate::events::find(conn, viewer.id()).await?.visibility == crate::events::Visibility::Members;
    if !among_members && !viewer.has(Role::Organizer) {
        return Err(ApiError::forbidden(
            "Only staff, and members for a members-only event, see who is coming.",
        ));
    }
    let statement = sql("SELECT p.id, p.holder_name AS name, s.team_name
         FROM gatepass.passes p JOIN gatepass.seats s ON s.id = p.seat_id
         WHERE p.event_id = $1 AND p.status = 'valid' AND p.id > $2 ORDER BY p.id LIMIT $3");
    let attendees = statement.bind(viewer.id()).bind(paging.after.unwrap_or_default()).bind(paging.fetch());
    Ok(paging.page(attendees.rows(conn).await?, |attendee: &Attendee| attendee.id))
}
