//! An admin whom an API key made outlasts that key, so the other admins are told of it.

use super::organization;
use crate::access::admin_addresses;
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::users;
use crate::domain::{Email, Name, OrganizationId, UserId};
use crate::identity::UserKind;
use crate::jobs::{Lane, outbox};
use crate::mail::{Mail, Sender};

pub enum Deed<'a> {
    /// To be an admin. `None` for a link or a list.
    Invited(Option<&'a Email>),
    MadeAdmin(UserId),
}

/// Does nothing if `actor` is a person.
pub async fn report(
    ctx: &Context,
    tx: &mut Conn,
    organization: OrganizationId,
    actor: UserId,
    deed: Deed<'_>,
) -> ApiResult<()> {
    let key = users::table
        .find(actor)
        .filter(users::kind.eq(UserKind::ApiKey))
        .select(users::name.assume_not_null());
    let Some(key) = key.get_result::<Name>(tx).await.optional()? else { return Ok(()) };
    let host = organization::find(tx, organization, actor).await?.name;
    // A flood of invites is cut short. That someone became an admin is always told.
    let (headline, what, subject, sender) = match deed {
        Deed::Invited(whom) => {
            let whom = whom.map_or_else(|| "people, by a link or a list,".to_owned(), Email::to_string);
            ("invited an admin", format!("invited {whom} to be an admin"), None, Some(Sender::Trusted(actor)))
        }
        Deed::MadeAdmin(user) => {
            ("made an admin", format!("made {} an admin", describe(tx, user).await?), Some(user), None)
        }
    };

    let others = admin_addresses(tx, organization, subject).await?;
    let write = |to| {
        Mail::new(to, format!("An API key has {headline} of {host}"))
            .text(format!("The API key \u{201c}{key}\u{201d} has {what} of {host}."))
            .text("If that was not meant, revoke the key, which also revokes its open invites. Then look through the members: whoever has joined stays until you remove them.")
            .charged_to(sender)
    };
    outbox::queue(ctx, tx, Lane::Normal, &others.into_iter().map(write).collect::<Vec<_>>()).await
}

async fn describe(conn: &mut Conn, user: UserId) -> ApiResult<String> {
    let (name, email): (Option<Name>, Option<Email>) =
        users::table.find(user).select((users::name, users::email)).get_result(conn).await?;
    let known_as = email.map_or_else(|| format!("user {user}"), |email| email.to_string());
    Ok(name.map_or(known_as.clone(), |name| format!("{name} ({known_as})")))
}
