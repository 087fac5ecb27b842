//! Gives an organization an account of its own at a provider, or new keys for one that it has had.

use crate::access::CanAdministerOrganization;
use crate::context::Context;
use crate::db::prelude::*;
use crate::db::tables::{orders, organizations, payment_accounts, payments};
use crate::db::{Named, lock_named};
use crate::domain::{OrderId, PaymentAccountId};
use crate::payments::accounts::{self, OwnAccount};
use crate::payments::{CheckoutRef, Keys, Provider};

/// A webhook tries each of them.
const MOST_ACCOUNTS: usize = 10;

/// Asks the provider about the keys. Returns the account that they are for, which is a new one unless they can read
/// an earlier one's orders: the old keys have then probably been revoked, and its refunds need these.
pub async fn identify(
    ctx: &Context,
    admin: &CanAdministerOrganization,
    client: &dyn Provider,
    keys: &Keys,
) -> ApiResult<PaymentAccountId> {
    if !client.accepts_keys().await? {
        let detail = "The provider does not accept these keys. Check that they are whole, for the right environment, and allowed to make payments and refunds.";
        return Err(ApiError::unprocessable("keys_refused", detail));
    }
    let earlier = accounts::of_organization(&mut *ctx.db.connection().await?, admin.id()).await?;
    for account in earlier.iter().filter(|account| account.provider == client.name()) {
        if account.keys(&ctx.keys).is_ok_and(|known| known.open_the_same_account(keys)) {
            return Ok(account.id);
        }
        let latest = latest_checkout(&mut *ctx.db.connection().await?, account).await?;
        if let Some(checkout) = latest
            && client.read(&checkout).await?.exists
        {
            return Ok(account.id);
        }
    }
    Ok(PaymentAccountId::generate())
}

async fn latest_checkout(conn: &mut Conn, account: &OwnAccount) -> ApiResult<Option<CheckoutRef>> {
    let opened =
        orders::table.filter(orders::account_id.eq(account.id).and(orders::provider_reference.is_not_null()));
    let latest: Option<(OrderId, Option<String>)> = opened
        .order(orders::id.desc())
        .select((orders::id, orders::provider_reference))
        .first(conn)
        .await
        .optional()?;
    Ok(latest.map(|(order, reference)| CheckoutRef { order, reference }))
}

/// Makes new orders go to this account or, with `None`, to the operator's.
pub async fn switch_to(
    ctx: &Context,
    tx: &mut Conn,
    admin: &CanAdministerOrganization,
    account: Option<(PaymentAccountId, &Keys)>,
) -> ApiResult<()> {
    lock_named(tx, Named::PaymentAccounts(admin.id())).await?;
    if let Some((id, keys)) = account {
        accounts::save(tx, &ctx.keys, (admin.id(), id), keys, ctx.now()).await?;
    }
    let present = account.map(|(id, _)| id);
    diesel::update(organizations::table.find(admin.id()))
        .set(organizations::payment_account_id.eq(present))
        .execute(tx)
        .await?;
    forget_unused(tx, admin, present).await?;
    if accounts::of_organization(tx, admin.id()).await?.len() > MOST_ACCOUNTS {
        let detail =
            format!("This organization has taken orders through {MOST_ACCOUNTS} accounts. Use one of those.");
        return Err(ApiError::conflict("too_many_accounts", detail));
    }
    Ok(())
}

/// Keys that no order needs are not kept. One that an order is being written for just now is locked, and stays.
async fn forget_unused(
    tx: &mut Conn,
    admin: &CanAdministerOrganization,
    present: Option<PaymentAccountId>,
) -> ApiResult<()> {
    use payment_accounts as a;
    let replaced =
        a::table.filter(a::organization_id.eq(admin.id()).and(a::id.nullable().is_distinct_from(present)));
    let idle: Vec<PaymentAccountId> = replaced.select(a::id).for_update().skip_locked().load(tx).await?;
    let is_used = exists(orders::table.filter(orders::account_id.eq(a::id.nullable())))
        .or(exists(payments::table.filter(payments::account_id.eq(a::id.nullable()))));
    diesel::delete(a::table.filter(a::id.eq_any(idle).and(diesel::dsl::not(is_used)))).execute(tx).await?;
    Ok(())
}
