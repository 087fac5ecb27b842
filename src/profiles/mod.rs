//! A person's own profile.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use crate::db::prelude::*;
use crate::domain::{Email, Name, Phone, UserId};
use crate::http::prelude::*;
use crate::identity::{CurrentUser, IS_ORGANIZER};

pub fn routes(routes: &mut Routes) {
    routes.service(get_profile).service(save_profile);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Profile {
    id: UserId,
    email: Option<Email>,
    email_verified: bool,
    name: Option<Name>,
    phone: Option<Phone>,
    college: Option<Name>,
    /// Whether they have the role `organizer` or above anywhere.
    is_organizer: bool,
}
row!(Profile { id, email, email_verified, name, phone, college, is_organizer });

/// The whole profile: an optional field that is left out or blank is cleared.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
struct ProfileForm {
    name: Name,
    /// As people type it.
    #[schema(example = "+91 98765 43210")]
    phone: Option<String>,
    #[schema(max_length = 200, example = "St. Xavier's College")]
    college: Option<String>,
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
    user.require_person()?;
    let form = body.0;
    let phone = unless_blank("phone", form.phone, |typed| Phone::parse_in(ctx.config.phone_region, typed))?;
    let college = unless_blank("college", form.college, Name::parse)?;
    let save = sql(format!(
        "UPDATE gatepass.users u SET name = $2, phone = $3, college = $4 WHERE id = $1 AND deleted_at IS NULL
         RETURNING u.*, {IS_ORGANIZER} AS is_organizer"
    ));
    let save = save.bind(user.id).bind(form.name).bind(phone).bind(college);
    let saved = save.optional(&mut *ctx.db.connection().await?).await?;
    saved.map(Json).ok_or_else(|| ApiError::invalid_token("This account has been deleted."))
}

pub async fn find(conn: &mut Conn, user: &CurrentUser) -> ApiResult<Profile> {
    let profile =
        sql(format!("SELECT u.*, {IS_ORGANIZER} AS is_organizer FROM gatepass.users u WHERE id = $1"));
    Ok(profile.bind(user.id).row(conn).await?)
}

/// A form sends an empty string for a field that was not filled in.
fn unless_blank<T>(
    field: &str,
    typed: Option<String>,
    parse: impl Fn(&str) -> Result<T, String>,
) -> ApiResult<Option<T>> {
    let parsed = typed.as_deref().filter(|typed| !typed.trim().is_empty()).map(parse);
    parsed.transpose().map_err(|why| ApiError::invalid(field, why))
}
