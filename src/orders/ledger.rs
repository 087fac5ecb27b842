//! Where each payment's money stands.

use serde::Serialize;
use utoipa::ToSchema;

use super::order::{self, Order, OrderStatus};
use super::{Orders, Withdrawal};
use crate::db::Named;
use crate::db::lock_named;
use crate::db::prelude::*;
use crate::db::tables::payments;
use crate::domain::{Amount, Currency, OrderId, PaymentAccountId, PaymentId, Time, UserId, text_enum};
use crate::payments::{Account, ProviderName};

text_enum!(
    /// What a payment did when it arrived.
    PaymentOutcome {
        /// It paid its order.
        Accepted = "accepted",
        /// The goods were gone, so it is refunded.
        Late = "late",
        /// The order was already paid.
        Duplicate = "duplicate",
        /// Its amount or currency was not the order's.
        Mismatch = "mismatch",
        UnknownOrder = "unknown_order",
    }
);

text_enum!(
    /// Why an admin has to look at a payment.
    Attention {
        /// It bought nothing: refund it or keep it.
        Stray = "stray",
        /// Retry the refund, refund the payment anew, or keep the money.
        RefundFailed = "refund_failed",
        /// Part of it went back at the provider, and its passes are still valid.
        PartlyReversed = "partly_reversed",
        /// The payer disputes it. Answer in the provider's dashboard; its passes are valid until the dispute is lost.
        Disputed = "disputed",
        /// The money has come back, after its passes were revoked: refund it or keep it.
        DisputeWon = "dispute_won",
        /// A lost dispute took money that had been refunded too. Take it up with the provider.
        ReturnedTwice = "returned_twice",
        /// Staff took it, so staff must return it, and then record that they have.
        RefundOwed = "refund_owed",
    }
);

text_enum!(
    /// How money came. All but `online` are recorded by staff.
    PaymentMethod { Online = "online", Cash = "cash", Upi = "upi", Transfer = "transfer", Card = "card" }
);

diesel::view! {
    /// `functions/balances.sql` works it out.
    gatepass.balances {
        id -> Uuid,
        order_id -> Nullable<Uuid>,
        provider -> Text,
        reference -> Text,
        order_reference -> Text,
        amount -> BigInt,
        currency -> Text,
        outcome -> Text,
        refunded -> BigInt,
        charged_back -> BigInt,
        refundable -> BigInt,
        attention -> Nullable<Text>,
        kept_by -> Nullable<Uuid>,
        received_at -> Timestamptz,
        reversed -> BigInt,
        owed -> BigInt,
        overdue -> BigInt,
        account_id -> Nullable<Uuid>,
        method -> Text,
        recorded_by -> Nullable<Uuid>,
        settles -> Nullable<BigInt>,
    }
}
diesel::allow_tables_to_appear_in_same_query!(balances, payments);

#[derive(Serialize, ToSchema, Queryable, Selectable)]
#[serde(rename_all = "camelCase")]
#[schema(as = Payment)]
#[diesel(table_name = balances)]
pub struct Balance {
    pub id: PaymentId,
    pub order_id: Option<OrderId>,
    pub provider: ProviderName,
    pub method: PaymentMethod,
    /// Who took it, unless a provider did.
    pub recorded_by: Option<UserId>,
    /// The provider's id for the payment, or what staff noted, which may be nothing.
    pub reference: String,
    /// The order that the provider named.
    pub order_reference: String,
    /// What was captured.
    pub amount: Amount,
    /// The price that it settles, where an offer at the provider made `amount` less.
    pub settles: Option<Amount>,
    pub currency: Currency,
    pub outcome: PaymentOutcome,
    /// Returned so far, by Gatepass or at the provider.
    pub refunded: Amount,
    pub charged_back: Amount,
    /// What a new refund could still return.
    pub refundable: Amount,
    pub attention: Option<Attention>,
    /// The admin who decided to leave it as it is.
    pub kept_by: Option<UserId>,
    pub received_at: Time,
    /// Gone back without Gatepass asking.
    #[serde(skip)]
    pub reversed: Amount,
    /// Should be back with the payer.
    #[serde(skip)]
    pub owed: Amount,
    /// Owed, but neither returned nor on its way: a refund has failed.
    #[serde(skip)]
    pub overdue: Amount,
    #[serde(skip)]
    account_id: Option<PaymentAccountId>,
}

impl Balance {
    pub(super) fn account(&self) -> Account {
        Account { provider: self.provider, id: self.account_id }
    }

    /// Whether it is the one that its order counts.
    pub(super) fn settles_its_order(&self) -> bool {
        matches!(self.outcome, PaymentOutcome::Accepted | PaymentOutcome::Late)
    }
}

/// Selects every `Balance`.
#[auto_type(no_type_alias)]
pub(super) fn all() -> _ {
    let balance: diesel::dsl::AsSelect<Balance, diesel::pg::Pg> = Balance::as_select();
    balances::view.select(balance)
}

pub async fn balance(conn: &mut Conn, payment: PaymentId) -> ApiResult<Balance> {
    Ok(all().filter(balances::id.eq(payment)).get_result(conn).await?)
}

/// The payment that settled an order, if one has.
pub(super) async fn settlement(conn: &mut Conn, order: OrderId) -> ApiResult<Option<Balance>> {
    let settles =
        balances::outcome.eq(PaymentOutcome::Accepted).or(balances::outcome.eq(PaymentOutcome::Late));
    Ok(all().filter(balances::order_id.eq(order).and(settles)).get_result(conn).await.optional()?)
}

/// Takes in turn all news about one payment, even before it has a row. Returns the payment if it has one.
pub(super) async fn lock_reference(
    tx: &mut Conn,
    account: Account,
    reference: &str,
) -> ApiResult<Option<PaymentId>> {
    lock_named(tx, Named::Payment { account: account.key(), reference: reference.to_owned() }).await?;
    find(tx, account, reference).await
}

pub(super) async fn find(conn: &mut Conn, account: Account, reference: &str) -> ApiResult<Option<PaymentId>> {
    let known = payments::table
        .filter(payments::provider.eq(account.provider).and(payments::reference.eq(reference)))
        .filter(payments::account_id.is_not_distinct_from(account.id));
    Ok(known.select(payments::id).first(conn).await.optional()?)
}

/// Locks a payment's order, if it has one, and then the payment.
pub(super) async fn lock(tx: &mut Conn, payment: PaymentId) -> ApiResult<Option<Order>> {
    let order = match payments::table.find(payment).select(payments::order_id).first(tx).await? {
        Some(order) => Some(order::lock(tx, order).await?),
        None => None,
    };
    payments::table.find(payment).select(payments::id).for_no_key_update().execute(tx).await?;
    Ok(order)
}

/// Records that `more` of a locked payment should go back, on top of what already should or has.
pub(super) async fn owe(tx: &mut Conn, payment: &Balance, more: Amount) -> ApiResult<()> {
    let owed = (payment.owed.max(payment.amount - payment.refundable) + more).min(payment.amount);
    diesel::update(payments::table.find(payment.id)).set(payments::owed.eq(owed)).execute(tx).await?;
    Ok(())
}

/// Records a decision to leave a payment as it is, or with `None` reopens it after bad news.
pub(super) async fn set_kept_by(tx: &mut Conn, payment: PaymentId, admin: Option<UserId>) -> ApiResult<()> {
    diesel::update(payments::table.find(payment)).set(payments::kept_by.eq(admin)).execute(tx).await?;
    Ok(())
}

impl Orders {
    /// Brings an order and its goods in line with its payment. It follows every change to a payment's money,
    /// and looks only at totals, so the sequence in which news arrives does not matter.
    pub(super) async fn review(&self, tx: &mut Conn, payment: PaymentId) -> ApiResult<()> {
        let Some(mut order) = lock(tx, payment).await? else { return Ok(()) };
        let balance = balance(tx, payment).await?;
        // An offer can cover the whole price, which is not to say that all has gone back.
        let was_free = balance.outcome == PaymentOutcome::Accepted && balance.amount.is_zero();
        if !balance.settles_its_order() || was_free {
            return Ok(());
        }
        if balance.outcome == PaymentOutcome::Accepted
            && balance.refundable.is_zero()
            && !balance.reversed.is_zero()
        {
            let why =
                if balance.charged_back.is_zero() { Withdrawal::Reversal } else { Withdrawal::Chargeback };
            self.goods(&order).withdraw(&self.ctx, tx, &order, why).await?;
            owe(tx, &balance, balance.amount).await?;
        }
        if balance.refunded + balance.charged_back == balance.amount {
            order.advance(tx, OrderStatus::Refunded).await?;
        } else if balance.refundable.is_zero()
            || balance.owed == balance.amount
            || order.status == OrderStatus::Refunded
        {
            order.advance(tx, OrderStatus::RefundDue).await?;
        }
        let gone_back = balance.refunded + balance.charged_back;
        if balance.outcome == PaymentOutcome::Accepted && !gone_back.is_zero() {
            // No row holds that sum, so no trigger can.
            sql("SELECT gatepass.announce_refund($1, $2)").bind(payment).bind(gone_back).execute(tx).await?;
        }
        Ok(())
    }
}
