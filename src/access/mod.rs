//! From a `CurrentUser` to proof of a permission.
//!
//! Only this module can make a proof. A protected query takes one and reads its scope from it, so a
//! handler that forgets the check, or checks one thing and touches another, does not compile.

pub mod bookings;
pub mod door;
mod events;
pub mod organizations;
mod permit;
mod role;
mod selling;

pub use events::*;
pub use permit::{IsRoot, Permit, Rule, Scope, rules};
pub use role::Role;
pub use selling::*;

use crate::domain::OrganizationId;

pub type CanReadOrganization = Permit<OrganizationId, rules::Member>;
pub type CanManageOrganization = Permit<OrganizationId, rules::Manager>;
pub type CanAdministerOrganization = Permit<OrganizationId, rules::Admin>;

impl Scope for OrganizationId {
    const NOUN: &str = "organization";
    const LOCATE: &str = "SELECT id, false FROM gatepass.organizations WHERE id = $1";
}
