//! The organization in whose name a mail comes. The address that it comes from stays the operator's.

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::db::prelude::*;
use crate::db::tables::{organizations, pictures};
use crate::domain::{Color, Email, Name, OrganizationId};
use crate::site::logo_path;

#[derive(Clone, Serialize, Deserialize, Queryable, Selectable)]
#[diesel(table_name = organizations)]
pub struct Host {
    #[serde(default)]
    #[diesel(select_expression = organizations::id.nullable())]
    id: Option<OrganizationId>,
    pub name: Name,
    /// Where replies go.
    #[diesel(column_name = contact_email)]
    pub contact: Option<Email>,
    #[serde(default)]
    pub(super) accent_color: Option<Color>,
    #[serde(default)]
    #[diesel(select_expression = logo())]
    logo: Option<Uuid>,
}

impl Host {
    pub(super) fn logo_path(&self) -> Option<String> {
        Some(logo_path(self.id?, self.logo?))
    }
}

/// The id of the logo of a row of `organizations`.
#[auto_type]
pub fn logo() -> _ {
    pictures::table
        .filter(pictures::organization_id.eq(organizations::id.nullable()))
        .select(pictures::id)
        .single_value()
}
