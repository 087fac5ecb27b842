//! Gate links. Each signs one volunteer's phone in, as a user of its own that can scan one event.

use actix_web::cookie::Cookie;
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use crate::access::door::{CanManageGateLink, GateId, GateLinkId};
use crate::access::{CanManageEvent, Role};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::prelude::*;
use crate::domain::{EventId, Name, Time, UserId};
use crate::events;
use crate::http::prelude::*;
use crate::identity::{CurrentUser, UserKind, Visitor, sessions};
use crate::keyring::{random_token, token_hash};
use crate::passes::qr;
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

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct GateLink {
    id: GateLinkId,
    event_id: EventId,
    name: Name,
    gate_id: Option<GateId>,
    created_by: UserId,
    expires_at: Time,
    used_at: Option<Time>,
    revoked_at: Option<Time>,
    #[serde(skip)]
    user_id: Option<UserId>,
}
row!(GateLink { id, event_id, name, gate_id, created_by, expires_at, used_at, revoked_at, user_id });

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
    let links = sql("SELECT * FROM gatepass.gate_links WHERE event_id = $1 AND id > $2 ORDER BY id LIMIT $3");
    let links = links.bind(manager.id()).bind(paging.after.unwrap_or_default()).bind(paging.fetch());
    Ok(Json(paging.page(links.rows(&mut conn).await?, |link: &GateLink| link.id.0)))
}

/// Read a gate link
#[utoipa::path(tag = "Door", responses((status = 200, description = "The link", body = GateLink)))]
#[get("/api/gate-links/{id}")]
async fn get_gate_link(user: CurrentUser, ctx: Ctx, id: Path<GateLinkId>) -> ApiResult<Json<GateLink>> {
    let mut conn = ctx.db.connection().await?;
    let manager = CanManageGateLink::check(&mut conn, &user, *id).await?;
    Ok(Json(sql("SELECT * FROM gatepass.gate_links WHERE id = $1").bind(manager.id()).row(&mut conn).await?))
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
    Audit::new(&manager, "gate_link.created", link.id.0).record(&mut tx, ctx.now()).await?;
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
    let insert = sql("INSERT INTO gatepass.gate_links (id, event_id, gate_id, name, token_hash, expires_at, created_by)
         SELECT $1, $2, $3, $4, $5, $6, $7 WHERE $3 IS NULL
             OR EXISTS (SELECT FROM gatepass.gates WHERE id = $3 AND event_id = $2 AND deleted_at IS NULL FOR SHARE)
         RETURNING *");
    let insert = insert.bind(GateLinkId::generate()).bind(manager.id()).bind(new.gate_id).bind(new.name);
    let link = insert.bind(token_hash(token)).bind(expires_at).bind(manager.actor()).optional(tx).await?;
    link.ok_or_else(|| ApiError::invalid("gateId", "must be a gate of this event"))
}

async fn revoke(tx: &mut Conn, manager: &CanManageGateLink, now: Time) -> ApiResult<()> {
    let revoke = sql(
        "UPDATE gatepass.gate_links SET revoked_at = $2 WHERE id = $1 AND revoked_at IS NULL RETURNING *",
    );
    let Some(link): Option<GateLink> = revoke.bind(manager.id()).bind(now).optional(tx).await? else {
        return Ok(());
    };
    sql("DELETE FROM gatepass.sessions WHERE user_id = $1").bind(link.user_id).execute(tx).await?;
    // Scans and undos name the phone's user, which this entry ties to the link.
    let entry =
        Audit::new(manager, "gate_link.revoked", link.id.0).details(json!({ "userId": link.user_id }));
    entry.record(tx, now).await
}

async fn lock_live(tx: &mut Conn, token: &str, now: Time) -> ApiResult<GateLink> {
    let link =
        sql("SELECT * FROM gatepass.gate_links WHERE token_hash = $1 FOR UPDATE").bind(token_hash(token));
    match link.optional::<GateLink>(tx).await? {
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
    let maker = sql("SELECT gatepass.role_in(organization_id, $2) FROM gatepass.events WHERE id = $1");
    if maker.bind(link.event_id).bind(link.created_by).value::<Option<Role>>(tx).await? < Some(Role::Manager)
    {
        return Err(spent("link_revoked", "was made by someone who is no longer a manager"));
    }
    let phone = UserId::generate();
    let claim =
        sql("WITH phone AS (INSERT INTO gatepass.users (id, kind, name, created_at) VALUES ($1, $2, $3, $4))
         UPDATE gatepass.gate_links SET user_id = $1, used_at = $4 WHERE id = $5 RETURNING *");
    let claimed =
        claim.bind(phone).bind(UserKind::Gate).bind(&link.name).bind(ctx.now()).bind(link.id).row(tx).await?;
    *link = claimed;
    sessions::start(ctx, tx, phone, link.expires_at + UPLOAD_GRACE).await
}
