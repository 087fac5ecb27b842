//! E-mail invites for a whole list, a batch to a statement.

use std::collections::{HashMap, HashSet};

use serde_json::json;

use super::invite::{self, InviteStatus};
use super::issuing::{self, Occasion, USUAL_LIFE};
use crate::access::organizations::require_may_grant;
use crate::access::{CanManageOrganization, Role, mail_host, require_may_mail};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::Named;
use crate::db::lock_named;
use crate::db::prelude::*;
use crate::db::tables::{invites, memberships, users};
use crate::domain::{Email, InviteId, Time};
use crate::jobs::{Lane, outbox};
use crate::keyring::{random_token, token_hash};
use crate::organizations::key_watch::{self, Deed};
use crate::site::SitePage;

/// Each has a whole mail in memory until its batch is queued.
const BATCH: usize = 500;

pub struct Invitee<'a> {
    pub email: &'a Email,
    pub role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// Needs an invite.
    New,
    /// Has that role already, or a higher one.
    Member,
    /// Has a pending invite for as much, or comes earlier in the list.
    Invited,
}

/// How each invitee stands, in the order given. It writes nothing.
pub async fn survey(
    conn: &mut Conn,
    manager: &CanManageOrganization,
    invitees: &[Invitee<'_>],
    now: Time,
) -> ApiResult<Vec<Standing>> {
    invitees.iter().try_for_each(|invitee| require_may_grant(manager, invitee.role))?;
    let members = memberships::table
        .inner_join(users::table)
        .filter(memberships::organization_id.eq(manager.id()).and(users::email_verified))
        .select((users::email.assume_not_null(), memberships::role));
    let invited = invites::table
        .filter(invites::organization_id.eq(manager.id()).and(invite::status(now).eq(InviteStatus::Pending)))
        .filter(invites::email.is_not_null().and(invites::role.is_not_null()))
        .select((invites::email.assume_not_null(), invites::role.assume_not_null()));
    // The invites first: one that is accepted meanwhile then shows as a member.
    let invited = highest_roles(invited.load(conn).await?);
    let (members, mut listed) = (highest_roles(members.load(conn).await?), HashSet::new());
    let standings = invitees.iter().map(|&Invitee { email, ref role }| match listed.insert(email) {
        _ if members.get(email) >= Some(role) => Standing::Member,
        true if invited.get(email) < Some(role) => Standing::New,
        _ => Standing::Invited,
    });
    Ok(standings.collect())
}

fn highest_roles(mut known: Vec<(Email, Role)>) -> HashMap<Email, Role> {
    // In that order, each address is left with its highest.
    known.sort_unstable_by_key(|(_, role)| *role);
    known.into_iter().collect()
}

/// Invites those whom `survey` finds `New`, and returns its answer. With `mail`, they are mailed through that
/// lane; without, they find the invite once they sign in.
pub async fn invite_all(
    ctx: &Context,
    tx: &mut Conn,
    manager: &CanManageOrganization,
    invitees: &[Invitee<'_>],
    mail: Option<Lane>,
) -> ApiResult<Vec<Standing>> {
    // A list that is sent twice at once still invites each person once.
    lock_named(tx, Named::InviteList(manager.id())).await?;
    let now = ctx.now();
    let standings = survey(tx, manager, invitees, now).await?;
    let new = invitees.iter().zip(&standings).filter(|(_, standing)| **standing == Standing::New);
    let new: Vec<_> = new.map(|(invitee, _)| invitee).collect();
    if new.is_empty() {
        return Ok(standings);
    }

    if mail.is_some() {
        require_may_mail(ctx, tx, manager, new.iter().map(|invitee| invitee.email)).await?;
    }
    if new.iter().any(|invitee| invitee.role == Role::Admin) {
        key_watch::report(ctx, tx, manager.id(), manager.actor(), Deed::Invited(None)).await?;
    }
    let entry =
        Audit::new(manager, "invite.created_in_bulk", manager.id().0).details(json!({ "count": new.len() }));
    entry.record(tx, now).await?;
    let host = mail_host(tx, manager.id()).await?;
    for batch in new.chunks(BATCH) {
        let tokens = insert(tx, manager, batch, now).await?;
        let Some(lane) = mail else { continue };
        let write = |(invitee, token): (&&Invitee, String)| {
            let (url, occasion) = (SitePage::Invite(token).url(&ctx.config), Occasion::Joining(invitee.role));
            issuing::write(invitee.email.clone(), &host, &occasion, &url, now + USUAL_LIFE)
        };
        outbox::queue(ctx, tx, lane, &batch.iter().zip(tokens).map(write).collect::<Vec<_>>()).await?;
    }
    Ok(standings)
}

/// Returns their tokens.
async fn insert(
    tx: &mut Conn,
    manager: &CanManageOrganization,
    new: &[&Invitee<'_>],
    now: Time,
) -> ApiResult<Vec<String>> {
    let tokens = new.iter().map(|_| random_token()).collect::<ApiResult<Vec<_>>>()?;
    sql("INSERT INTO gatepass.invites (organization_id, invited_by, created_at, expires_at, max_uses, id, email, role, token_hash)
         SELECT $1, $2, $3, $4, 1, id, email, role, token_hash
         FROM unnest($5, $6, $7, $8) AS invitee (id, email, role, token_hash)")
    .bind(manager.id())
    .bind(manager.actor())
    .bind(now)
    .bind(now + USUAL_LIFE)
    .bind_each(new, |_| InviteId::generate())
    .bind_each(new, |invitee| invitee.email)
    .bind_each(new, |invitee| invitee.role)
    .bind_each(&tokens, |token| token_hash(token))
    .execute(tx)
    .await?;
    Ok(tokens)
}
