//! Money that goes straight to the organization, and that its staff record: taken, and returned.

use serde::Deserialize;
use serde_json::json;
use utoipa::ToSchema;
use validator::Validate;

use super::checkout::NewOrder;
use super::ledger::{self, Balance, PaymentMethod, PaymentOutcome, balances};
use super::order::{self, Order, OrderStatus};
use super::refunds::{self, Refund};
use super::settle::{Arrival, Witness};
use super::{OrderView, Orders};
use crate::access::{CanAdministerPayment, CanManageOrder, require_may_charge};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::db::tables::payments;
use crate::domain::{Amount, Money, Name, OrderId, PaymentId, Reference, RefundId, Time, UserId, text_enum};
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::payments::{Payment, ProviderName, RefundState, RefundStatus};

pub fn routes(routes: &mut Routes) {
    routes.service(record_payment).service(record_refund_returned).service(void_payment);
}

text_enum!(
    /// How staff took money. `card` is a terminal of their own.
    Receipt { Cash = "cash", Upi = "upi", Transfer = "transfer", Card = "card" }
);

impl Receipt {
    fn method(self) -> PaymentMethod {
        match self {
            Self::Cash => PaymentMethod::Cash,
            Self::Upi => PaymentMethod::Upi,
            Self::Transfer => PaymentMethod::Transfer,
            Self::Card => PaymentMethod::Card,
        }
    }

    fn by(self, user: UserId) -> Witness {
        Witness::Staff { user, method: self.method() }
    }
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({ "method": "upi", "amount": 49950, "reference": "412345678901" }))]
struct NewPayment {
    method: Receipt,
    /// What arrived, in the order's currency.
    amount: Amount,
    /// The bank's number for it.
    reference: Option<Name>,
    /// Refuses a `reference` that is on record for another order of the organization.
    require_new_reference: Option<bool>,
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({}))]
struct Returned {
    /// The bank's number for it.
    reference: Option<Name>,
}

/// Record that an order's money has arrived
///
/// It has the effect of a provider's payment: late money may be owed back, and another amount pays nothing. The same
/// amount is recorded once, unless its `reference` or `method` shows it to be another payment.
/// Conflicts: `nothing_to_pay`, `reference_used`.
#[utoipa::path(tag = "Money", request_body = NewPayment, responses((status = 200, description = "The order", body = OrderView)))]
#[post("/api/orders/{id}/payments")]
async fn record_payment(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<OrderId>,
    body: Json<NewPayment>,
) -> ApiResult<Json<OrderView>> {
    let mut tx = orders.ctx.db.begin().await?;
    let manager = CanManageOrder::check(&mut tx, &user, *id).await?;
    record(&orders, &mut tx, &manager, body.0).await?;
    let mut conn = tx.commit().await?;
    let order = order::find(&mut conn, manager.id()).await?;
    OrderView::of(&orders, &mut conn, order, None).await.map(Json)
}

/// Record that a refund which was owed has been handed or sent back
///
/// For money that staff took. Repeating it changes nothing. Conflicts: `refund_not_manual`.
#[utoipa::path(tag = "Money", request_body = Returned, responses((status = 200, description = "The refund", body = Refund)))]
#[post("/api/refunds/{id}/returned")]
async fn record_refund_returned(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<RefundId>,
    body: Json<Returned>,
) -> ApiResult<Json<Refund>> {
    let mut tx = orders.ctx.db.begin().await?;
    let admin = CanAdministerPayment::of_refund(&mut tx, &user, *id).await?;
    mark_returned(&orders, &mut tx, &admin, *id, body.0).await?;
    refunds::find(&mut *tx.commit().await?, *id).await?.map(Json).ok_or_else(|| ApiError::not_found("refund"))
}

/// Strike out a payment that was recorded by mistake
///
/// For a mistyped amount or a second entry. Its `amount` becomes 0. Conflicts: `cannot_void`.
#[utoipa::path(tag = "Money", responses((status = 200, description = "The payment", body = Balance)))]
#[post("/api/payments/{id}/void")]
async fn void_payment(user: CurrentUser, ctx: Ctx, id: Path<PaymentId>) -> ApiResult<Json<Balance>> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerPayment::check(&mut tx, &user, *id).await?;
    void(&mut tx, &admin, ctx.now()).await?;
    ledger::balance(&mut *tx.commit().await?, admin.id()).await.map(Json)
}

async fn record(orders: &Orders, tx: &mut Conn, manager: &CanManageOrder, new: NewPayment) -> ApiResult<()> {
    if new.amount.is_zero() {
        return Err(ApiError::invalid("amount", "must be more than 0"));
    }
    let mut order = order::lock(tx, manager.id()).await?;
    if order.amount.is_zero() {
        return Err(ApiError::conflict("nothing_to_pay", "This order is free."));
    }
    let reference = new.reference.map(|typed| typed.to_string()).unwrap_or_default();
    if is_on_record(tx, &order, new.method, new.amount, &reference).await? {
        return Ok(());
    }
    if new.require_new_reference == Some(true) && !reference.is_empty() {
        refuse_used_reference(tx, &order, &reference).await?;
    }
    if order.status == OrderStatus::Pending && new.amount == order.amount {
        orders.close_at_provider(tx, &order).await?;
    }
    let payment =
        Payment::in_full(reference, order.id.to_string(), Money { amount: new.amount, ..order.price() });
    let id = orders.settle(tx, new.method.by(manager.actor()), Some(&mut order), &payment).await?;
    if order.is_manual() && !order.has_been_paid() {
        orders.ask_for_the_right_amount(tx, &order, &payment.money).await?;
    }
    let details = json!({ "orderId": order.id, "method": new.method, "amount": new.amount });
    Audit::new(manager, "payment.recorded", id.0).details(details).record(tx, orders.ctx.now()).await
}

/// Two managers who see the same transfer may describe it differently.
async fn is_on_record(
    tx: &mut Conn,
    order: &Order,
    receipt: Receipt,
    amount: Amount,
    reference: &str,
) -> ApiResult<bool> {
    let plain = |text: &str| text.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    let channel = |method| if method == PaymentMethod::Upi { PaymentMethod::Transfer } else { method };
    let is_the_same = |noted: &Balance| match (noted.reference.is_empty(), reference.is_empty()) {
        (false, false) => plain(&noted.reference) == plain(reference),
        // An entry that nothing backed, and that has been undone, is not the money that the bank now shows.
        (true, false) if noted.refunded == noted.amount => false,
        _ => channel(noted.method) == channel(receipt.method()),
    };
    let by_hand = ledger::all()
        .filter(balances::order_id.eq(order.id).and(balances::provider.eq(ProviderName::Manual)));
    Ok(by_hand.filter(balances::amount.eq(amount)).load(tx).await?.iter().any(is_the_same))
}

/// Two buyers can give the same number, and it is then in the bank's statement for both.
async fn refuse_used_reference(tx: &mut Conn, order: &Order, reference: &str) -> ApiResult<()> {
    use tables::orders;
    let others = payments::table
        .inner_join(orders::table)
        .filter(payments::provider.eq(ProviderName::Manual).and(payments::reference.eq(reference)))
        .filter(orders::organization_id.eq(order.organization_id).and(orders::id.ne(order.id)))
        .filter(payments::amount.gt(Amount::ZERO));
    let Some(other) = others.select(orders::id).first::<OrderId>(tx).await.optional()? else { return Ok(()) };
    Err(ApiError::conflict(
        "reference_used",
        format!("This number is already on record for order {}.", Reference::of(other.0)),
    ))
}

/// The row stays, as every payment's does, but with no money in it.
async fn void(tx: &mut Conn, admin: &CanAdministerPayment, now: Time) -> ApiResult<()> {
    ledger::lock(tx, admin.id()).await?;
    let payment = ledger::balance(tx, admin.id()).await?;
    if payment.provider != ProviderName::Manual || payment.settles_its_order() || !payment.owed.is_zero() {
        let detail = "Only a payment that staff recorded, that bought nothing and that has no refund can be struck out.";
        return Err(ApiError::conflict("cannot_void", detail));
    }
    if payment.amount.is_zero() {
        return Ok(());
    }
    diesel::update(payments::table.find(payment.id))
        .set(payments::amount.eq(Amount::ZERO))
        .execute(tx)
        .await?;
    let entry = Audit::by(Some(admin.actor()), admin.organization(), "payment.voided", payment.id.0);
    entry.details(json!({ "orderId": payment.order_id, "amount": payment.amount })).record(tx, now).await
}

async fn mark_returned(
    orders: &Orders,
    tx: &mut Conn,
    admin: &CanAdministerPayment,
    id: RefundId,
    returned: Returned,
) -> ApiResult<()> {
    ledger::lock(tx, admin.id()).await?;
    let payment = ledger::balance(tx, admin.id()).await?;
    if payment.provider != ProviderName::Manual {
        return Err(ApiError::conflict(
            "refund_not_manual",
            "The provider returns this money, and reports when it has.",
        ));
    }
    let Some(refund) = refunds::find(tx, id).await?.filter(|refund| refund.status == RefundStatus::Pending)
    else {
        return Ok(());
    };
    let reference = returned.reference.map(|typed| typed.to_string()).unwrap_or_default();
    let state = RefundState { reference, status: RefundStatus::Succeeded, failure: None };
    orders.record_refund(tx, payment.account(), (id, refund.attempt), &state).await?;
    Audit::by(Some(admin.actor()), admin.organization(), "refund.returned", payment.id.0)
        .details(json!({ "refundId": id, "amount": refund.amount }))
        .record(tx, orders.ctx.now())
        .await
}

impl Orders {
    /// Writes an order whose money the seller has in hand. The caller hands over the goods in the same transaction.
    pub async fn sell_on_the_spot(
        &self,
        tx: &mut Conn,
        buyer: UserId,
        new: NewOrder,
        (seller, receipt): (UserId, Receipt),
    ) -> ApiResult<Order> {
        require_may_charge(tx, new.organization, new.price.amount).await?;
        let mut order = new.paid(buyer, self.ctx.now(), jiff::SignedDuration::ZERO);
        order.provider = (!order.amount.is_zero()).then_some(ProviderName::Manual);
        diesel::insert_into(tables::orders::table).values(&order).execute(tx).await?;
        if order.is_manual() {
            let payment = Payment::in_full(String::new(), order.id.to_string(), order.price());
            let arrival = Arrival::new(receipt.by(seller), &payment, Some(&order), PaymentOutcome::Accepted);
            self.insert_payments(tx, &[arrival]).await?;
        }
        Ok(order)
    }
}
