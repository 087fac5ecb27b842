//! Making, resending and revoking one invite.

use jiff::SignedDuration;
use serde_json::json;

use super::invite::{self, Invite, InviteStatus};
use crate::access::organizations::{CanManageInvite, require_may_grant};
use crate::access::rules::Manager;
use crate::access::{Permit, Role, Scope, mail_host, require_may_mail};
use crate::audit::Audit;
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::invites;
use crate::domain::{Email, EventId, InviteId, Name, Time};
use crate::jobs::{Lane, outbox};
use crate::keyring::{random_token, token_hash};
use crate::mail::{Host, Mail};
use crate::organizations::key_watch::{self, Deed};
use crate::organizations::members;
use crate::site::SitePage;

pub const USUAL_LIFE: SignedDuration = SignedDuration::from_hours(14 * 24);
const LONGEST_LIFE: SignedDuration = SignedDuration::from_hours(366 * 24);

/// One of `role` and `event` is set.
pub struct Terms {
    pub role: Option<Role>,
    pub event: Option<EventId>,
    pub email: Option<Email>,
    pub max_uses: Option<i32>,
    pub expires_at: Option<Time>,
}

pub async fn create<S: Scope>(
    ctx: &Context,
    tx: &mut Conn,
    manager: &Permit<S, Manager>,
    id: InviteId,
    terms: Terms,
) -> ApiResult<Invite> {
    let (now, token) = (ctx.now(), random_token()?);
    require_may_grant(manager, terms.role.unwrap_or(Role::Member))?;
    if terms.email.is_some() && terms.max_uses.is_some_and(|uses| uses != 1) {
        return Err(ApiError::invalid("maxUses", "is for a link: an invite by e-mail is for one person"));
    }
    let expires_at = terms.expires_at.unwrap_or(now + USUAL_LIFE);
    if expires_at <= now || expires_at > now + LONGEST_LIFE {
        return Err(ApiError::invalid("expiresAt", "must be in the future, and within a year"));
    }
    let invite = (
        invites::id.eq(id),
        invites::organization_id.eq(manager.organization()),
        invites::event_id.eq(terms.event),
        invites::role.eq(terms.role),
        invites::email.eq(&terms.email),
        invites::token_hash.eq(token_hash(&token)),
        invites::max_uses.eq(if terms.email.is_some() { Some(1) } else { terms.max_uses }),
        invites::invited_by.eq(manager.actor()),
        invites::created_at.eq(now),
        invites::expires_at.eq(expires_at),
    );
    diesel::insert_into(invites::table).values(invite).execute(tx).await?;
    let details = json!({ "role": terms.role, "eventId": terms.event });
    Audit::new(manager, "invite.created", id.0).details(details).record(tx, now).await?;
    deliver(ctx, tx, manager, id, token).await
}

/// Only the hash of a token is kept, so resending makes a new one, and the old link stops working.
pub async fn resend(ctx: &Context, tx: &mut Conn, manager: &CanManageInvite) -> ApiResult<Invite> {
    let (now, token) = (ctx.now(), random_token()?);
    members::lock(tx, manager.organization()).await?;
    let before = invite::find(tx, manager.id(), now).await?;
    require_may_grant(manager, before.role.unwrap_or(Role::Member))?;
    if !matches!(before.status, InviteStatus::Expired) {
        before.status.require_pending()?;
    }
    let renewal = (
        invites::token_hash.eq(token_hash(&token)),
        invites::invited_by.eq(manager.actor()),
        invites::expires_at.eq(before.expires_at.max(now + USUAL_LIFE)),
    );
    diesel::update(invites::table.find(manager.id())).set(renewal).execute(tx).await?;
    Audit::new(manager, "invite.resent", manager.id().0).record(tx, now).await?;
    deliver(ctx, tx, manager, manager.id(), token).await
}

pub async fn revoke(tx: &mut Conn, manager: &CanManageInvite, now: Time) -> ApiResult<()> {
    members::lock(tx, manager.organization()).await?;
    if invite::find(tx, manager.id(), now).await?.status == InviteStatus::Accepted {
        return Err(ApiError::conflict(
            "invite_used",
            "This invite has been accepted. Remove the person instead.",
        ));
    }
    let open = invites::table.find(manager.id()).filter(invites::revoked_at.is_null());
    if diesel::update(open).set(invites::revoked_at.eq(now)).execute(tx).await? == 1 {
        Audit::new(manager, "invite.revoked", manager.id().0).record(tx, now).await?;
    }
    Ok(())
}

/// Mails the invite if it has an address, and returns it with its token.
async fn deliver<S: Scope>(
    ctx: &Context,
    tx: &mut Conn,
    manager: &Permit<S, Manager>,
    id: InviteId,
    token: String,
) -> ApiResult<Invite> {
    let invitation = invite::invitation(tx, id, ctx.now()).await?;
    require_may_mail(ctx, tx, manager, &invitation.email).await?;
    if invitation.role == Some(Role::Admin) {
        key_watch::report(
            ctx,
            tx,
            manager.organization(),
            manager.actor(),
            Deed::Invited(invitation.email.as_ref()),
        )
        .await?;
    }
    let url = SitePage::Invite(token.clone()).url(&ctx.config);
    if let Some(to) = invitation.email {
        let occasion = match invitation.event_title {
            Some(title) => Occasion::Event(title),
            None => Occasion::Joining(invitation.role.unwrap_or(Role::Member)),
        };
        let host = mail_host(tx, manager.organization()).await?;
        let mail = write(to, &host, &occasion, &url, invitation.expires_at);
        outbox::queue(ctx, tx, Lane::Normal, &[mail]).await?;
    }
    Ok(Invite { token: Some(token), url: Some(url), ..invite::find(tx, id, ctx.now()).await? })
}

pub enum Occasion {
    Joining(Role),
    Event(Name),
}

pub fn write(to: Email, from: &Host, occasion: &Occasion, url: &str, expires_at: Time) -> Mail {
    let host = &from.name;
    let (subject, opening) = match occasion {
        Occasion::Event(title) => {
            (format!("You are invited to {title}"), format!("{host} invites you to {title}."))
        }
        Occasion::Joining(role) => {
            (format!("Join {host}"), format!("{host} invites you to join, with the role {role}."))
        }
    };
    let last_day = expires_at.timestamp().strftime("%-d %B %Y");
    let terms = format!("Sign in as {to} to accept. The invite expires on {last_day}.");
    Mail::new(to, subject)
        .in_the_name_of(from.clone())
        .text(opening)
        .link("Accept or decline", url)
        .text(terms)
}
