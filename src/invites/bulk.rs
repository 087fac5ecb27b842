//! E-mail invites for a whole list, in a fixed number of statements.

use std::collections::{HashMap, HashSet};

use serde_json::json;

use super::invite;
use super::issuing::{self, Occasion, USUAL_LIFE};
use crate::access::organizations::{InviteId, require_may_grant};
use crate::access::{CanManageOrganization, Role};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::lock_named;
use crate::db::prelude::*;
use crate::domain::{Email, Time};
use crate::jobs::{Lane, outbox};
use crate::keyring::{random_token, token_hash};
use crate::organizations;
use crate::site::SitePage;

pub struct Invitee {
    pub email: Email,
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

struct Known {
    email: Email,
    role: Role,
    is_member: bool,
}
row!(Known { email, role, is_member });

/// How each invitee stands, in the order given. It writes nothing.
pub async fn survey(
    conn: &mut Conn,
    manager: &CanManageOrganization,
    invitees: &[Invitee],
    now: Time,
) -> ApiResult<Vec<Standing>> {
    invitees.iter().try_for_each(|invitee| require_may_grant(manager, invitee.role))?;
    let status = invite::status();
    let known = sql(format!(
        "SELECT u.email, m.role, true AS is_member FROM gatepass.memberships m JOIN gatepass.users u ON u.id = m.user_id
         WHERE m.organization_id = $2 AND u.email_verified
         UNION ALL
         SELECT i.email, i.role, false FROM gatepass.invites i
         WHERE i.organization_id = $2 AND i.role IS NOT NULL AND i.email IS NOT NULL AND {status} = 'pending'"
    ));
    let mut known: Vec<Known> = known.bind(now).bind(manager.id()).rows(conn).await?;
    known.sort_unstable_by_key(|known| known.role);
    // In that order, each address is left with its highest role.
    let highest = |is_member| -> HashMap<_, _> {
        known
            .iter()
            .filter(|known| known.is_member == is_member)
            .map(|known| (&known.email, known.role))
            .collect()
    };
    let (members, invited, mut listed) = (highest(true), highest(false), HashSet::new());
    let standings = invitees.iter().map(|Invitee { email, role }| match listed.insert(email) {
        _ if members.get(email) >= Some(role) => Standing::Member,
        true if invited.get(email) < Some(role) => Standing::New,
        _ => Standing::Invited,
    });
    Ok(standings.collect())
}

/// Invites those whom `survey` finds `New`, and returns its answer. With `mail`, they are mailed through that
/// lane; without, they find the invite once they sign in.
pub async fn invite_all(
    ctx: &Context,
    tx: &mut Conn,
    manager: &CanManageOrganization,
    invitees: &[Invitee],
    mail: Option<Lane>,
) -> ApiResult<Vec<Standing>> {
    // A list that is sent twice at once still invites each person once.
    lock_named(tx, format!("invite list {}", manager.id())).await?;
    let now = ctx.now();
    let standings = survey(tx, manager, invitees, now).await?;
    let new = invitees.iter().zip(&standings).filter(|(_, standing)| **standing == Standing::New);
    let new: Vec<_> = new.map(|(invitee, _)| Ok((invitee, random_token()?))).collect::<ApiResult<_>>()?;
    if new.is_empty() {
        return Ok(standings);
    }

    sql("INSERT INTO gatepass.invites (organization_id, invited_by, created_at, expires_at, max_uses, id, email, role, token_hash)
         SELECT $1, $2, $3, $4, 1, * FROM unnest($5, $6, $7, $8)")
    .bind(manager.id())
    .bind(manager.actor())
    .bind(now)
    .bind(now + USUAL_LIFE)
    .bind_each(&new, |_| InviteId::generate())
    .bind_each(&new, |(invitee, _)| &invitee.email)
    .bind_each(&new, |(invitee, _)| invitee.role)
    .bind_each(&new, |(_, token)| token_hash(token))
    .execute(tx)
    .await?;
    let entry =
        Audit::new(manager, "invite.created_in_bulk", manager.id().0).details(json!({ "count": new.len() }));
    entry.record(tx, now).await?;

    if let Some(lane) = mail {
        let host = organizations::find(tx, manager.id(), manager.actor()).await?.name;
        let write = |(invitee, token): (&Invitee, String)| {
            let url = SitePage::Invite(token).url(&ctx.config);
            issuing::write(
                invitee.email.clone(),
                &host,
                &Occasion::Joining(invitee.role),
                &url,
                now + USUAL_LIFE,
            )
        };
        outbox::queue(ctx, tx, lane, &new.into_iter().map(write).collect::<Vec<_>>()).await?;
    }
    Ok(standings)
}
