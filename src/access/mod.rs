//! From a `CurrentUser` to proof of a permission.
//!
//! Only this module can make a proof. A protected query takes one and reads its scope from it, so a
//! handler that forgets the check, or checks one thing and touches another, does not compile.

pub mod bookings;
pub mod door;
mod events;
pub mod organizations;
mod permit;
mod selling;

pub use events::*;
pub use organizations::{
    CanAdministerOrganization, CanManageOrganization, CanReadOrganization, admin_addresses, mail_host,
    mail_sender, require_may_mail,
};
pub use permit::{IsRoot, Permit, Rule, Scope, Standing, role_in, rules};
pub use selling::*;

pub use crate::domain::Role;
