//! Putting a pass right: its name, address or answers, a mail that was lost, a code that has leaked, or the pass as a whole.

use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::delivery::MailPass;
use super::holder::{Holder, Marks, NewPass};
use super::holdings::Recipient;
use super::replacement::{LockedPass, lock_valid};
use super::seats;
use super::view::{self, Pass, RevokedReason};
use super::{answers, names, revocations};
use crate::access::{CanControlPass, Role, require_may_mail};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::db::tables::passes;
use crate::domain::{Email, Name, PassId, Time};
use crate::events::answers::{Answers, NewAnswers};
use crate::events::lock_stock;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::{self, Lane};

pub fn routes(routes: &mut Routes) {
    routes.service(correct_pass).service(resend_pass).service(reissue_pass).service(cancel_pass);
}

/// A field that is left out stays as it is.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "holderName": "Ananya O'Brien" }))]
struct PassCorrection {
    holder_name: Option<Name>,
    /// For a manager. A holder transfers the pass instead.
    holder_email: Option<Email>,
    /// Those that are not named stay as they are.
    answers: Option<NewAnswers>,
}

/// Correct a pass's name, address or answers
///
/// A holder can correct the name and answers until the pass is used. A new address reissues the pass as a guest's, so the answer
/// has another `id`. Conflicts: `already_used`, `revoked`.
#[utoipa::path(tag = "Passes", request_body = PassCorrection, responses((status = 200, description = "The pass", body = Pass)))]
#[patch("/api/passes/{id}")]
async fn correct_pass(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<PassId>,
    body: Json<PassCorrection>,
) -> ApiResult<Json<Pass>> {
    let PassCorrection { holder_name, holder_email, answers } = body.0;
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlPass::check(&mut tx, &user, *id).await?;
    let present = view::find(&mut tx, permit.id()).await?.holder_email;
    let new_address = holder_email.filter(|address| Some(address) != present.as_ref());
    if new_address.is_some() && !permit.has(Role::Manager) {
        return Err(ApiError::forbidden("Only a manager can change a pass's address. Transfer it instead."));
    }
    require_may_mail(&ctx, &mut tx, &permit, &new_address).await?;
    let locked = lock_valid(&mut tx, &permit).await?;

    let name = holder_name.unwrap_or_else(|| locked.holder.name.clone());
    let answers = answers::corrected(&mut tx, &locked, answers).await?;
    let pass = match new_address {
        Some(address) => readdress(&mut tx, &permit, &locked, (name, answers), address, ctx.now()).await?,
        None => amend(&mut tx, &permit, locked, (name, answers), ctx.now()).await?,
    };
    tx.commit().await?;
    Ok(Json(pass.with_token(&ctx.keys)))
}

async fn amend(
    tx: &mut Conn,
    permit: &CanControlPass,
    locked: LockedPass,
    (name, answers): (Name, Option<Answers>),
    now: Time,
) -> ApiResult<Pass> {
    let is_renamed = name != locked.holder.name;
    if !is_renamed && answers == locked.answers() {
        return Ok(locked.pass);
    }
    if !permit.has(Role::Manager) {
        locked.refuse_used()?;
    }
    let has_own_name = match is_renamed {
        true => names::in_profile(tx, &locked.holder).await?.as_ref() != Some(&name),
        false => locked.marks.has_own_name,
    };
    let marks = Marks { has_own_name, ..claimed_by_its_holder(permit, &locked) };
    diesel::update(passes::table.find(permit.id()))
        .set((
            passes::holder_name.eq(name),
            passes::answers.eq(answers.as_ref().and_then(Answers::stored)),
            marks,
        ))
        .execute(tx)
        .await?;
    if !permit.is_owner() {
        Audit::new(permit, "pass.corrected", permit.id().0).record(tx, now).await?;
    }
    view::find(tx, permit.id()).await
}

async fn readdress(
    tx: &mut Conn,
    permit: &CanControlPass,
    old: &LockedPass,
    (name, answers): (Name, Option<Answers>),
    address: Email,
    now: Time,
) -> ApiResult<Pass> {
    // An account's number is not for whoever has the new address.
    let phone = old.holder.phone.clone().filter(|_| old.pass.as_typed);
    let guest = Holder { user: None, name, email: Some(address), phone };
    // Nor is the new address for someone else who sent the pass.
    let is_sender = old.marks.sent_by == Some(permit.actor());
    let marks = if is_sender {
        Marks { as_typed: false, has_own_name: false, ..old.marks }
    } else {
        Marks::default()
    };
    old.replace(tx, permit, NewPass { answers, ..old.successor(guest, marks) }, RevokedReason::Reissued, now)
        .await
}

/// Once its holder has done something with it, its sender can no longer take it back.
fn claimed_by_its_holder(permit: &CanControlPass, locked: &LockedPass) -> Marks {
    match permit.is_owner() {
        true => locked.marks.without_sender(),
        false => locked.marks.clone(),
    }
}

/// Have a pass mailed again
///
/// Its code stays the same. Conflicts: `revoked`, `no_address`.
#[utoipa::path(tag = "Passes", responses((status = 204, description = "It is on its way")))]
#[post("/api/passes/{id}/resend")]
async fn resend_pass(user: CurrentUser, ctx: Ctx, id: Path<PassId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlPass::check(&mut tx, &user, *id).await?;
    view::find(&mut tx, permit.id()).await?.refuse_revoked()?;
    let to = Recipient::of_pass(&mut tx, permit.id()).await?;
    let to = to.ok_or_else(|| ApiError::conflict("no_address", "This pass has no address. Give it one."))?;
    require_may_mail(&ctx, &mut tx, &permit, [&to.address]).await?;
    let mail = MailPass { again: Some(Uuid::now_v7()), ..MailPass::new(permit.id(), Lane::Normal, None) };
    jobs::enqueue(&mut tx, mail, ctx.now()).await?;
    if !permit.is_owner() {
        Audit::new(&permit, "pass.resent", id.0).record(&mut tx, ctx.now()).await?;
    }
    tx.commit().await?;
    Ok(NoContent)
}

/// Replace a pass whose QR code has leaked
///
/// Entries already made still count. Conflicts: `revoked`.
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The new pass", body = Pass)))]
#[post("/api/passes/{id}/reissue")]
async fn reissue_pass(user: CurrentUser, ctx: Ctx, id: Path<PassId>) -> ApiResult<Json<Pass>> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlPass::check(&mut tx, &user, *id).await?;
    if !permit.is_owner() {
        let to = view::find(&mut tx, permit.id()).await?.holder_email;
        require_may_mail(&ctx, &mut tx, &permit, &to).await?;
    }
    let old = lock_valid(&mut tx, &permit).await?;
    let holder = old.holder_as_now(&mut tx).await?;
    let marks = claimed_by_its_holder(&permit, &old);
    let new = old
        .replace(&mut tx, &permit, old.successor(holder, marks), RevokedReason::Reissued, ctx.now())
        .await?;
    tx.commit().await?;
    Ok(Json(new.with_token(&ctx.keys)))
}

/// Cancel a pass and free its seat
///
/// A holder can cancel a free pass that is unused. A manager can cancel any; that refunds nothing, and is
/// recorded as a decision to keep the money. The holder is mailed. Conflicts: `already_used`, `revoked`.
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The revoked pass", body = Pass)))]
#[post("/api/passes/{id}/cancel")]
async fn cancel_pass(user: CurrentUser, ctx: Ctx, id: Path<PassId>) -> ApiResult<Json<Pass>> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlPass::check(&mut tx, &user, *id).await?;
    let event = view::find(&mut tx, permit.id()).await?.event_id;
    lock_stock(&mut tx, event).await?;
    let locked = lock_valid(&mut tx, &permit).await?;
    if permit.has(Role::Manager) {
        let entry = Audit::new(&permit, "pass.cancelled", id.0).details(json!({ "kept": locked.pass.price }));
        entry.record(&mut tx, ctx.now()).await?;
    } else if locked.pass.price.is_zero() {
        locked.refuse_used()?;
    } else {
        let detail =
            "A paid pass cannot be cancelled by its holder. Transfer it, or ask the organizers for a refund.";
        return Err(ApiError::forbidden(detail).with_code("paid_pass"));
    }

    let revoked =
        seats::revoke(&mut tx, event, &[locked.seat_id], RevokedReason::Cancelled, ctx.now()).await?;
    revocations::announce(&mut tx, &revoked, None, ctx.now()).await?;
    view::find(&mut *tx.commit().await?, permit.id()).await.map(Json)
}
