//! Leaving an organization's messages and reminders, by the link in one. Passes and news of changes still come.

use actix_web::HttpRequest;
use actix_web::http::header;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{organizations, unsubscribes};
use crate::domain::{Email, Name, OrganizationId};
use crate::http::prelude::*;
use crate::mail::Unsubscribe;
use crate::site::SitePage;

pub fn routes(routes: &mut Routes) {
    routes.service(get_subscription).service(unsubscribe).service(resubscribe);
}

/// What a token holds. It is sealed, so that a link shows no address and nobody can make one for another's.
#[derive(Serialize, Deserialize)]
struct Subscriber(OrganizationId, Email);

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Subscription {
    organization_name: Name,
    is_subscribed: bool,
}

pub fn links(ctx: &Context, organization: OrganizationId, to: &Email) -> ApiResult<Unsubscribe> {
    let clear = serde_json::to_vec(&Subscriber(organization, to.clone())).map_err(ApiError::internal)?;
    let token = URL_SAFE_NO_PAD.encode(ctx.keys.seal(&clear)?);
    Ok(Unsubscribe {
        one_click: ctx.config.url(&format!("/api/unsubscribe/{token}")),
        page: SitePage::Unsubscribe(token).url(&ctx.config),
    })
}

pub async fn has_left(conn: &mut Conn, organization: OrganizationId, address: &Email) -> ApiResult<bool> {
    Ok(diesel::select(exists(unsubscribes::table.find((address, organization)))).get_result(conn).await?)
}

/// Read whether a mail's recipient gets an organization's messages
///
/// It changes nothing, since mail scanners open links. A browser is sent on to the page.
#[utoipa::path(tag = "Messages", security(()), responses((status = 200, description = "How it stands", body = Subscription),
    (status = 303, description = "To the page, for a request that accepts `text/html`")))]
#[get("/api/unsubscribe/{token}")]
async fn get_subscription(ctx: Ctx, request: HttpRequest, token: Path<String>) -> ApiResult<HttpResponse> {
    let subscriber = Subscriber::of(&ctx, &token)?;
    let accepted = request.headers().get(header::ACCEPT).and_then(|value| value.to_str().ok());
    if accepted.is_some_and(|types| types.contains("text/html")) {
        let page = SitePage::Unsubscribe(token.into_inner()).path();
        return Ok(HttpResponse::SeeOther().insert_header((header::LOCATION, page)).finish());
    }
    Ok(HttpResponse::Ok().json(subscriber.subscription(&mut *ctx.db.connection().await?).await?))
}

/// Unsubscribe from an organization's messages and reminders
///
/// Mail programs post here (RFC 8058). Any body is ignored.
#[utoipa::path(tag = "Messages", security(()), responses((status = 200, description = "How it stands", body = Subscription)))]
#[post("/api/unsubscribe/{token}")]
async fn unsubscribe(ctx: Ctx, token: Path<String>) -> ApiResult<Json<Subscription>> {
    let subscriber = Subscriber::of(&ctx, &token)?;
    let mut conn = ctx.db.connection().await?;
    let before = subscriber.subscription(&mut conn).await?;
    let row = (unsubscribes::organization_id.eq(subscriber.0), unsubscribes::email.eq(&subscriber.1));
    diesel::insert_into(unsubscribes::table).values(row).on_conflict_do_nothing().execute(&mut conn).await?;
    Ok(Json(Subscription { is_subscribed: false, ..before }))
}

/// Get an organization's messages and reminders again
#[utoipa::path(tag = "Messages", security(()), responses((status = 200, description = "How it stands", body = Subscription)))]
#[delete("/api/unsubscribe/{token}")]
async fn resubscribe(ctx: Ctx, token: Path<String>) -> ApiResult<Json<Subscription>> {
    let subscriber = Subscriber::of(&ctx, &token)?;
    let mut conn = ctx.db.connection().await?;
    diesel::delete(unsubscribes::table.find((&subscriber.1, subscriber.0))).execute(&mut conn).await?;
    subscriber.subscription(&mut conn).await.map(Json)
}

impl Subscriber {
    fn of(ctx: &Context, token: &str) -> ApiResult<Self> {
        let clear = URL_SAFE_NO_PAD.decode(token).ok().and_then(|sealed| ctx.keys.open(&sealed));
        clear.and_then(|clear| serde_json::from_slice(&clear).ok()).ok_or_else(|| ApiError::not_found("link"))
    }

    async fn subscription(&self, conn: &mut Conn) -> ApiResult<Subscription> {
        let name = organizations::table
            .find(self.0)
            .select(organizations::name)
            .get_result(conn)
            .await
            .optional()?;
        let organization_name = name.ok_or_else(|| ApiError::not_found("organization"))?;
        Ok(Subscription { organization_name, is_subscribed: !has_left(conn, self.0, &self.1).await? })
    }
}
