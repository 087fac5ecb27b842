//! Who is signed in; trading a token for a cookie; signing out.

use actix_web::HttpRequest;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use validator::Validate;

use super::caller::SESSION;
use super::{Caller, CurrentUser, UserKind, credentials, sessions};
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{memberships, organizations, users};
use crate::domain::{Email, Name, OrganizationId, Role, UserId};
use crate::http::prelude::*;
use crate::site::SitePage;

/// Whether a row of `users` has the role `organizer` or above anywhere.
#[auto_type]
pub fn is_organizer() -> _ {
    let member: Role = Role::Member;
    users::is_root.or(exists(
        memberships::table.filter(memberships::user_id.eq(users::id)).filter(memberships::role.ne(member)),
    ))
}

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

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = users)]
struct SessionUser {
    id: UserId,
    kind: UserKind,
    name: Option<Name>,
    email: Option<Email>,
    email_verified: bool,
    #[diesel(select_expression = is_organizer())]
    is_organizer: bool,
    is_root: bool,
}

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = memberships, base_query = memberships::table.inner_join(organizations::table))]
struct Membership {
    organization_id: OrganizationId,
    #[diesel(select_expression = organizations::name)]
    name: Name,
    role: Role,
}

impl Session {
    pub async fn of(ctx: &Context, conn: &mut Conn, id: UserId) -> ApiResult<Self> {
        let user = SessionUser::query().filter(users::id.eq(id)).get_result(conn).await?;
        let home = match user {
            SessionUser { kind: UserKind::Gate, .. } => SitePage::Scan,
            SessionUser { name: None, .. } => SitePage::Profile,
            SessionUser { is_organizer: true, .. } => SitePage::Organizer,
            _ => SitePage::Events,
        };
        let memberships = Membership::query().filter(memberships::user_id.eq(id));
        let memberships = memberships.order((organizations::name, organizations::id)).load(conn).await?;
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
