//! The hot path. A scan is one call of `gatepass.scan_all`, committed before it is answered. Simultaneous scans share
//! that call.

use diesel::result::Error as DieselError;
use diesel::sql_types::{Jsonb, Nullable, Text, Timestamptz, Uuid};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use super::types::{Direction, DoorAnswers, DoorTeam, Sighting};
use crate::access::door::{link_expired, not_at_this_door};
use crate::context::Context;
use crate::db::Statement;
use crate::db::prelude::*;
use crate::domain::{
    EventId, GateId, Name, PassId, PassStatus, PassTypeId, ScanId, SeatId, TeamMemberId, Time, text_enum,
};
use crate::http::prelude::*;
use crate::http::{Batched, Batcher};
use crate::identity::{Caller, CurrentUser};
use crate::keyring::Keyring;
use crate::passes::RevokedReason;
use crate::passes::token::QrToken;

/// How long scans that share a statement wait for a locked seat. One seat must not hold up the queue.
const PATIENCE_OF_A_BATCH: &str = "100ms";

pub fn routes(routes: &mut Routes) {
    routes.app_data(Batcher::<Attempt>::for_this_worker());
    routes.service(scan_pass).service(scan_member);
}

/// Give either `qrData` or `passId`.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({
    "eventId": "0193e0c4-7a10-7c3e-9b54-2f6d8a41c5e7",
    "qrData": "0193e0c4-7a10-7c3e-9b54-2f6d8a41c5e7:1807032600.5mJ0c1b1Jm7tqkzP0S1sYk1o9uQy3rXw2hTn4VdE8aA",
}))]
struct NewScan {
    event_id: EventId,
    /// The text of the QR code.
    qr_data: Option<String>,
    /// To admit someone who was found by search.
    pass_id: Option<PassId>,
    scan_id: Option<ScanId>,
    /// A phone whose link names a gate always scans at that gate.
    gate_id: Option<GateId>,
    direction: Option<Direction>,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({
    "teamId": "0193e0c4-7a10-7c3e-9b54-2f6d8a41c5e7",
    "memberId": "0193e0c4-7a11-7d02-8c1b-6e0f3b9d27a4",
}))]
struct NewMemberScan {
    team_id: SeatId,
    member_id: TeamMemberId,
    scan_id: Option<ScanId>,
    gate_id: Option<GateId>,
    direction: Option<Direction>,
}

text_enum!(ScanResult {
    Admitted = "admitted",
    Exited = "exited",
    /// Nobody has entered yet: scan the members one by one.
    Team = "team",
});

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Scan {
    result: ScanResult,
    scan_id: ScanId,
    scanned_at: Time,
    pass: ScannedPass,
    #[serde(skip_serializing_if = "Option::is_none")]
    team: Option<DoorTeam>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ScannedPass {
    id: PassId,
    status: PassStatus,
    holder_name: Name,
    pass_type_id: PassTypeId,
    pass_type_name: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    answers: Option<DoorAnswers>,
}

/// Scan a pass
///
/// A forged or unreadable code is 422 `invalid_code`. Conflicts: `already_used` (with `usedAt`, `gateId`,
/// `gateName`, `scannerId` and `scannerName`), `revoked` (with `reason`), `expired`, `not_yet_valid`,
/// `wrong_event`, `wrong_gate`. An event's doors count as a pass's own times do. All but `wrong_event` carry `pass`. A repeated `scanId` gets its first answer.
#[utoipa::path(tag = "Door", request_body = NewScan, responses((status = 200, description = "The verdict", body = Scan)))]
#[post("/api/passes/scan")]
async fn scan_pass(
    caller: Caller,
    ctx: Ctx,
    batcher: Data<Batcher<Attempt>>,
    body: Json<NewScan>,
) -> ApiResult<Json<Scan>> {
    let Json(new) = body;
    let attempt = Attempt {
        caller,
        id: new.scan_id.unwrap_or_else(ScanId::generate),
        event: Some(new.event_id),
        gate: new.gate_id,
        direction: new.direction.unwrap_or_default(),
        shown: Shown::read(new.qr_data.as_deref(), new.pass_id, &ctx.keys, "qrData")?,
        member: None,
    };
    attempt.decide(&ctx, &batcher).await.map(Json)
}

/// Admit one member of a team
///
/// Each member has entries of their own, under the rules of the team's pass. Conflicts are those of a scan.
#[utoipa::path(tag = "Door", request_body = NewMemberScan, responses((status = 200, description = "The verdict", body = Scan)))]
#[post("/api/passes/scan-member")]
async fn scan_member(
    caller: Caller,
    ctx: Ctx,
    batcher: Data<Batcher<Attempt>>,
    body: Json<NewMemberScan>,
) -> ApiResult<Json<Scan>> {
    let Json(new) = body;
    let attempt = Attempt {
        caller,
        id: new.scan_id.unwrap_or_else(ScanId::generate),
        event: None,
        gate: new.gate_id,
        direction: new.direction.unwrap_or_default(),
        shown: Shown { pass: None, expiry: None, manual: true },
        member: Some((new.team_id, new.member_id)),
    };
    attempt.decide(&ctx, &batcher).await.map(Json)
}

/// Admits the holders of passes that this transaction has issued. Any refusal is a scan's.
pub async fn admit(
    tx: &mut Conn,
    caller: &Caller,
    event: EventId,
    gate: Option<GateId>,
    passes: &[PassId],
    now: Time,
) -> ApiResult<()> {
    let attempt = |pass: &PassId| Attempt {
        caller: caller.clone(),
        id: ScanId::generate(),
        event: Some(event),
        gate,
        direction: Direction::default(),
        shown: Shown { pass: Some(*pass), expiry: None, manual: true },
        member: None,
    };
    let attempts: Vec<_> = passes.iter().map(attempt).collect();
    for mut decision in statement(&attempts, now, None).rows::<Decision>(tx).await? {
        decision.result()?;
    }
    Ok(())
}

/// The pass that a scan names. A code that is not ours names none.
#[derive(Clone)]
pub(super) struct Shown {
    pub pass: Option<PassId>,
    pub expiry: Option<i64>,
    pub manual: bool,
}

impl Shown {
    pub fn read(qr_data: Option<&str>, pass: Option<PassId>, keys: &Keyring, field: &str) -> ApiResult<Self> {
        match (qr_data, pass) {
            (Some(text), None) => {
                // A hardware scanner frames what it reads with a line ending or other control characters.
                let token = QrToken::verify(
                    text.trim_matches(|c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}'),
                    keys,
                );
                Ok(Self { pass: token.map(|t| t.pass), expiry: token.map(|t| t.expiry), manual: false })
            }
            (None, Some(_)) => Ok(Self { pass, expiry: None, manual: true }),
            (None, None) => Err(ApiError::invalid(field, "is required, unless passId is given")),
            (Some(_), Some(_)) => Err(ApiError::invalid(field, "must be left out when passId is given")),
        }
    }
}

#[derive(Clone)]
struct Attempt {
    caller: Caller,
    id: ScanId,
    event: Option<EventId>,
    gate: Option<GateId>,
    direction: Direction,
    shown: Shown,
    member: Option<(SeatId, TeamMemberId)>,
}

impl Attempt {
    async fn decide(self, ctx: &Ctx, batcher: &Data<Batcher<Self>>) -> ApiResult<Scan> {
        let together = Batcher::ask(batcher, ctx, self.clone()).await?;
        if let Some(decision) = together.filter(|decision| !decision.outcome.asks_for_a_lone_try()) {
            return decision.answer(self.id);
        }
        let mut conn = ctx.db.door_connection().await?;
        // A caller who is seen for the first time is created, and one who has signed out is told so.
        CurrentUser::resolve(ctx, &mut conn, &self.caller).await?;
        let alone = statement(std::slice::from_ref(&self), ctx.now(), None);
        alone.row::<Decision>(&mut conn).await?.answer(self.id)
    }
}

impl Batched for Attempt {
    /// `None` if nothing was written, and each has to try alone.
    type Answer = Option<Decision>;
    const GATHERS: bool = true;

    async fn run(ctx: &Context, batch: &[Self]) -> ApiResult<Vec<Option<Decision>>> {
        let mut conn = ctx.db.door_connection().await?;
        match statement(batch, ctx.now(), Some(PATIENCE_OF_A_BATCH)).rows(&mut conn).await {
            Ok(decisions) => Ok(decisions.into_iter().map(Some).collect()),
            Err(DieselError::DatabaseError(_, refusal)) if refusal.sqlstate().is_some() => {
                Ok(batch.iter().map(|_| None).collect())
            }
            Err(lost) => Err(lost.into()),
        }
    }
}

/// `lock_timeout` applies to this statement alone.
fn statement<'a>(attempts: &'a [Attempt], now: Time, lock_timeout: Option<&'static str>) -> Statement<'a> {
    sql("SELECT outcome, scanned_at, pass_id, holder_name, revoked_reason, pass_type_id, pass_type_name, team, earlier, answers
         FROM gatepass.scan_all($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)
         WHERE (SELECT set_config('lock_timeout', coalesce($13, current_setting('lock_timeout')), true)) IS NOT NULL")
    .bind(now)
    .bind_each(attempts, |a| a.caller.issuer())
    .bind_each(attempts, |a| a.caller.subject())
    .bind_each(attempts, |a| a.id)
    .bind_each(attempts, |a| a.event)
    .bind_each(attempts, |a| a.gate)
    .bind_each(attempts, |a| a.direction)
    .bind_each(attempts, |a| a.shown.pass)
    .bind_each(attempts, |a| a.shown.expiry)
    .bind_each(attempts, |a| a.member.map(|(team, _)| team))
    .bind_each(attempts, |a| a.member.map(|(_, member)| member))
    .bind_each(attempts, |a| a.shown.manual)
    .bind(lock_timeout)
}

text_enum!(Outcome {
    Admitted = "admitted",
    Exited = "exited",
    Team = "team",
    InvalidCode = "invalid_code",
    WrongEvent = "wrong_event",
    Revoked = "revoked",
    Expired = "expired",
    NotYetValid = "not_yet_valid",
    WrongGate = "wrong_gate",
    AlreadyUsed = "already_used",
    ScanIdReused = "scan_id_reused",
    UnknownCaller = "unknown_caller",
    Forbidden = "forbidden",
    LinkExpired = "link_expired",
    NoEvent = "no_event",
    NoTeam = "no_team",
    NoMember = "no_member",
    NoGate = "no_gate",
    /// An earlier scan of its batch had the same seat or id.
    Again = "again",
});

impl Outcome {
    fn asks_for_a_lone_try(self) -> bool {
        matches!(self, Self::UnknownCaller | Self::Again)
    }
}

#[derive(QueryableByName)]
struct Decision {
    #[diesel(sql_type = Text)]
    outcome: Outcome,
    #[diesel(sql_type = Nullable<Timestamptz>)]
    scanned_at: Option<Time>,
    #[diesel(sql_type = Nullable<Uuid>)]
    pass_id: Option<PassId>,
    #[diesel(sql_type = Nullable<Text>)]
    holder_name: Option<Name>,
    #[diesel(sql_type = Nullable<Text>)]
    revoked_reason: Option<RevokedReason>,
    #[diesel(sql_type = Nullable<Uuid>)]
    pass_type_id: Option<PassTypeId>,
    #[diesel(sql_type = Nullable<Text>)]
    pass_type_name: Option<Name>,
    #[diesel(sql_type = Nullable<Jsonb>)]
    team: Option<DoorTeam>,
    #[diesel(sql_type = Nullable<Jsonb>)]
    earlier: Option<Sighting>,
    #[diesel(sql_type = Nullable<Jsonb>)]
    answers: Option<DoorAnswers>,
}

impl Decision {
    fn answer(mut self, scan_id: ScanId) -> ApiResult<Scan> {
        let pass = self.take_pass();
        let team = self.team.take();
        let result = match self.result() {
            Ok(result) => result,
            Err(error) if pass.is_none() => return Err(error),
            Err(error) if team.is_none() => return Err(error.with("pass", pass)),
            Err(error) => return Err(error.with("pass", pass).with("team", team)),
        };
        let (pass, scanned_at) =
            pass.zip(self.scanned_at).ok_or_else(|| ApiError::internal("a scan passed without a pass"))?;
        Ok(Scan { result, scan_id, scanned_at, pass, team })
    }

    fn take_pass(&mut self) -> Option<ScannedPass> {
        Some(ScannedPass {
            id: self.pass_id?,
            status: if self.revoked_reason.is_some() { PassStatus::Revoked } else { PassStatus::Valid },
            holder_name: self.holder_name.take()?,
            pass_type_id: self.pass_type_id?,
            pass_type_name: self.pass_type_name.take()?,
            answers: self.answers.take(),
        })
    }

    fn result(&mut self) -> ApiResult<ScanResult> {
        let code = self.outcome.as_str();
        let refused = |detail: &str| ApiError::conflict(code, detail);
        Err(match self.outcome {
            Outcome::Admitted => return Ok(ScanResult::Admitted),
            Outcome::Exited => return Ok(ScanResult::Exited),
            Outcome::Team => return Ok(ScanResult::Team),
            Outcome::InvalidCode => ApiError::unprocessable(code, "This is not a pass that was issued here."),
            Outcome::WrongEvent => refused("This pass is for another event."),
            Outcome::Revoked => refused("This pass is no longer valid.").with("reason", self.revoked_reason),
            Outcome::Expired => refused("This pass has expired."),
            Outcome::NotYetValid => refused("This pass is not valid yet."),
            Outcome::WrongGate => refused("This gate does not admit this type of pass."),
            Outcome::AlreadyUsed => self
                .earlier
                .take()
                .into_iter()
                .fold(refused("This pass has already been used."), with_earlier_entry),
            Outcome::ScanIdReused => {
                ApiError::unprocessable(code, "This scanId was used for a different scan.")
            }
            Outcome::UnknownCaller => ApiError::invalid_token("This credential has expired or was revoked."),
            Outcome::Forbidden => not_at_this_door(),
            Outcome::LinkExpired => link_expired(),
            Outcome::NoEvent => ApiError::not_found("event"),
            Outcome::NoTeam => ApiError::not_found("team"),
            Outcome::NoMember => ApiError::not_found("member of this team"),
            Outcome::NoGate => ApiError::invalid("gateId", "must be a gate of this event"),
            Outcome::Again => ApiError::internal("a lone scan was put off"),
        })
    }
}

fn with_earlier_entry(error: ApiError, entry: Sighting) -> ApiError {
    error
        .with("usedAt", entry.scanned_at)
        .with("gateId", entry.gate_id)
        .with("gateName", entry.gate_name)
        .with("scannerId", entry.scanner_id)
        .with("scannerName", entry.scanner_name)
}
