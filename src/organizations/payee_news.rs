//! Whoever can change where an organization's money goes can take it, so the other admins hear of each change.

use serde_json::Value;

use super::organization;
use crate::access::{CanAdministerOrganization, admin_addresses};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::{Lane, outbox};
use crate::mail::{Mail, Sender};

/// Audits the change, and mails it. `deed` continues "Asha has".
pub async fn announce(
    ctx: &Context,
    tx: &mut Conn,
    user: &CurrentUser,
    admin: &CanAdministerOrganization,
    (action, details): (&'static str, Value),
    deed: &str,
) -> ApiResult<()> {
    Audit::new(admin, action, admin.id().0).details(details).record(tx, ctx.now()).await?;
    let host = organization::find(tx, admin.id(), user.id).await?.name;
    let who = user.name.as_ref().map_or("An admin", |name| name.as_str());
    let others = admin_addresses(tx, admin.id(), Some(user.id)).await?;
    let write = |to| {
        Mail::new(to, format!("How {host} is paid has changed"))
            .text(format!("{who} has {deed} of {host}."))
            .text("If that was not meant, put it right in the console now: buyers' money follows these settings.")
            .charged_to(Some(Sender::Trusted(user.id)))
            .worth_sending_late(true)
    };
    outbox::queue(ctx, tx, Lane::Normal, &others.into_iter().map(write).collect::<Vec<_>>()).await
}
