//! Transfer, reissue and cancellation. The first two give the same seat a new pass, so they need no free
//! seat, and a used seat stays used.

use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use validator::Validate;

use super::seats::{self, Holder, NewPass};
use super::view::{self, Pass, RevokedReason};
use crate::access::{CanControlPass, Role, in_audience};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::db::tables::{events, passes, users};
use crate::domain::{Email, Name, PassId, SeatId, Time};
use crate::events::lock_stock;
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(transfer_pass).service(reissue_pass).service(cancel_pass);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
struct Transfer {
    email: Email,
    /// The name on the pass if the recipient has no profile; "Guest" by default.
    name: Option<Name>,
}

/// Give a pass to someone else
///
/// The old QR code stops working, and the recipient, who needs no account, is mailed a new pass.
/// Conflicts: `already_used`, `revoked`, `recipient_not_allowed` (the event is not open to them).
#[utoipa::path(tag = "Passes", request_body = Transfer,
    responses((status = 200, description = "The new pass, without its token", body = Pass)))]
#[post("/api/passes/{id}/transfer")]
async fn transfer_pass(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<PassId>,
    body: Json<Transfer>,
) -> ApiResult<Json<Pass>> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlPass::check(&mut tx, &user, *id).await?;
    let (seat, pass) = lock_valid(&mut tx, &permit).await?;
    refuse_used(&pass)?;
    let named = body.0.name.map_or_else(|| Name::parse("Guest").map_err(ApiError::internal), Ok)?;
    let recipient = recipient(&mut tx, &permit, &pass, body.0.email, named.clone()).await?;

    let new = replace(
        &mut tx,
        &permit,
        &pass,
        NewPass::new(seat, recipient),
        RevokedReason::Transferred,
        ctx.now(),
    )
    .await?;
    tx.commit().await?;
    // The sender does not learn the name behind an address.
    Ok(Json(if permit.has(Role::Manager) { new } else { Pass { holder_name: named, ..new } }))
}

/// Replace a pass whose QR code has leaked
///
/// Entries already made still count. Conflicts: `revoked`.
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The new pass", body = Pass)))]
#[post("/api/passes/{id}/reissue")]
async fn reissue_pass(user: CurrentUser, ctx: Ctx, id: Path<PassId>) -> ApiResult<Json<Pass>> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlPass::check(&mut tx, &user, *id).await?;
    let (seat, pass) = lock_valid(&mut tx, &permit).await?;
    let holder = Holder::query().filter(passes::id.eq(pass.id)).get_result(&mut tx).await?;

    let new =
        replace(&mut tx, &permit, &pass, NewPass::new(seat, holder), RevokedReason::Reissued, ctx.now())
            .await?;
    tx.commit().await?;
    Ok(Json(new.with_token(&ctx.keys)))
}

/// Cancel a pass and free its seat
///
/// A holder can cancel a free pass that is unused. A manager can cancel any; that refunds nothing, and is
/// recorded as a decision to keep the money. Conflicts: `already_used`, `revoked`.
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The revoked pass", body = Pass)))]
#[post("/api/passes/{id}/cancel")]
async fn cancel_pass(user: CurrentUser, ctx: Ctx, id: Path<PassId>) -> ApiResult<Json<Pass>> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlPass::check(&mut tx, &user, *id).await?;
    let event = view::find(&mut tx, permit.id()).await?.event_id;
    lock_stock(&mut tx, event).await?;
    let (seat, pass) = lock_valid(&mut tx, &permit).await?;
    if permit.has(Role::Manager) {
        let entry = Audit::new(&permit, "pass.cancelled", pass.id.0).details(json!({ "kept": pass.price }));
        entry.record(&mut tx, ctx.now()).await?;
    } else if pass.price.is_zero() {
        refuse_used(&pass)?;
    } else {
        let detail =
            "A paid pass cannot be cancelled by its holder. Transfer it, or ask the organizers for a refund.";
        return Err(ApiError::forbidden(detail).with_code("paid_pass"));
    }

    seats::revoke(&mut tx, event, &[seat], RevokedReason::Cancelled, ctx.now()).await?;
    view::find(&mut *tx.commit().await?, pass.id).await.map(Json)
}

/// Waits for any scan or change of the seat that is under way, and only then reads the pass.
async fn lock_valid(tx: &mut Conn, permit: &CanControlPass) -> ApiResult<(SeatId, Pass)> {
    use tables::seats;
    let its_seat = passes::table.find(permit.id()).select(passes::seat_id);
    let seat = seats::table
        .filter(seats::id.eq_any(its_seat))
        .select(seats::id)
        .for_no_key_update()
        .get_result(tx)
        .await?;
    let pass = view::find(tx, permit.id()).await?;
    match pass.revoked_reason {
        None => Ok((seat, pass)),
        reason => Err(view::revoked(reason)),
    }
}

fn refuse_used(pass: &Pass) -> ApiResult<()> {
    match pass.entered_at {
        None => Ok(()),
        Some(time) => {
            Err(ApiError::conflict("already_used", "This pass has already been used.").with("usedAt", time))
        }
    }
}

async fn recipient(
    tx: &mut Conn,
    permit: &CanControlPass,
    pass: &Pass,
    email: Email,
    named: Name,
) -> ApiResult<Holder> {
    let account = users::table.filter(users::email.eq(&email)).filter(users::email_verified);
    let account =
        account.select((users::id.nullable(), users::name, users::phone)).get_result(tx).await.optional()?;
    let (user, name, phone): (_, Option<Name>, _) = account.unwrap_or_default();
    let holder = Holder { user, name: name.unwrap_or(named), email: Some(email), phone };
    if permit.is_owner() && holder.user == Some(permit.actor()) {
        return Err(ApiError::invalid("email", "must be someone else's: this pass is already yours"));
    }

    let is_welcome = events::table.find(pass.event_id).select(in_audience(holder.user));
    if permit.has(Role::Manager) || is_welcome.get_result(tx).await? {
        return Ok(holder);
    }
    Err(ApiError::conflict(
        "recipient_not_allowed",
        "This event is not public, and is not open to that person.",
    ))
}

async fn replace(
    tx: &mut Conn,
    permit: &CanControlPass,
    old: &Pass,
    new: NewPass,
    reason: RevokedReason,
    now: Time,
) -> ApiResult<Pass> {
    let id = new.id;
    seats::void_passes(tx, &[new.seat], reason, now).await?;
    seats::issue_passes(tx, old.event_id, &[new], now).await?;
    if !permit.is_owner() {
        let action = if reason == RevokedReason::Reissued { "pass.reissued" } else { "pass.transferred" };
        Audit::new(permit, action, old.id.0).details(json!({ "newPassId": id })).record(tx, now).await?;
    }
    view::find(tx, id).await
}
