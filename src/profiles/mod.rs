//! A person's own profile.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use crate::db::prelude::*;
use crate::domain::{Email, Name, Phone, UserId};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(get_profile).service(save_profile);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Profile {
    id: UserId,
    email: Option<Email>,
    name: Option<Name>,
    phone: Option<Phone>,
    college: Option<Name>,
    /// Whether they have the role `organizer` or above anywhere.
    is_organizer: bool,
}
row!(Profile { id, email, name, phone, college, is_organizer });

#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
struct ProfileForm {
    name: Name,
    /// As people type it.
    #[schema(example = "+91 98765 43210")]
    phone: Option<String>,
    college: Option<Name>,
}

/// Read my profile
#[utoipa::path(tag = "Profile", responses((status = 200, description = "The profile", body = Profile)))]
#[get("/api/users/profile")]
async fn get_profile(user: CurrentUser, ctx: Ctx) -> ApiResult<Json<Profile>> {
    user.require_person()?;
    find(&mut *ctx.db.connection().await?, &user).await.map(Json)
}

/// Save my profile
#[utoipa::path(tag = "Profile", request_body = ProfileForm, responses((status = 200, description = "The profile", body = Profile)))]
#[post("/api/users/profile")]
async fn save_profile(user: CurrentUser, ctx: Ctx, body: Json<ProfileForm>) -> ApiResult<Json<Profile>> {
    use tables::users;
    user.require_person()?;
    let form = body.0;
    let phone = form.phone.map(|typed| Phone::parse_in(ctx.config.phone_region, &typed));
    let phone = phone.transpose().map_err(|why| ApiError::invalid("phone", why))?;
    let mut conn = ctx.db.connection().await?;
    let changes = (users::name.eq(form.name), users::phone.eq(phone), users::college.eq(form.college));
    diesel::update(users::table.find(user.id)).set(changes).execute(&mut conn).await?;
    find(&mut conn, &user).await.map(Json)
}

pub async fn find(conn: &mut Conn, user: &CurrentUser) -> ApiResult<Profile> {
    let profile = sql("SELECT *, is_root OR EXISTS (SELECT FROM gatepass.memberships WHERE user_id = u.id AND role <> 'member') AS is_organizer
         FROM gatepass.users u WHERE id = $1");
    Ok(profile.bind(user.id).row(conn).await?)
}
