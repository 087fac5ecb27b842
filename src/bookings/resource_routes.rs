//! Setting up resources.

use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};
use validator::Validate;

use super::booking;
use super::hours::OpeningHours;
use super::resource::{self, Resource};
use crate::access::bookings::{CanBrowseResources, CanManageResource, CanUseResource};
use crate::access::{CanManageOrganization, require_may_charge};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::db::violated_constraint;
use crate::domain::{Amount, Currency, Name, OrganizationId, ResourceId, ResourceVisibility, Zone};
use crate::http::nullable;
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(list_resources).service(list_organization_resources).service(get_resource);
    routes.service(create_resource).service(change_resource).service(delete_resource);
}

/// `Resource` explains the rules.
#[derive(Deserialize, Validate, ToSchema, Insertable)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = tables::resources)]
#[schema(example = json!({
    "name": "Court 1", "slotMinutes": 60, "maxPerDay": 2,
    "openingHours": [{ "day": "mon", "opens": "06:00", "closes": "22:00" }]
}))]
struct NewResource {
    name: Name,
    /// The organization's by default.
    time_zone: Option<Zone>,
    /// `members` by default.
    visibility: Option<ResourceVisibility>,
    opening_hours: OpeningHours,
    #[validate(range(min = 5, max = 1440))]
    #[schema(minimum = 5, maximum = 1440)]
    slot_minutes: i32,
    #[validate(range(min = 5, max = 44_640))]
    #[schema(minimum = 5, maximum = 44_640)]
    min_minutes: Option<i32>,
    #[validate(range(min = 5, max = 44_640))]
    #[schema(minimum = 5, maximum = 44_640)]
    max_minutes: Option<i32>,
    #[validate(range(min = 0, max = 1440))]
    #[schema(minimum = 0, maximum = 1440)]
    buffer_minutes: Option<i32>,
    #[validate(range(min = 0, max = 527_040))]
    #[schema(minimum = 0, maximum = 527_040)]
    notice_minutes: Option<i32>,
    #[validate(range(min = 1, max = 3660))]
    #[schema(minimum = 1, maximum = 3660)]
    horizon_days: Option<i32>,
    #[validate(range(min = 1, max = 10_000))]
    #[schema(minimum = 1, maximum = 10_000)]
    max_per_day: Option<i32>,
    #[validate(range(min = 1, max = 10_000))]
    #[schema(minimum = 1, maximum = 10_000)]
    max_per_week: Option<i32>,
    #[validate(range(min = 1, max = 10_000))]
    #[schema(minimum = 1, maximum = 10_000)]
    max_active: Option<i32>,
    #[validate(range(min = 0, max = 527_040))]
    #[schema(minimum = 0, maximum = 527_040)]
    cancellation_minutes: Option<i32>,
    requires_approval: Option<bool>,
    price: Option<Amount>,
}

/// A field that is left out stays as it is; `null` lifts a rule.
#[derive(Deserialize, Validate, ToSchema, AsChangeset)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = tables::resources)]
#[schema(example = json!({ "maxPerDay": 3 }))]
struct ResourceChange {
    name: Option<Name>,
    time_zone: Option<Zone>,
    visibility: Option<ResourceVisibility>,
    opening_hours: Option<OpeningHours>,
    #[validate(range(min = 5, max = 1440))]
    #[schema(minimum = 5, maximum = 1440)]
    slot_minutes: Option<i32>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 5, max = 44_640))]
    #[schema(minimum = 5, maximum = 44_640)]
    min_minutes: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 5, max = 44_640))]
    #[schema(minimum = 5, maximum = 44_640)]
    max_minutes: Option<Option<i32>>,
    #[validate(range(min = 0, max = 1440))]
    #[schema(minimum = 0, maximum = 1440)]
    buffer_minutes: Option<i32>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 0, max = 527_040))]
    #[schema(minimum = 0, maximum = 527_040)]
    notice_minutes: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1, max = 3660))]
    #[schema(minimum = 1, maximum = 3660)]
    horizon_days: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1, max = 10_000))]
    #[schema(minimum = 1, maximum = 10_000)]
    max_per_day: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1, max = 10_000))]
    #[schema(minimum = 1, maximum = 10_000)]
    max_per_week: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1, max = 10_000))]
    #[schema(minimum = 1, maximum = 10_000)]
    max_active: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 0, max = 527_040))]
    #[schema(minimum = 0, maximum = 527_040)]
    cancellation_minutes: Option<Option<i32>>,
    requires_approval: Option<bool>,
    price: Option<Amount>,
    archived: Option<bool>,
}

#[derive(Deserialize, Validate, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct ResourceFilter {
    include_archived: Option<bool>,
}

/// List the resources that the caller may book
#[utoipa::path(tag = "Resources", params(ResourceFilter, PageParams),
    responses((status = 200, description = "The resources", body = Page<Resource>)))]
#[get("/api/resources")]
async fn list_resources(
    user: CurrentUser,
    ctx: Ctx,
    filter: Query<ResourceFilter>,
    paging: Paging<ResourceId>,
) -> ApiResult<Json<Page<Resource>>> {
    let mut conn = ctx.db.connection().await?;
    resource::list(&mut conn, user.id, None, filter.0.include_archived == Some(true), &paging).await.map(Json)
}

/// List one organization's resources that the caller may book
#[utoipa::path(tag = "Resources", params(ResourceFilter, PageParams),
    responses((status = 200, description = "The resources", body = Page<Resource>)))]
#[get("/api/organizations/{id}/resources")]
async fn list_organization_resources(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    filter: Query<ResourceFilter>,
    paging: Paging<ResourceId>,
) -> ApiResult<Json<Page<Resource>>> {
    let mut conn = ctx.db.connection().await?;
    let permit = CanBrowseResources::check(&mut conn, &user, *id).await?;
    resource::list(&mut conn, user.id, Some(&permit), filter.0.include_archived == Some(true), &paging)
        .await
        .map(Json)
}

/// Read a resource
#[utoipa::path(tag = "Resources", responses((status = 200, description = "The resource", body = Resource)))]
#[get("/api/resources/{id}")]
async fn get_resource(user: CurrentUser, ctx: Ctx, id: Path<ResourceId>) -> ApiResult<Json<Resource>> {
    let mut conn = ctx.db.connection().await?;
    let permit = CanUseResource::check(&mut conn, &user, *id).await?;
    resource::find(&mut conn, permit.id()).await.map(Json)
}

/// Create a court, a room or a piece of equipment
#[utoipa::path(tag = "Resources", request_body = NewResource,
    responses((status = 201, description = "The resource", body = Resource)))]
#[post("/api/organizations/{id}/resources")]
async fn create_resource(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<OrganizationId>,
    body: Json<NewResource>,
) -> ApiResult<Created<Resource>> {
    use tables::{organizations, resources};
    let mut new = body.0;
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageOrganization::check(&mut tx, &user, *id).await?;
    require_may_charge(&mut tx, manager.id(), new.price.unwrap_or_default()).await?;

    let defaults =
        organizations::table.find(manager.id()).select((organizations::time_zone, organizations::currency));
    let (zone, currency): (Zone, Currency) = defaults.first(&mut tx).await?;
    new.time_zone.get_or_insert(zone);
    let id = ResourceId::generate();
    let row = (
        new,
        (resources::id.eq(id), resources::organization_id.eq(manager.id())),
        (resources::currency.eq(currency), resources::created_at.eq(ctx.now())),
    );
    diesel::insert_into(resources::table).values(row).execute(&mut tx).await?;
    let resource = resource::find(&mut tx, id).await?;
    resource.check()?;

    Audit::new(&manager, "resource.created", id.0).record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(Created(resource))
}

/// Change or archive a resource
///
/// Existing bookings keep their times, buffers, prices and deadlines.
#[utoipa::path(tag = "Resources", request_body = ResourceChange,
    responses((status = 200, description = "The resource", body = Resource)))]
#[patch("/api/resources/{id}")]
async fn change_resource(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<ResourceId>,
    body: Json<ResourceChange>,
) -> ApiResult<Json<Resource>> {
    use tables::resources;
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageResource::check(&mut tx, &user, *id).await?;
    require_may_charge(&mut tx, manager.organization(), body.0.price.unwrap_or_default()).await?;

    let now = booking::lock(&ctx, &mut tx, manager.organization()).await?;
    // Diesel refuses an update that sets nothing, and the body may be empty.
    let changes = (body.0, resources::created_at.eq(resources::created_at));
    diesel::update(resources::table.find(manager.id())).set(changes).execute(&mut tx).await?;
    let resource = resource::find(&mut tx, manager.id()).await?;
    resource.check()?;

    Audit::new(&manager, "resource.changed", id.0).record(&mut tx, now).await?;
    tx.commit().await?;
    Ok(Json(resource))
}

/// Delete a resource that has no bookings, past or cancelled
///
/// Conflicts: `in_use`.
#[utoipa::path(tag = "Resources", responses((status = 204, description = "Deleted")))]
#[delete("/api/resources/{id}")]
async fn delete_resource(user: CurrentUser, ctx: Ctx, id: Path<ResourceId>) -> ApiResult<NoContent> {
    let mut tx = ctx.db.begin().await?;
    let manager = CanManageResource::check(&mut tx, &user, *id).await?;
    let now = booking::lock(&ctx, &mut tx, manager.organization()).await?;
    let deleted = diesel::delete(tables::resources::table.find(manager.id())).execute(&mut tx).await;
    deleted.map_err(|error| match violated_constraint(&error) {
        Some("booked_resource") => {
            ApiError::conflict("in_use", "Bookings refer to it, so it stays. Archive it instead.")
        }
        _ => error.into(),
    })?;
    Audit::new(&manager, "resource.deleted", id.0).record(&mut tx, now).await?;
    tx.commit().await?;
    Ok(NoContent)
}
