//! Who may do what with invites and API keys.

use super::rules::{Admin, Manager};
use super::{Permit, Role, Rule, Scope};
use crate::domain::id_type;
use crate::error::{ApiError, ApiResult};

id_type!(InviteId);
id_type!(
    /// Also the id of the user that the key acts as.
    ApiKeyId
);

pub type CanManageInvite = Permit<InviteId, Manager>;
pub type CanAdministerApiKey = Permit<ApiKeyId, Admin>;

impl Scope for InviteId {
    const NOUN: &str = "invite";
    const LOCATE: &str = "SELECT organization_id, false FROM gatepass.invites WHERE id = $1";
}

impl Scope for ApiKeyId {
    const NOUN: &str = "API key";
    const LOCATE: &str = "SELECT m.organization_id, false
        FROM gatepass.memberships m JOIN gatepass.users u ON u.id = m.user_id WHERE u.id = $1 AND u.kind = 'api_key'";
}

/// SQL: whether the sender of the invite `i` could send it today. Null means no.
pub const SENDER_MAY_INVITE: &str = "(gatepass.role_in(i.organization_id, i.invited_by) = 'admin'
    OR gatepass.role_in(i.organization_id, i.invited_by) = 'manager' AND i.role IS DISTINCT FROM 'admin')";

/// Nobody hands out a role above their own.
pub fn require_may_grant<S: Scope, R: Rule>(permit: &Permit<S, R>, role: Role) -> ApiResult<()> {
    if permit.has(role) {
        return Ok(());
    }
    Err(ApiError::forbidden(format!("The role {role} is above your own.")).with_code("role_too_high"))
}
