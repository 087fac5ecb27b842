//! Gate links. Each signs one volunteer's phone in, as a user of its own that can scan one event.

use actix_web::cookie::Cookie;
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use crate::access::door::CanManageGateLink;
use crate::access::{CanManageEvent, Role, role_in};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::pages::{first, only};
use crate::db::prelude::*;
use crate::db::tables::{gate_links as links, gates, users};
use crate::domain::{EventId, GateId, GateLinkId, Name, Time, UserId};
use crate::events;
use crate::http::prelude::*;
use crate::identity::{CurrentUser, UserKind, Visitor, sessions};
use crate::keyring::{random_token, token_hash};
use crate::qr;
use crate::site::SitePage;

/// How long after the event's end a link lasts, unless its maker says otherwise.
const DEFAULT_OVERTIME: SignedDuration = SignedDuration::from_hours(6);
const LONGEST_OVERTIME: SignedDuration = SignedDuration::from_hours(30 * 24);
/// How long after its link has expired a phone can still upload its scans.
const UPLOAD_GRACE: SignedDuration = SignedDuration::from_hours(7 * 24);

pub fn routes(routes: &mut Routes) {
    routes
        .service(list_gate_links)
        .service(get_gate_link)
        .service(create_gate_link)
        .service(revoke_gate_link)
        .service(redeem_gate_link);
}

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = links)]
struct GateLink {
    id: GateLinkId,
    event_id: EventId,
    name: Name,
    gate_id: Option<GateId>,
    can_sell: bool,
    created_by: UserId,
    expires_at: Time,
    used_at: Option<Time>,
    revoked_at: Option<Time>,
    #[serde(skip)]
    user_id: Option<UserId>,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "name": "Ravi's phone" }))]
struct NewGateLink {
    /// Shown with every scan that the phone makes.
    name: Name,
    /// Ties the phone to one gate.
    gate_id: Option<GateId>,
    /// By default six hours after the event's end, or after now if that is later. At most 30 days after.
    expires_at: Option<Time>,
    /// Lets the phone sell passes at the door, and take money for them.
    can_sell: Option<bool>,
}

/// The secret is given this once.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CreatedGateLink {
    #[serde(flatten)]
    link: GateLink,
    token: String,
    url: String,
    /// The `url` as a QR code.
    qr_svg: String,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "token": "k3Zr8mQe1vT6yN0bX4cL7sD2fH9jW5uA-pGoRiEtYwM" }))]
struct GateLinkToken {
    token: String,
}

/// List an event's gate links
#[utoipa::path(tag = "Door", params(PageParams), responses((status = 200, description = "The links", body = Page<GateLink>)))]
#[get("/api/events/{id}/gate-links")]
async fn list_gate_links(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    paging: Paging<Uuid>,
) -> ApiResult<Json<Page<GateLink>>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageEvent::check(&mut conn, &user, *id).await?;
    let later = links::table
        .filter(links::event_id.eq(only(manager.id().0)).and(links::id.gt(paging.after.unwrap_or_default())));
    let ids = later.order((links::event_id, links::id)).select(links::id);
    let page = GateLink::query().filter(links::id.eq(first(ids, paging.fetch()))).order(links::id);
    Ok(Json(paging.page(page.load(&mut conn).await?, |link| link.id.0)))
}

/// Read a gate link
#[utoipa::path(tag = "Door", responses((status = 200, description = "The link", body = GateLink)))]
#[get("/api/gate-links/{id}")]
async fn get_gate_link(user: CurrentUser, ctx: Ctx, id: Path<GateLinkId>) -> ApiResult<Json<GateLink>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageGateLink::check(&mut conn, &user, *id).await?;
    Ok(Json(GateLink::query().find(manager.id()).get_result(&mut conn).await?))
}

/// Make a link that signs one phone in to scan this event
#[utoipa::path(tag = "Door", request_body = NewGateLink,
    responses((status = 201, description = "The link, with its secret", body = CreatedGateLink)))]
#[post("/api/events/{id}/gate-links")]
async fn create_gate_link(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<EventId>,
    body: Json<NewGateLink>,
) -> ApiResult<Created<CreatedGateLink>> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageEvent::check(&mut tx, &user, *id).await?;
    let token = random_token()?;
    let link = create(&mut tx, &manager, body.0, &token, ctx.now()).await?;
    Audit::new(&manager, "gate_link.created", link.id.0)
        .details(json!({ "canSell": link.can_sell }))
        .record(&mut tx, ctx.now())
        .await?;
    tx.commit().await?;
    let url = SitePage::GateLink(token.clone()).url(&ctx.config);
    Ok(Created(CreatedGateLink { link, token, qr_svg: qr::svg(&url)?, url }))
}

/// Revoke a gate link
///
/// Its phone is signed out at once, and can upload nothing more.
#[utoipa::path(tag = "Door", responses((status = 204, description = "Revoked")))]
#[delete("/api/gate-links/{id}")]
async fn revoke_gate_link(user: CurrentUser, ctx: Ctx, id: Path<GateLinkId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageGateLink::check(&mut tx, &user, *id).await?;
    revoke(&mut tx, &manager, ctx.now()).await?;
    tx.commit().await?;
    Ok(NoContent)
}

/// Sign a phone in with a gate link
///
/// Sets the `gp_session` cookie. The phone that used the link may open it again. An unknown token is 401.
/// Conflicts: `link_used`, `link_expired`, `link_revoked`.
#[utoipa::path(tag = "Door", security(()), request_body = GateLinkToken,
    responses((status = 200, description = "The link", body = GateLink)))]
#[post("/api/auth/gate")]
async fn redeem_gate_link(visitor: Visitor, ctx: Ctx, body: Json<GateLinkToken>) -> ApiResult<HttpResponse> {
    let mut tx = ctx.db.begin().await?;
    let mut link = lock_live(&mut tx, &body.0.token, ctx.now()).await?;
    let mut response = HttpResponse::Ok();
    match link.user_id {
        None => {
            response.cookie(sign_phone_in(&ctx, &mut tx, &mut link).await?);
        }
        Some(phone) if visitor.0.is_some_and(|user| user.id == phone) => {}
        Some(_) => return Err(spent("link_used", "has been used by another phone")),
    }
    tx.commit().await?;
    Ok(response.json(link))
}

async fn create(
    tx: &mut Conn,
    manager: &CanManageEvent,
    new: NewGateLink,
    token: &str,
    now: Time,
) -> ApiResult<GateLink> {
    let end = events::find(tx, manager.id()).await?.ends_at.max(now);
    let expires_at = match new.expires_at {
        Some(time) if time <= now => return Err(ApiError::invalid("expiresAt", "must be in the future")),
        Some(time) if time > end + LONGEST_OVERTIME => {
            return Err(ApiError::invalid("expiresAt", "must be at most 30 days after the event's end"));
        }
        Some(time) => time,
        None => end + DEFAULT_OVERTIME,
    };
    if let Some(gate) = new.gate_id {
        // The lock keeps the gate from being deleted meanwhile.
        let live =
            gates::table.find(gate).filter(gates::event_id.eq(manager.id()).and(gates::deleted_at.is_null()));
        if live.select(gates::id).for_share().execute(tx).await? == 0 {
            return Err(ApiError::invalid("gateId", "must be a gate of this event"));
        }
    }
    let link = (
        links::id.eq(GateLinkId::generate()),
        links::event_id.eq(manager.id()),
        links::gate_id.eq(new.gate_id),
        links::name.eq(new.name),
        links::token_hash.eq(token_hash(token)),
        links::expires_at.eq(expires_at),
        links::can_sell.eq(new.can_sell == Some(true)),
        links::created_by.eq(manager.actor()),
    );
    Ok(diesel::insert_into(links::table)
        .values(link)
        .returning(GateLink::as_returning())
        .get_result(tx)
        .await?)
}

async fn revoke(tx: &mut Conn, manager: &CanManageGateLink, now: Time) -> ApiResult<()> {
    let revoke = diesel::update(links::table.find(manager.id()).filter(links::revoked_at.is_null()))
        .set(links::revoked_at.eq(now));
    let Some(link) = revoke.returning(GateLink::as_returning()).get_result(tx).await.optional()? else {
        return Ok(());
    };
    if let Some(phone) = link.user_id {
        sessions::end_all(tx, phone).await?;
    }
    // Scans and undos name the phone's user, which this entry ties to the link.
    let entry =
        Audit::new(manager, "gate_link.revoked", link.id.0).details(json!({ "userId": link.user_id }));
    entry.record(tx, now).await
}

async fn lock_live(tx: &mut Conn, token: &str, now: Time) -> ApiResult<GateLink> {
    let link = GateLink::query().filter(links::token_hash.eq(token_hash(token.trim()))).for_update();
    match link.get_result(tx).await.optional()? {
        None => Err(ApiError::invalid_token("This is not a gate link. Scan its QR code again.")),
        Some(link) if link.revoked_at.is_some() => Err(spent("link_revoked", "has been revoked")),
        Some(link) if link.expires_at <= now => Err(spent("link_expired", "has expired")),
        Some(link) => Ok(link),
    }
}

fn spent(code: &'static str, why: &str) -> ApiError {
    ApiError::conflict(code, format!("This gate link {why}. Ask a manager for a new one."))
}

async fn sign_phone_in(ctx: &Context, tx: &mut Conn, link: &mut GateLink) -> ApiResult<Cookie<'static>> {
    // Only here: a phone that is already at a gate goes on scanning until its link is revoked.
    let organization = events::find(tx, link.event_id).await?.organization_id;
    if diesel::select(role_in(organization, link.created_by)).get_result::<Option<Role>>(tx).await?
        < Some(Role::Manager)
    {
        return Err(spent("link_revoked", "was made by someone who is no longer a manager"));
    }
    let phone = UserId::generate();
    let user = (
        users::id.eq(phone),
        users::kind.eq(UserKind::Gate),
        users::name.eq(&link.name),
        users::created_at.eq(ctx.now()),
    );
    diesel::insert_into(users::table).values(user).execute(tx).await?;
    let claim = diesel::update(links::table.find(link.id))
        .set((links::user_id.eq(phone), links::used_at.eq(ctx.now())));
    *link = claim.returning(GateLink::as_returning()).get_result(tx).await?;
    sessions::start(ctx, tx, phone, link.expires_at + UPLOAD_GRACE).await
}
