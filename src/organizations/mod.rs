//! Organizations, their members and their API keys.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use crate::access::{IsRoot, Role};
use crate::db::prelude::*;
use crate::domain::{Currency, Name, OrganizationId, Time, UserId, Zone};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(create_organization).service(add_member);
}

#[derive(Deserialize, Validate, ToSchema, Insertable)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = tables::organizations)]
struct NewOrganization {
    name: Name,
    time_zone: Zone,
    currency: Currency,
}

#[derive(Serialize, ToSchema, Queryable, Selectable)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = tables::organizations)]
struct Organization {
    id: OrganizationId,
    name: Name,
    time_zone: Zone,
    currency: Currency,
    may_charge: bool,
}

#[derive(Serialize, Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct NewMember {
    user_id: UserId,
    role: Role,
}

/// Create an organization
#[utoipa::path(tag = "Organizations", request_body = NewOrganization, responses((status = 201, description = "It", body = Organization)))]
#[post("/api/organizations")]
async fn create_organization(
    user: CurrentUser,
    ctx: Ctx,
    body: Json<NewOrganization>,
) -> ApiResult<Created<Organization>> {
    use tables::organizations as o;
    IsRoot::check(&user)?;
    let mut tx = ctx.db.begin().await?;
    let row =
        (body.0, o::id.eq(OrganizationId::generate()), o::may_charge.eq(true), o::created_at.eq(ctx.now()));
    let organization = diesel::insert_into(o::table)
        .values(row)
        .returning(Organization::as_returning())
        .get_result(&mut tx)
        .await?;
    join(&mut tx, organization.id, user.id, Role::Admin, ctx.now()).await?;
    tx.commit().await?;
    Ok(Created(organization))
}

/// Add a member
#[utoipa::path(tag = "Organizations", request_body = NewMember, responses((status = 201, description = "The member", body = NewMember)))]
#[post("/api/organizations/{id}/members")]
async fn add_member(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    body: Json<NewMember>,
) -> ApiResult<Created<NewMember>> {
    IsRoot::check(&user)?;
    join(&mut *ctx.db.connection().await?, *id, body.0.user_id, body.0.role, ctx.now()).await?;
    Ok(Created(body.0))
}

async fn join(
    conn: &mut Conn,
    organization: OrganizationId,
    user: UserId,
    role: Role,
    now: Time,
) -> ApiResult<()> {
    use tables::memberships as m;
    let row =
        (m::organization_id.eq(organization), m::user_id.eq(user), m::role.eq(role), m::created_at.eq(now));
    diesel::insert_into(m::table).values(row).execute(conn).await?;
    Ok(())
}
