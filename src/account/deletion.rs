//! Deleting an account: first what it has under way is ended, then the person is taken out of what stays.

use super::{IS_NEAR, IS_TEAM_MEMBER};
use crate::access::HOLDS_PASS;
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::{EventId, OrganizationId, SeatId, Time, UserId};
use crate::http::prelude::*;
use crate::identity::{self, CurrentUser, sessions};
use crate::orders::{self, Orders};
use crate::organizations::members;
use crate::passes::{RevokedReason, seats};
use crate::{bookings, events};

/// Delete my account
///
/// Unpaid orders, future bookings, unused free passes and places on waiting lists are given up. Paid passes
/// stay valid, and payment records stay, without the person. Conflicts: `last_admin`.
#[utoipa::path(tag = "Profile", responses((status = 204, description = "Deleted, and signed out")))]
#[delete("/api/me")]
pub async fn delete_my_account(user: CurrentUser, orders: Data<Orders>) -> ApiResult<HttpResponse> {
    user.require_person()?;
    let (ctx, now) = (&orders.ctx, orders.ctx.now());
    let mut tx = ctx.db.begin().await?;
    leave_organizations(&mut tx, user.id, now).await?;
    cancel_unpaid_orders(&orders, &mut tx, user.id).await?;
    give_up_free_seats(&mut tx, user.id, now).await?;
    bookings::forget_user(ctx, &mut tx, user.id).await?;
    erase(&mut tx, user.id, now).await?;
    Audit::by(Some(user.id), None, "account.deleted", user.id.0).record(&mut tx, now).await?;
    tx.commit().await?;
    Ok(HttpResponse::NoContent().cookie(sessions::removal(ctx)).finish())
}

async fn leave_organizations(tx: &mut Conn, user: UserId, now: Time) -> ApiResult<()> {
    let joined =
        sql("SELECT organization_id FROM gatepass.memberships WHERE user_id = $1 ORDER BY 1").bind(user);
    for organization in joined.values::<OrganizationId>(tx).await? {
        members::lock(tx, organization).await?;
        members::remove(tx, organization, user, now).await?;
        Audit::by(Some(user), Some(organization), "member.left", user.0).record(tx, now).await?;
    }
    Ok(())
}

/// A payment that still arrives for one finds nobody to deliver to, and is refunded.
async fn cancel_unpaid_orders(orders: &Orders, tx: &mut Conn, user: UserId) -> ApiResult<()> {
    let unpaid = sql("SELECT id FROM gatepass.orders WHERE buyer_id = $1 AND status = 'pending' ORDER BY id")
        .bind(user);
    let mut locked = Vec::new();
    for id in unpaid.values(tx).await? {
        locked.push(orders::lock(tx, id).await?);
    }
    orders::lock_buyer(tx, user).await?;
    for order in &mut locked {
        orders.cancel(tx, order).await?;
    }
    Ok(())
}

/// Those of unused free passes for events still to end, and those on offer from a waiting list.
async fn give_up_free_seats(tx: &mut Conn, user: UserId, now: Time) -> ApiResult<()> {
    let free_seats = format!(
        "(SELECT s.id, s.event_id FROM gatepass.passes p
          JOIN gatepass.seats s ON s.id = p.seat_id JOIN gatepass.events e ON e.id = s.event_id
          WHERE {HOLDS_PASS} AND p.status = 'valid' AND s.price = 0 AND s.entered_at IS NULL AND e.ends_at > $2
          UNION ALL
          SELECT id, event_id FROM gatepass.seats WHERE buyer_id = $1 AND source = 'waitlist' AND status = 'held') AS free"
    );
    let affected = sql(format!(
        "SELECT event_id FROM {free_seats} UNION SELECT event_id FROM gatepass.waitlist_entries WHERE user_id = $1 ORDER BY 1"
    ));
    for event in affected.bind(user).bind(now).values::<EventId>(tx).await? {
        events::lock_stock(tx, event).await?;
        let of_event = sql(format!("SELECT id FROM {free_seats} WHERE event_id = $3"));
        let freed: Vec<SeatId> = of_event.bind(user).bind(now).bind(event).values(tx).await?;
        seats::revoke(tx, event, &freed, RevokedReason::Cancelled, now).await?;
    }
    Ok(())
}

/// Rows of the user `$1` that go altogether.
const OWN_ROWS: [&str; 6] =
    ["sessions", "memberships", "event_invitees", "invite_uses", "waitlist_entries", "idempotency_keys"];

async fn erase(tx: &mut Conn, user: UserId, now: Time) -> ApiResult<()> {
    for statement in blanking_statements() {
        sql(statement).bind(user).execute(tx).await?;
    }
    let blank = sql("UPDATE gatepass.users
         SET name = NULL, email = NULL, email_verified = false, phone = NULL, college = NULL, is_root = false, deleted_at = $2
         WHERE id = $1");
    blank.bind(user).bind(now).execute(tx).await?;
    for table in OWN_ROWS {
        sql(format!("DELETE FROM gatepass.{table} WHERE user_id = $1")).bind(user).execute(tx).await?;
    }
    identity::end_identities(tx, user, now).await
}

/// They find the user `$1` in other rows by name and address, so they run before the user's own row is blanked.
fn blanking_statements() -> [String; 8] {
    let name = "'Deleted account'";
    let address = "(SELECT email FROM gatepass.users WHERE id = $1 AND email_verified)";
    [
        format!("UPDATE gatepass.passes p SET holder_id = $1, holder_name = {name}, holder_email = NULL, holder_phone = NULL
                 WHERE {HOLDS_PASS}"),
        "DELETE FROM gatepass.pass_links WHERE pass_id IN (SELECT id FROM gatepass.passes WHERE holder_id = $1)".into(),
        format!("UPDATE gatepass.team_members t SET name = {name}, email = NULL, phone = NULL WHERE {IS_NEAR} AND {IS_TEAM_MEMBER}"),
        format!("UPDATE gatepass.team_members t SET email = nullif(t.email, u.email), phone = nullif(t.phone, u.phone)
                 FROM gatepass.users u WHERE u.id = $1 AND {IS_NEAR}"),
        format!("WITH gone AS (
                     DELETE FROM gatepass.invites WHERE email = {address}
                        OR email IS NOT NULL AND id = ANY (ARRAY(SELECT invite_id FROM gatepass.invite_uses WHERE user_id = $1))
                     RETURNING id)
                 DELETE FROM gatepass.idempotency_keys WHERE resource_id IN (SELECT id FROM gone)"),
        format!("DELETE FROM gatepass.sign_in_codes WHERE email = {address} OR requested_by = $1"),
        "UPDATE gatepass.orders SET checkout = NULL WHERE buyer_id = $1 AND checkout IS NOT NULL".into(),
        // A mail server's refusal can quote the address.
        format!("UPDATE gatepass.jobs SET last_error = replace(last_error, {address}, '…') WHERE strpos(last_error, {address}) > 0"),
    ]
}
