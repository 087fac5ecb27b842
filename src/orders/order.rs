//! The order's row, and the one way that its status changes.

use std::collections::HashMap;

use serde_json::Value;

use crate::access::mail_host;
use crate::db::Lock;
use crate::db::pages::among;
use crate::db::prelude::*;
use crate::domain::{
    Amount, Currency, Email, EventId, Money, Name, OrderId, OrganizationId, PassId, PaymentAccountId,
    Reference, Time, UserId, text_enum,
};
use crate::mail::Mail;
use crate::payments::{Account, CheckoutRef, Debit, ProviderName};

/// The kind of user that buys at the door. What they told the seller is on their passes.
pub const WALK_IN: &str = "walk_in";

text_enum!(OrderKind { Passes = "passes", Booking = "booking" });

text_enum!(
    /// An order moves down this list. Money that comes late can still make an expired or cancelled order paid, and
    /// only money that comes back makes a refunded one due again.
    OrderStatus {
        Pending = "pending",
        Expired = "expired",
        Cancelled = "cancelled",
        Paid = "paid",
        /// All of its money is owed back, and the refund has not yet gone through.
        RefundDue = "refund_due",
        Refunded = "refunded",
    }
);

impl OrderStatus {
    /// A hold lapses on time, whether or not a job has written that down yet.
    pub fn at(self, now: Time, expires_at: Time) -> Self {
        if self == Self::Pending && expires_at <= now { Self::Expired } else { self }
    }
}

#[derive(Clone, Queryable, Selectable, Insertable)]
#[diesel(table_name = tables::orders, treat_none_as_default_value = false)]
pub struct Order {
    pub id: OrderId,
    pub organization_id: OrganizationId,
    pub kind: OrderKind,
    pub event_id: Option<EventId>,
    pub buyer_id: UserId,
    pub description: String,
    pub amount: Amount,
    pub currency: Currency,
    /// As stored; see `status_at`.
    pub status: OrderStatus,
    pub provider: Option<ProviderName>,
    pub provider_reference: Option<String>,
    pub checkout: Option<Value>,
    pub created_at: Time,
    pub expires_at: Time,
    pub account_id: Option<PaymentAccountId>,
    pub debit: Option<Debit>,
    pub transaction_number: Option<Name>,
    /// Until when its buyer can return passes. It is stored as the event had it then.
    #[diesel(select_expression = refund_deadline())]
    pub refund_until: Option<Time>,
    pub was_declined: bool,
}

define_sql_function! {
    /// It passes over a null.
    fn greatest(one: sql_types::Nullable<sql_types::Timestamptz>, other: sql_types::Nullable<sql_types::Timestamptz>)
        -> sql_types::Nullable<sql_types::Timestamptz>;
}

/// What the buyer was promised, unless the event now allows longer.
#[auto_type]
fn refund_deadline() -> _ {
    let event = tables::events::table.filter(tables::events::id.nullable().eq(tables::orders::event_id));
    greatest(tables::orders::refund_until, event.select(tables::events::refund_until).single_value())
}

impl Order {
    pub fn status_at(&self, now: Time) -> OrderStatus {
        self.status.at(now, self.expires_at)
    }

    pub fn has_been_paid(&self) -> bool {
        self.status >= OrderStatus::Paid
    }

    pub fn price(&self) -> Money {
        Money { amount: self.amount, currency: self.currency.clone() }
    }

    pub fn reference(&self) -> Reference {
        Reference::of(self.id.0)
    }

    /// Whether it is paid straight to the organization.
    pub fn is_manual(&self) -> bool {
        self.provider == Some(ProviderName::Manual)
    }

    /// The account that it was made with, unless it is free or manual. It never changes.
    pub(super) fn account(&self) -> Option<Account> {
        self.provider.filter(|_| !self.is_manual()).map(|provider| Account { provider, id: self.account_id })
    }

    pub(super) fn at_provider(&self) -> CheckoutRef {
        CheckoutRef { order: self.id, reference: self.provider_reference.clone() }
    }

    /// Moves a locked order on to `status`, unless it is already that far. `Refunded` does give way to `RefundDue`.
    pub(super) async fn advance(&mut self, tx: &mut Conn, status: OrderStatus) -> ApiResult<()> {
        use tables::orders;
        if status > self.status || (self.status, status) == (OrderStatus::Refunded, OrderStatus::RefundDue) {
            diesel::update(orders::table.find(self.id)).set(orders::status.eq(status)).execute(tx).await?;
            self.status = status;
        }
        Ok(())
    }

    /// `None` if the buyer has no address.
    pub async fn mail_to_buyer(
        &self,
        conn: &mut Conn,
        subject: impl Into<String>,
    ) -> ApiResult<Option<Mail>> {
        let Some(buyer) = self.buyer_email(conn).await? else { return Ok(None) };
        let host = mail_host(conn, self.organization_id).await?;
        Ok(Some(Mail::new(buyer, subject).in_the_name_of(host)))
    }

    pub async fn buyer_email(&self, conn: &mut Conn) -> ApiResult<Option<Email>> {
        use tables::{passes, users};
        let buyer = users::table.find(self.buyer_id).select((users::email, users::kind.eq(WALK_IN)));
        let (email, is_walk_in): (_, bool) = buyer.first(conn).await?;
        if !is_walk_in {
            return Ok(email);
        }
        let own = passes::table.filter(passes::id.nullable().eq(self.buyers_pass(conn).await?));
        Ok(own.select(passes::holder_email).first(conn).await.optional()?.flatten())
    }

    /// One that names the buyer. For a walk-in it is the latest, since their address may have been corrected.
    pub async fn buyers_pass(&self, conn: &mut Conn) -> ApiResult<Option<PassId>> {
        let own = sql("SELECT p.id FROM gatepass.seats s JOIN gatepass.passes p ON p.seat_id = s.id WHERE s.order_id = $1
               AND NOT EXISTS (SELECT FROM gatepass.passes WHERE seat_id = s.id AND id < p.id AND revoked_reason = 'transferred')
               AND (p.holder_id = $2 OR (SELECT kind FROM gatepass.users WHERE id = $2) = $3)
             ORDER BY p.holder_id IS NULL, p.id DESC LIMIT 1");
        Ok(own.bind(self.id).bind(self.buyer_id).bind(WALK_IN).values(conn).await?.pop())
    }
}

/// Only the order's own account can say so.
pub(super) async fn note_declined(conn: &mut Conn, account: Account, id: OrderId) -> ApiResult<()> {
    use tables::orders;
    let own = orders::provider.eq(account.provider).and(orders::account_id.is_not_distinct_from(account.id));
    diesel::update(orders::table.find(id).filter(own))
        .set(orders::was_declined.eq(true))
        .execute(conn)
        .await?;
    Ok(())
}

pub async fn find(conn: &mut Conn, id: OrderId) -> ApiResult<Order> {
    Ok(tables::orders::table.find(id).select(Order::as_select()).first(conn).await?)
}

pub async fn lock(tx: &mut Conn, id: OrderId) -> ApiResult<Order> {
    try_lock(tx, id).await?.ok_or_else(|| ApiError::not_found("order"))
}

pub(super) async fn try_lock(tx: &mut Conn, id: OrderId) -> ApiResult<Option<Order>> {
    Lock::Order(id).announce(tx)?;
    Ok(tables::orders::table
        .find(id)
        .select(Order::as_select())
        .for_no_key_update()
        .first(tx)
        .await
        .optional()?)
}

/// Locks and returns those that nothing else has locked. It waits for none.
pub(super) async fn lock_idle(tx: &mut Conn, mut ids: Vec<OrderId>) -> ApiResult<Vec<Order>> {
    use tables::orders;
    ids.sort_unstable();
    ids.iter().try_for_each(|id| Lock::Order(*id).announce(tx))?;
    let idle = orders::table.filter(orders::id.eq(among(&ids))).select(Order::as_select());
    Ok(idle.for_no_key_update().skip_locked().load(tx).await?)
}

/// `advance` for pending orders that are locked.
pub(super) async fn mark_paid(tx: &mut Conn, ids: &[OrderId]) -> ApiResult<()> {
    sql("UPDATE gatepass.orders SET status = 'paid' WHERE id = ANY ((SELECT $1)::uuid[])")
        .bind(ids)
        .execute(tx)
        .await?;
    Ok(())
}

/// Lets one user's purchases through one at a time, so that limits for one user hold under a race. Returns
/// false if the account has been deleted.
pub async fn lock_buyer(tx: &mut Conn, buyer: UserId) -> ApiResult<bool> {
    use tables::users;
    Lock::Account(buyer).announce(tx)?;
    Ok(users::table
        .find(buyer)
        .select(users::deleted_at.is_null())
        .for_no_key_update()
        .get_result(tx)
        .await?)
}

/// For something new, which must not put a name on record just after its account was erased.
pub async fn lock_new_buyer(tx: &mut Conn, buyer: UserId) -> ApiResult<()> {
    lock_buyer(tx, buyer).await?.then_some(()).ok_or_else(account_deleted)
}

/// `lock_buyer` for those whom nothing else has locked. It waits for none, and leaves the others out.
pub(super) async fn lock_idle_buyers(
    tx: &mut Conn,
    mut buyers: Vec<UserId>,
) -> ApiResult<HashMap<UserId, bool>> {
    #[derive(QueryableByName)]
    #[diesel(table_name = tables::users)]
    struct Locked {
        id: UserId,
        deleted_at: Option<Time>,
    }
    buyers.sort_unstable();
    buyers.iter().try_for_each(|buyer| Lock::Account(*buyer).announce(tx))?;
    let lock = sql(
        "SELECT id, deleted_at FROM gatepass.users WHERE id = ANY ((SELECT $1)::uuid[]) FOR NO KEY UPDATE SKIP LOCKED",
    );
    let locked: Vec<Locked> = lock.bind(buyers).rows(tx).await?;
    Ok(locked.into_iter().map(|buyer| (buyer.id, buyer.deleted_at.is_none())).collect())
}

pub(super) fn account_deleted() -> ApiError {
    ApiError::conflict("account_deleted", "This account has just been deleted.")
}
