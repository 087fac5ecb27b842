//! Who is signed in; trading a token for a cookie; signing out.

use actix_web::HttpRequest;
use serde::{Deserialize, Serialize};
use utoipa::openapi::Ref;
use utoipa::{IntoParams, ToSchema};
use validator::Validate;

use super::caller::SESSION;
use super::{Caller, CurrentUser, UserKind, credentials, sessions};
use crate::context::Context;
use crate::db::prelude::*;
use crate::domain::{Email, Name, OrganizationId, UserId};
use crate::http::prelude::*;
use crate::site::SitePage;

/// SQL: whether the user `u` has the role `organizer` or above anywhere.
pub const IS_ORGANIZER: &str =
    "(u.is_root OR EXISTS (SELECT FROM gatepass.memberships WHERE user_id = u.id AND role <> 'member'))";

pub fn routes(routes: &mut Routes) {
    routes.service(get_session).service(start_session).service(end_session);
}

#[derive(Serialize, ToSchema)]
pub struct Session {
    user: SessionUser,
    memberships: Vec<Membership>,
    /// The flags in `FEATURES`. They say what to show; every route still checks for itself.
    features: Vec<String>,
    /// The built-in page to begin on.
    #[schema(example = "/")]
    home: String,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SessionUser {
    id: UserId,
    kind: UserKind,
    name: Option<Name>,
    email: Option<Email>,
    email_verified: bool,
    is_organizer: bool,
    is_root: bool,
}
row!(SessionUser { id, kind, name, email, email_verified, is_organizer, is_root });

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Membership {
    organization_id: OrganizationId,
    name: Name,
    #[schema(schema_with = role_schema)]
    role: String,
}
row!(Membership { organization_id, name, role });

/// By name, since the type belongs to a layer above this one.
fn role_schema() -> Ref {
    Ref::from_schema_name("Role")
}

impl Session {
    pub async fn of(ctx: &Context, conn: &mut Conn, id: UserId) -> ApiResult<Self> {
        let user =
            sql(format!("SELECT u.*, {IS_ORGANIZER} AS is_organizer FROM gatepass.users u WHERE id = $1"));
        let user: SessionUser = user.bind(id).row(conn).await?;
        let memberships = sql("SELECT m.organization_id, o.name, m.role
             FROM gatepass.memberships m JOIN gatepass.organizations o ON o.id = m.organization_id
             WHERE m.user_id = $1 ORDER BY o.name, o.id");
        let home = match user {
            SessionUser { kind: UserKind::Gate, .. } => SitePage::Scan,
            SessionUser { name: None, .. } => SitePage::Profile,
            SessionUser { is_organizer: true, .. } => SitePage::Organizer,
            _ => SitePage::Events,
        };
        let memberships = memberships.bind(id).rows(conn).await?;
        Ok(Self { user, memberships, features: ctx.config.features.clone(), home: home.path() })
    }
}

/// Read who is signed in
#[utoipa::path(tag = "Sign-in", responses((status = 200, description = "The session", body = Session)))]
#[get("/api/auth/session")]
async fn get_session(user: CurrentUser, ctx: Ctx) -> ApiResult<Json<Session>> {
    Session::of(&ctx, &mut *ctx.db.connection().await?, user.id).await.map(Json)
}

/// Trade a bearer token for the `gp_session` cookie
///
/// The cookie lasts 30 days. One cookie does not buy another.
#[utoipa::path(tag = "Sign-in", responses((status = 200, description = "Sets the cookie", body = Session)))]
#[post("/api/auth/session")]
async fn start_session(user: CurrentUser, caller: Caller, ctx: Ctx) -> ApiResult<HttpResponse> {
    user.require_person()?;
    let mut conn = ctx.db.connection().await?;
    let mut response = HttpResponse::Ok();
    if caller.issuer() != SESSION {
        let until = ctx.now() + sessions::LENGTH;
        response.cookie(sessions::start_with(&ctx, &mut conn, user.id, caller.allowance(), until).await?);
    }
    Ok(response.json(Session::of(&ctx, &mut conn, user.id).await?))
}

#[derive(Deserialize, Validate, IntoParams)]
#[into_params(parameter_in = Query)]
struct SignOut {
    /// Also end the person's sessions on every other device.
    everywhere: Option<bool>,
}

/// Sign out
///
/// Ends the `gp_session` cookie. An outside issuer's tokens last until they expire.
#[utoipa::path(tag = "Sign-in", params(SignOut), responses((status = 204, description = "Clears the cookie")))]
#[delete("/api/auth/session")]
async fn end_session(
    user: CurrentUser,
    request: HttpRequest,
    ctx: Ctx,
    query: Query<SignOut>,
) -> ApiResult<HttpResponse> {
    if user.kind == UserKind::ApiKey {
        return Err(ApiError::forbidden("An API key is revoked by an admin: DELETE /api/api-keys/{id}."));
    }
    let mut conn = ctx.db.connection().await?;
    if query.0.everywhere == Some(true) {
        user.require_person()?;
        sessions::end_all(&mut conn, user.id).await?;
    }
    // Read anew: when a bearer token comes too, it is the caller, but the cookie is what has to end.
    for cookie in credentials::cookies(request.headers()) {
        if cookie.name() == sessions::COOKIE {
            sessions::end(&ctx, &mut conn, cookie.value()).await?;
        }
    }
    Ok(HttpResponse::NoContent().cookie(sessions::removal(&ctx)).finish())
}
