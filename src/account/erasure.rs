//! Takes a person out of the rows that stay, and deletes the rest.

use diesel::{delete, update};

use crate::access::holds_pass;
use crate::bookings;
use crate::db::prelude::*;
use crate::db::tables::{
    event_invitees, idempotency_keys, intended_holders, invite_uses, invites, memberships, orders,
    pass_links, passes, seats, sign_in_codes, unsubscribes, users,
};
use crate::domain::{Email, InviteId, PassId, SeatId, Time, UserId};
use crate::identity::addresses::verified_address;
use crate::identity::{self, sessions};
use crate::jobs::allowance;

pub const BLANK_NAME: &str = "Deleted account";
const NOTHING: Option<&str> = None;

/// For an account that has no `Traces` left.
pub async fn erase(tx: &mut Conn, user: UserId, now: Time) -> ApiResult<()> {
    allowance::forget(tx, user).await?;
    bookings::revoke_feed(tx, user).await?;
    // This finds the person by their address, so it comes before the user's own row is blanked.
    forget_address(tx, user).await?;

    let checkouts = orders::table.filter(orders::buyer_id.eq(user).and(orders::checkout.is_not_null()));
    let blank = (orders::checkout.eq(None::<serde_json::Value>), orders::transaction_number.eq(NOTHING));
    update(checkouts).set(blank).execute(tx).await?;
    let blank = (
        (
            users::name.eq(NOTHING),
            users::email.eq(NOTHING),
            users::phone.eq(NOTHING),
            users::college.eq(NOTHING),
        ),
        (users::email_verified.eq(false), users::is_root.eq(false), users::deleted_at.eq(now)),
    );
    update(users::table.find(user)).set(blank).execute(tx).await?;

    let ordered = seats::table.filter(seats::buyer_id.eq(user)).select(seats::id);
    delete(intended_holders::table.filter(intended_holders::seat_id.eq_any(ordered))).execute(tx).await?;
    sessions::end_all(tx, user).await?;
    delete(memberships::table.filter(memberships::user_id.eq(user))).execute(tx).await?;
    delete(event_invitees::table.filter(event_invitees::user_id.eq(user))).execute(tx).await?;
    delete(invite_uses::table.filter(invite_uses::user_id.eq(user))).execute(tx).await?;
    delete(idempotency_keys::table.filter(idempotency_keys::user_id.eq(user))).execute(tx).await?;
    identity::end_identities(tx, user, now).await
}

pub async fn blank_passes(tx: &mut Conn, user: UserId, seats: &[SeatId]) -> ApiResult<()> {
    let blank = (
        passes::holder_id.eq(user),
        passes::holder_name.eq(BLANK_NAME),
        passes::holder_email.eq(NOTHING),
        passes::holder_phone.eq(NOTHING),
        passes::answers.eq(None::<serde_json::Value>),
        (passes::sent_from.eq(None::<PassId>), passes::sent_by.eq(None::<UserId>)),
    );
    let own = passes::table.filter(holds_pass(Some(user)).and(passes::seat_id.eq_any(seats)));
    let own: Vec<PassId> = update(own).set(blank).returning(passes::id).get_results(tx).await?;
    delete(pass_links::table.filter(pass_links::pass_id.eq_any(own))).execute(tx).await?;
    Ok(())
}

pub async fn blank_rosters(tx: &mut Conn, user: UserId, seats: &[SeatId]) -> ApiResult<()> {
    let blank =
        sql("UPDATE gatepass.team_members t SET name = blank.name, email = blank.email, phone = blank.phone
         FROM gatepass.blanked_team_members($1, $2) AS blank WHERE t.id = blank.id AND t.seat_id = ANY ($3)");
    blank.bind(user).bind(BLANK_NAME).bind(seats).execute(tx).await?;
    Ok(())
}

async fn forget_address(tx: &mut Conn, user: UserId) -> ApiResult<()> {
    let address: Option<Email> = diesel::select(verified_address(Some(user))).get_result(tx).await?;
    let used = invite_uses::table.filter(invite_uses::user_id.eq(user)).select(invite_uses::invite_id);
    let used: Vec<InviteId> = used.load(tx).await?;
    let personal = invites::email.eq(&address).or(invites::email.is_not_null().and(invites::id.eq_any(used)));
    let gone: Vec<InviteId> =
        delete(invites::table.filter(personal)).returning(invites::id).get_results(tx).await?;
    delete(idempotency_keys::table.filter(idempotency_keys::resource_id.eq_any(gone))).execute(tx).await?;

    delete(intended_holders::table.filter(intended_holders::email.eq(&address))).execute(tx).await?;
    delete(unsubscribes::table.filter(unsubscribes::email.nullable().eq(&address))).execute(tx).await?;
    let codes = sign_in_codes::email.nullable().eq(&address).or(sign_in_codes::requested_by.eq(user));
    delete(sign_in_codes::table.filter(codes)).execute(tx).await?;
    // A mail server's refusal can quote the address.
    let quoted = sql(
        "UPDATE gatepass.jobs SET last_error = replace(last_error, $1, '…') WHERE strpos(last_error, $1) > 0",
    );
    quoted.bind(address).execute(tx).await?;
    Ok(())
}
