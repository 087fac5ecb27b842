//! Giving a pass away, taking it back, and accepting it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use super::holder::{Holder, Marks, NewPass};
use super::replacement::{self, LockedPass, lock_valid};
use super::view::{self, Pass, RevokedReason};
use crate::access::{CanControlPass, CanTakePassBack, GivenPass, Role, in_audience, require_may_mail};
use crate::db::prelude::*;
use crate::db::tables::{events, pass_types, passes, seats};
use crate::domain::{Email, EventId, Name, PassId, PassStatus, Time, UserId};
use crate::http::prelude::*;
use crate::identity::{CurrentUser, addresses};
use crate::orders;

pub fn routes(routes: &mut Routes) {
    routes.service(transfer_pass).service(take_pass_back).service(list_my_transfers).service(accept_pass);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
struct Transfer {
    email: Email,
    /// The name on the pass until the recipient accepts it. By default it is "Guest", but a guest's pass that a
    /// manager sends on keeps its name.
    name: Option<Name>,
}

/// Give a pass to someone else
///
/// The old QR code stops working, and the recipient, who needs no account, is mailed a new pass, with no answers.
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
    let Transfer { email, name } = body.0;
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlPass::check(&mut tx, &user, *id).await?;
    require_may_mail(&ctx, &mut tx, &permit, [&email]).await?;
    let old = lock_valid(&mut tx, &permit).await?;
    old.refuse_used()?;
    require_welcome(&mut tx, &permit, old.pass.event_id, &email).await?;

    // A manager who sends a guest's pass on without a name has only mended the address.
    let is_same_person = name.is_none() && old.pass.as_typed && !permit.is_owner();
    let guest = Holder::at(email, name.or_else(|| is_same_person.then(|| old.holder.name.clone())))?;
    let marks = Marks { sent_from: Some(permit.id()), sent_by: Some(user.id), ..Marks::default() };
    let new = NewPass { answers: old.answers().filter(|_| is_same_person), ..old.successor(guest, marks) };
    let new = old.replace(&mut tx, &permit, new, RevokedReason::Transferred, ctx.now()).await?;
    tx.commit().await?;
    Ok(Json(new))
}

/// Take back a transfer that nobody has claimed
///
/// `id` is the pass that was transferred, or that an order sent on. Its holder or buyer gets a new one, and the recipient is told. The recipient claims a
/// pass by accepting, correcting, reissuing or passing it on. Conflicts: `not_transferred`, `claimed`, `already_used`,
/// `revoked`, `account_deleted`.
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The new pass", body = Pass)))]
#[delete("/api/passes/{id}/transfer")]
async fn take_pass_back(user: CurrentUser, ctx: Ctx, id: Path<PassId>) -> ApiResult<Json<Pass>> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanTakePassBack::check(&mut tx, &user, GivenPass(*id)).await?;
    let (holder, marks): (Option<UserId>, Marks) =
        passes::table.find(*id).select((passes::holder_id, Marks::as_select())).get_result(&mut tx).await?;
    let buyer = marks.sent_by.filter(|_| marks.sent_from == Some(*id));
    if let Some(account) = buyer.or(holder).or(permit.is_owner().then_some(user.id)) {
        orders::lock_new_buyer(&mut tx, account).await?;
    }
    let given = replacement::lock(&mut tx, *id).await?;
    let sent = unclaimed(&mut tx, &permit, &given).await?;

    let new = match buyer.filter(|_| given.was_sent_on()) {
        Some(buyer) => NewPass::new(given.seat_id, as_buyer(&mut tx, buyer).await?),
        None => as_before(&mut tx, &given, &sent).await?,
    };
    // What `given` has waiting to be told is no longer true. If it is `sent` itself, this marks it anew.
    diesel::update(passes::table.find(*id)).set(passes::is_news.eq(false)).execute(&mut tx).await?;
    let new = sent.replace(&mut tx, &permit, new, RevokedReason::Transferred, ctx.now()).await?;
    tx.commit().await?;
    Ok(Json(new.with_token(&ctx.keys)))
}

async fn as_before(conn: &mut Conn, given: &LockedPass, sent: &LockedPass) -> ApiResult<NewPass> {
    let marks = given.marks.without_sender();
    // They went along if only the address was mended.
    let answers =
        given.answers().or_else(|| sent.answers().filter(|_| sent.holder.name == given.holder.name));
    Ok(NewPass { answers, ..given.successor(given.holder_as_now(conn).await?, marks) })
}

async fn as_buyer(conn: &mut Conn, buyer: UserId) -> ApiResult<Holder> {
    Holder::of_account(conn, buyer).await?.ok_or_else(|| ApiError::internal("a buyer has no name"))
}

/// The pass that `given` has become.
async fn unclaimed(tx: &mut Conn, permit: &CanTakePassBack, given: &LockedPass) -> ApiResult<LockedPass> {
    if given.pass.revoked_reason != Some(RevokedReason::Transferred) && !given.was_sent_on() {
        return Err(ApiError::conflict("not_transferred", "This pass has not been transferred."));
    }
    let of_seat = LockedPass::query().filter(passes::seat_id.eq(given.seat_id));
    let latest =
        of_seat.order((passes::status.eq(PassStatus::Valid).desc(), passes::id.desc())).first(tx).await?;
    if latest.marks.sent_from != Some(given.pass.id) {
        return Err(ApiError::conflict(
            "claimed",
            "This pass has been claimed, so only its holder can give it back.",
        ));
    }
    if latest.marks.sent_by != Some(permit.actor()) && !permit.has(Role::Manager) {
        return Err(ApiError::forbidden("The organizers transferred this pass. Ask them."));
    }
    latest.refuse_used()?;
    latest.pass.refuse_revoked().map(|()| latest)
}

/// A pass that the caller has sent, and can still take back.
#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = passes, base_query = view::with_seat_and_event())]
struct OpenTransfer {
    #[serde(skip)]
    id: Uuid,
    /// The one that was transferred.
    #[diesel(select_expression = passes::sent_from.assume_not_null())]
    pass_id: PassId,
    #[diesel(column_name = holder_name)]
    name: Name,
    #[diesel(column_name = holder_email)]
    email: Option<Email>,
    event_id: EventId,
    #[diesel(select_expression = events::title)]
    event_title: Name,
    #[diesel(select_expression = pass_types::name)]
    pass_type_name: Name,
    #[diesel(column_name = created_at)]
    sent_at: Time,
}

/// List my transfers that can still be taken back, newest first
#[utoipa::path(tag = "Passes", params(PageParams), responses((status = 200, description = "The transfers", body = Page<OpenTransfer>)))]
#[get("/api/me/transfers")]
async fn list_my_transfers(
    user: CurrentUser,
    ctx: Ctx,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<OpenTransfer>>> {
    user.require_person()?;
    let open = OpenTransfer::query()
        .filter(passes::sent_by.eq(user.id).and(passes::status.eq(PassStatus::Valid)))
        .filter(seats::entered_at.is_null().and(events::ends_at.gt(ctx.now())))
        .filter(passes::id.lt(paging.after.unwrap_or(Uuid::max())));
    let found =
        open.order(passes::id.desc()).limit(paging.fetch()).load(&mut *ctx.db.connection().await?).await?;
    Ok(Json(paging.page(found, |transfer| transfer.id)))
}

/// Put my name on a pass that I was given
///
/// Until then it admits all the same, its sender can take it back, and the organizers see only what the sender typed.
/// Afterwards they see the holder's name, address and phone, as with a pass that was ordered. Conflicts:
/// `profile_incomplete`, `already_used`, `revoked`.
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The pass", body = Pass)))]
#[post("/api/passes/{id}/accept")]
async fn accept_pass(user: CurrentUser, ctx: Ctx, id: Path<PassId>) -> ApiResult<Json<Pass>> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanControlPass::check(&mut tx, &user, *id).await?;
    if !permit.is_owner() {
        return Err(ApiError::forbidden("Only its holder can accept a pass."));
    }
    let name = user.require_profile()?;
    orders::lock_new_buyer(&mut tx, user.id).await?;
    lock_valid(&mut tx, &permit).await?.refuse_used()?;
    let holder = (
        (passes::holder_id.eq(user.id), passes::holder_name.eq(name), Marks::default()),
        (passes::holder_email.eq(&user.email), passes::holder_phone.eq(&user.phone)),
    );
    diesel::update(passes::table.find(permit.id())).set(holder).execute(&mut tx).await?;
    Ok(Json(view::find(&mut *tx.commit().await?, permit.id()).await?.with_token(&ctx.keys)))
}

async fn require_welcome(
    tx: &mut Conn,
    permit: &CanControlPass,
    event: EventId,
    email: &Email,
) -> ApiResult<()> {
    let recipient = addresses::owner(tx, email).await?;
    if permit.is_owner() && recipient == Some(permit.actor()) {
        return Err(ApiError::invalid("email", "must be someone else's: this pass is already yours"));
    }
    if permit.has(Role::Manager) || is_welcome(tx, event, recipient).await? {
        return Ok(());
    }
    Err(ApiError::conflict(
        "recipient_not_allowed",
        "This event is not public, and is not open to that person.",
    ))
}

/// Whether a pass for the event may be sent to an address. `recipient` is its owner, if it has one.
pub async fn is_welcome(conn: &mut Conn, event: EventId, recipient: Option<UserId>) -> ApiResult<bool> {
    Ok(events::table.find(event).select(in_audience(recipient)).get_result(conn).await?)
}
