//! A person's own profile.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use crate::db::prelude::*;
use crate::db::tables::users;
use crate::domain::{Email, Name, Phone, UserId};
use crate::http::prelude::*;
use crate::identity::{CurrentUser, is_organizer};
use crate::passes;

pub fn routes(routes: &mut Routes) {
    routes.service(get_profile).service(save_profile);
}

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = users)]
pub struct Profile {
    id: UserId,
    email: Option<Email>,
    email_verified: bool,
    name: Option<Name>,
    phone: Option<Phone>,
    college: Option<Name>,
    /// Whether they have the role `organizer` or above anywhere.
    #[diesel(select_expression = is_organizer())]
    is_organizer: bool,
}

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
///
/// The name also goes on the caller's unused passes, but for those that were given one of their own.
#[utoipa::path(tag = "Profile", request_body = ProfileForm, responses((status = 200, description = "The profile", body = Profile)))]
#[post("/api/users/profile")]
async fn save_profile(user: CurrentUser, ctx: Ctx, body: Json<ProfileForm>) -> ApiResult<Json<Profile>> {
    user.require_person()?;
    let form = body.0;
    let phone = unless_blank("phone", form.phone, |typed| Phone::parse_in(ctx.config.phone_region, typed))?;
    let college = unless_blank("college", form.college, Name::parse)?;
    let mut tx = ctx.db.begin().await?;
    let save = diesel::update(users::table.find(user.id).filter(users::deleted_at.is_null()));
    let save = save.set((users::name.eq(form.name), users::phone.eq(phone), users::college.eq(college)));
    if save.execute(&mut tx).await? == 0 {
        return Err(ApiError::invalid_token("This account has been deleted."));
    }
    passes::follow_profile(&mut tx, user.id, ctx.now()).await?;
    find(&mut *tx.commit().await?, &user).await.map(Json)
}

pub async fn find(conn: &mut Conn, user: &CurrentUser) -> ApiResult<Profile> {
    Ok(Profile::query().filter(users::id.eq(user.id)).get_result(conn).await?)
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
