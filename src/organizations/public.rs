//! What an organization tells anyone about itself.

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::organization::logo_url;
use crate::config::Config;
use crate::db::dsl::filled_in_later;
use crate::db::prelude::*;
use crate::db::tables::{organizations, resources};
use crate::domain::{Color, Email, Name, OrganizationId, ResourceVisibility, RichText};
use crate::http::prelude::*;
use crate::mail::logo;

pub fn routes(routes: &mut Routes) {
    routes.service(get_public_organization);
}

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = organizations)]
pub struct PublicOrganization {
    pub id: OrganizationId,
    pub name: Name,
    contact_email: Option<Email>,
    accent_color: Option<Color>,
    terms: Option<RichText>,
    refund_policy: Option<RichText>,
    /// Whether it has a court or a room that anyone may book.
    #[diesel(select_expression = has_public_resources())]
    has_public_resources: bool,
    #[diesel(select_expression = filled_in_later())]
    pub logo_url: Option<String>,
    #[serde(skip)]
    #[diesel(select_expression = logo())]
    logo_id: Option<Uuid>,
}

/// The resources that anyone may book.
#[auto_type]
pub fn public_resources() -> _ {
    let public: ResourceVisibility = ResourceVisibility::Public;
    resources::table.filter(resources::visibility.eq(public)).filter(resources::archived.eq(false))
}

#[auto_type]
fn has_public_resources() -> _ {
    let public: public_resources = public_resources();
    exists(public.filter(resources::organization_id.eq(organizations::id)))
}

impl PublicOrganization {
    pub async fn find(conn: &mut Conn, config: &Config, id: OrganizationId) -> ApiResult<Option<Self>> {
        let found = Self::query().filter(organizations::id.eq(id)).get_result(conn).await.optional()?;
        Ok(found.map(|found| Self { logo_url: logo_url(config, id, found.logo_id), ..found }))
    }
}

/// Read an organization's name, look, contact and terms
///
/// It needs no credential. Nothing lists the organizations, so one has to know the id.
#[utoipa::path(tag = "Organizations", security(()),
    responses((status = 200, description = "The organization", body = PublicOrganization)))]
#[get("/api/organizations/{id}/public")]
async fn get_public_organization(ctx: Ctx, id: Path<OrganizationId>) -> ApiResult<Json<PublicOrganization>> {
    let found = PublicOrganization::find(&mut *ctx.db.connection().await?, &ctx.config, *id).await?;
    found.map(Json).ok_or_else(|| ApiError::not_found("organization"))
}
