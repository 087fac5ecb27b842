//! The log of what staff did, written in the same transaction as the change.

mod routes;

pub use routes::routes;
use serde_json::{Value, json};
use uuid::Uuid;

use crate::access::{Permit, Rule, Scope};
use crate::db::prelude::*;
use crate::domain::{OrganizationId, Time, UserId};

/// An entry holds ids, roles and amounts. It never holds a name, an address or a token, because it cannot
/// be changed when someone deletes their account.
#[must_use]
pub struct Audit {
    organization: Option<OrganizationId>,
    actor: Option<UserId>,
    action: &'static str,
    target: Uuid,
    details: Value,
}

impl Audit {
    /// `action` is `thing.verb`, such as `event.cancelled`; `target` is that thing's id.
    pub fn new<S: Scope, R: Rule>(by: &Permit<S, R>, action: &'static str, target: Uuid) -> Self {
        Self::by(Some(by.actor()), Some(by.organization()), action, target)
    }

    /// The command line has no actor, and what concerns the whole service has no organization.
    pub fn by(
        actor: Option<UserId>,
        organization: Option<OrganizationId>,
        action: &'static str,
        target: Uuid,
    ) -> Self {
        Self { organization, actor, action, target, details: json!({}) }
    }

    pub fn details(self, details: Value) -> Self {
        Self { details, ..self }
    }

    pub async fn record(self, tx: &mut Conn, now: Time) -> ApiResult<()> {
        use tables::audit_entries as entries;
        let entry = (
            entries::id.eq(Uuid::now_v7()),
            entries::organization_id.eq(self.organization),
            entries::actor_id.eq(self.actor),
            entries::action.eq(self.action),
            entries::target_id.eq(self.target),
            entries::details.eq(self.details),
            entries::created_at.eq(now),
        );
        diesel::insert_into(entries::table).values(entry).execute(tx).await?;
        Ok(())
    }
}
