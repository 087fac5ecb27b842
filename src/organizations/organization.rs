//! An organization as it is stored and shown.

use diesel::result::{DatabaseErrorKind, Error as DieselError};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use crate::access::{CanAdministerOrganization, IsRoot, Role};
use crate::db::prelude::*;
use crate::domain::{Currency, Name, OrganizationId, Time, UserId, Zone};
use crate::http::{Page, Paging};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Organization {
    pub id: OrganizationId,
    pub name: Name,
    pub time_zone: Zone,
    pub currency: Currency,
    /// Whether a root admin made or approved it. Otherwise all that it offers is free.
    pub may_charge: bool,
    /// The caller's.
    pub role: Option<Role>,
}
row!(Organization { id, name, time_zone, currency, may_charge, role });

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct NewOrganization {
    name: Name,
    time_zone: Zone,
    /// It cannot be changed later.
    currency: Currency,
}

/// A field that is left out stays as it is.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct OrganizationChange {
    name: Option<Name>,
    /// For new events and resources; existing ones keep theirs.
    time_zone: Option<Zone>,
}

/// As seen by the user `$1`.
const ORGANIZATIONS: &str = "SELECT o.*, gatepass.role_in(o.id, $1) AS role FROM gatepass.organizations o";

pub async fn find(conn: &mut Conn, id: OrganizationId, viewer: UserId) -> ApiResult<Organization> {
    let found = sql(format!("{ORGANIZATIONS} WHERE o.id = $2")).bind(viewer).bind(id).optional(conn).await?;
    found.ok_or_else(|| ApiError::not_found("organization"))
}

pub(super) async fn of_member(
    conn: &mut Conn,
    user: UserId,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Organization>> {
    list(conn, user, "o.id IN (SELECT organization_id FROM gatepass.memberships WHERE user_id = $1)", paging)
        .await
}

pub(super) async fn all(
    conn: &mut Conn,
    root: &IsRoot,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Organization>> {
    list(conn, root.actor(), "true", paging).await
}

async fn list(
    conn: &mut Conn,
    viewer: UserId,
    condition: &str,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Organization>> {
    let list = sql(format!("{ORGANIZATIONS} WHERE {condition} AND o.id > $2 ORDER BY o.id LIMIT $3"));
    let list = list.bind(viewer).bind(paging.after.unwrap_or_default()).bind(paging.fetch());
    Ok(paging.page(list.rows(conn).await?, |organization: &Organization| organization.id.0))
}

pub(super) async fn create(
    tx: &mut Conn,
    new: NewOrganization,
    may_charge: bool,
    now: Time,
) -> ApiResult<OrganizationId> {
    let create =
        sql("INSERT INTO gatepass.organizations (id, name, time_zone, currency, may_charge, created_at)
         VALUES ($1, $2, $3, $4, $5, $6) RETURNING id");
    let create =
        create.bind(OrganizationId::generate()).bind(new.name).bind(new.time_zone).bind(new.currency);
    Ok(create.bind(may_charge).bind(now).value(tx).await?)
}

pub(super) async fn change(
    tx: &mut Conn,
    admin: &CanAdministerOrganization,
    change: OrganizationChange,
) -> ApiResult<()> {
    sql("UPDATE gatepass.organizations SET name = coalesce($2, name), time_zone = coalesce($3, time_zone) WHERE id = $1")
        .bind(admin.id())
        .bind(change.name)
        .bind(change.time_zone)
        .execute(tx)
        .await?;
    Ok(())
}

/// Whether that changed anything.
pub(super) async fn set_may_charge(
    tx: &mut Conn,
    _: &IsRoot,
    id: OrganizationId,
    may_charge: bool,
) -> ApiResult<bool> {
    let set = sql("UPDATE gatepass.organizations SET may_charge = $2 WHERE id = $1 AND may_charge <> $2");
    Ok(set.bind(id).bind(may_charge).execute(tx).await? == 1)
}

/// Its memberships, keys and invites go with it.
pub(super) async fn delete(tx: &mut Conn, admin: &CanAdministerOrganization) -> ApiResult<()> {
    let delete =
        sql("WITH gone AS (DELETE FROM gatepass.memberships WHERE organization_id = $1 RETURNING user_id),
         keys AS (DELETE FROM gatepass.sessions s USING gone, gatepass.users u
                  WHERE s.user_id = gone.user_id AND u.id = gone.user_id AND u.kind = 'api_key')
         DELETE FROM gatepass.organizations WHERE id = $1");
    match delete.bind(admin.id()).execute(tx).await {
        Err(DieselError::DatabaseError(DatabaseErrorKind::ForeignKeyViolation, _)) => {
            Err(ApiError::conflict("in_use", "It has events, resources or orders, so it stays."))
        }
        outcome => Ok(outcome.map(drop)?),
    }
}
