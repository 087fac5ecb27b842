//! An organization as it is stored and shown.

use diesel::result::{DatabaseErrorKind, Error as DieselError};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;
use validator::Validate;

use crate::access::{CanAdministerOrganization, IsRoot, Role, role_in};
use crate::config::Config;
use crate::db::dsl::filled_in_later;
use crate::db::prelude::*;
use crate::db::tables::{memberships, organizations};
use crate::domain::{Color, Currency, Email, Name, OrganizationId, RichText, Time, UserId, Zone};
use crate::http::{Page, Paging, nullable};
use crate::mail::logo;
use crate::payments::Providers;
use crate::site::logo_path;

#[derive(Serialize, ToSchema, Queryable)]
#[serde(rename_all = "camelCase")]
pub struct Organization {
    pub id: OrganizationId,
    pub name: Name,
    pub time_zone: Zone,
    pub currency: Currency,
    /// Whether a root admin made or approved it. Otherwise all that it offers is free.
    pub may_charge: bool,
    /// Whether it may charge and has a way to be paid. Otherwise nothing with a price can be ordered.
    pub takes_payments: bool,
    pub contact_email: Option<Email>,
    pub accent_color: Option<Color>,
    pub terms: Option<RichText>,
    pub refund_policy: Option<RichText>,
    /// One person's bookings that are not over, across all its resources.
    pub max_active_bookings: Option<i32>,
    /// One person's bookings at any one moment, across all its resources.
    pub max_simultaneous_bookings: Option<i32>,
    /// It changes with the picture.
    pub logo_url: Option<String>,
    #[serde(skip)]
    logo_id: Option<Uuid>,
    /// The caller's.
    pub role: Option<Role>,
}

impl Organization {
    /// For an answer: adds what follows from the settings.
    pub fn shown(self, config: &Config, providers: &Providers) -> Self {
        let takes_payments = self.may_charge && (self.takes_payments || providers.for_new_orders().is_some());
        Self { takes_payments, logo_url: logo_url(config, self.id, self.logo_id), ..self }
    }
}

#[derive(Deserialize, Validate, ToSchema, Insertable)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = organizations)]
pub struct NewOrganization {
    name: Name,
    time_zone: Zone,
    /// It cannot be changed later.
    currency: Currency,
    contact_email: Option<Email>,
    accent_color: Option<Color>,
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_active_bookings: Option<i32>,
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_simultaneous_bookings: Option<i32>,
}

/// A field that is left out stays as it is; `null` clears an optional one.
#[derive(Deserialize, Validate, ToSchema, AsChangeset)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[diesel(table_name = organizations)]
pub struct OrganizationChange {
    name: Option<Name>,
    /// For new events and resources; existing ones keep theirs.
    time_zone: Option<Zone>,
    #[serde(default, deserialize_with = "nullable")]
    contact_email: Option<Option<Email>>,
    #[serde(default, deserialize_with = "nullable")]
    accent_color: Option<Option<Color>>,
    /// For its public page.
    #[serde(default, deserialize_with = "nullable")]
    terms: Option<Option<RichText>>,
    /// For its public page and its events' pages.
    #[serde(default, deserialize_with = "nullable")]
    refund_policy: Option<Option<RichText>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_active_bookings: Option<Option<i32>>,
    #[serde(default, deserialize_with = "nullable")]
    #[validate(range(min = 1))]
    #[schema(minimum = 1)]
    max_simultaneous_bookings: Option<Option<i32>>,
}

pub(super) fn logo_url(config: &Config, id: OrganizationId, picture: Option<Uuid>) -> Option<String> {
    picture.map(|picture| config.url(&logo_path(id, picture)))
}

/// Selects every `Organization`, in the order of its fields.
#[auto_type(no_type_alias)]
fn seen_by(viewer: UserId) -> _ {
    let logo: logo = logo();
    organizations::table.select((
        organizations::id,
        organizations::name,
        organizations::time_zone,
        organizations::currency,
        organizations::may_charge,
        organizations::payment_account_id.is_not_null().or(organizations::transfer_details.is_not_null()),
        organizations::contact_email,
        organizations::accent_color,
        organizations::terms,
        organizations::refund_policy,
        organizations::max_active_bookings,
        organizations::max_simultaneous_bookings,
        filled_in_later(),
        logo,
        role_in(organizations::id, viewer),
    ))
}

pub async fn find(conn: &mut Conn, id: OrganizationId, viewer: UserId) -> ApiResult<Organization> {
    let found = seen_by(viewer).filter(organizations::id.eq(id)).get_result(conn).await.optional()?;
    found.ok_or_else(|| ApiError::not_found("organization"))
}

pub(super) async fn of_member(
    conn: &mut Conn,
    user: UserId,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Organization>> {
    list(conn, user, Among::Joined, paging).await
}

pub(super) async fn all(
    conn: &mut Conn,
    root: &IsRoot,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Organization>> {
    list(conn, root.actor(), Among::All, paging).await
}

enum Among {
    Joined,
    All,
}

async fn list(
    conn: &mut Conn,
    viewer: UserId,
    among: Among,
    paging: &Paging<Uuid>,
) -> ApiResult<Page<Organization>> {
    let mut later =
        seen_by(viewer).filter(organizations::id.gt(paging.after.unwrap_or_default())).into_boxed();
    if let Among::Joined = among {
        let joined =
            memberships::table.filter(memberships::user_id.eq(viewer)).select(memberships::organization_id);
        later = later.filter(organizations::id.eq_any(joined));
    }
    let found = later.order(organizations::id).limit(paging.fetch()).load(conn).await?;
    Ok(paging.page(found, |organization: &Organization| organization.id.0))
}

pub(super) async fn create(
    tx: &mut Conn,
    new: NewOrganization,
    may_charge: bool,
    now: Time,
) -> ApiResult<OrganizationId> {
    let id = OrganizationId::generate();
    let row = (
        new,
        organizations::id.eq(id),
        organizations::may_charge.eq(may_charge),
        organizations::created_at.eq(now),
    );
    diesel::insert_into(organizations::table).values(row).execute(tx).await?;
    Ok(id)
}

pub(super) async fn change(
    tx: &mut Conn,
    admin: &CanAdministerOrganization,
    change: OrganizationChange,
) -> ApiResult<()> {
    // Diesel refuses an update that sets nothing, which an empty change would be.
    let changes = (change, organizations::currency.eq(organizations::currency));
    diesel::update(organizations::table.find(admin.id())).set(changes).execute(tx).await?;
    Ok(())
}

/// Whether that changed anything.
pub(super) async fn set_may_charge(
    tx: &mut Conn,
    _: &IsRoot,
    id: OrganizationId,
    may_charge: bool,
) -> ApiResult<bool> {
    let differing = organizations::table.find(id).filter(organizations::may_charge.ne(may_charge));
    Ok(diesel::update(differing).set(organizations::may_charge.eq(may_charge)).execute(tx).await? == 1)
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
