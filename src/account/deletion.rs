//! Deleting an account: first what it has under way is ended, then the person is taken out of what stays.

use super::erasure::erase;
use super::traces::Traces;
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::db::{Named, lock_named};
use crate::domain::{OrganizationId, Time, UserId};
use crate::http::prelude::*;
use crate::identity::{CurrentUser, sessions};
use crate::orders::Orders;
use crate::organizations::members;

/// Delete my account
///
/// Unpaid orders, future bookings, unused free passes and places on waiting lists are given up. Paid passes
/// stay valid, and payment records stay, without the person. The account goes last, so a request that was cut
/// short can be sent again. Conflicts: `last_admin`.
#[utoipa::path(tag = "Profile", responses((status = 204, description = "Deleted, and signed out")))]
#[delete("/api/me")]
pub async fn delete_my_account(user: CurrentUser, orders: Data<Orders>) -> ApiResult<HttpResponse> {
    user.require_person()?;
    while !delete_some(&orders, &user).await? {}
    Ok(HttpResponse::NoContent().cookie(sessions::removal(&orders.ctx)).finish())
}

/// One short transaction. Returns whether nothing but the account was left, and so that is gone too.
async fn delete_some(orders: &Orders, user: &CurrentUser) -> ApiResult<bool> {
    let now = orders.ctx.now();
    let mut tx = orders.ctx.db.begin().await?;
    if let Some(address) = user.verified_email() {
        lock_named(&mut tx, Named::SignInCodes(address.to_string())).await?;
    }
    leave_organizations(&mut tx, user.id, now).await?;
    let traces = Traces::next(&mut tx, user.id, now).await?;
    let is_last = traces.is_empty();
    if is_last {
        erase(&mut tx, user.id, now).await?;
        Audit::by(Some(user.id), None, "account.deleted", user.id.0).record(&mut tx, now).await?;
    } else {
        traces.remove(orders, &mut tx).await?;
    }
    tx.commit().await?;
    Ok(is_last)
}

async fn leave_organizations(tx: &mut Conn, user: UserId, now: Time) -> ApiResult<()> {
    use tables::memberships;
    let joined =
        memberships::table.filter(memberships::user_id.eq(user)).select(memberships::organization_id);
    for organization in joined.order(memberships::organization_id).load::<OrganizationId>(tx).await? {
        members::lock(tx, organization).await?;
        members::remove(tx, organization, user, now).await?;
        Audit::by(Some(user), Some(organization), "member.left", user.0).record(tx, now).await?;
    }
    Ok(())
}
