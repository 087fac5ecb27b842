//! What an admin does with money: refund it, retry a refund, or decide to keep it.

use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use validator::Validate;

use super::ledger::{self, Attention, Balance, PaymentOutcome};
use super::refunds::{self, Refund, RefundReason, nothing_to_refund};
use super::{Order, Orders, Withdrawal, order};
use crate::access::{CanAdministerOrder, CanAdministerPayment};
use crate::audit::Audit;
use crate::db::Conn;
use crate::domain::{Money, OrderId, PassId, PaymentId, RefundId};
use crate::http::Idempotency;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::{Lane, outbox};

pub fn routes(routes: &mut Routes) {
    routes.service(refund_order).service(retry_refund).service(refund_payment).service(keep_payment);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({}))]
struct RefundRequest {
    /// Left out, everything in the order that has not been refunded yet.
    #[validate(length(min = 1, max = 20))]
    #[schema(min_items = 1, max_items = 20)]
    pass_ids: Option<Vec<PassId>>,
}

/// Refund an order, whole or by pass
///
/// The passes are revoked at once, and the refund then goes to the provider. Money that staff took is listed as
/// owed instead.
/// Conflicts: `not_paid`, `already_refunded`, `nothing_to_refund`.
#[utoipa::path(tag = "Money", params(Idempotency), request_body = RefundRequest,
    responses((status = 201, description = "The refund", body = Refund)))]
#[post("/api/orders/{id}/refunds")]
async fn refund_order(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<OrderId>,
    body: Idempotent<RefundRequest>,
) -> ApiResult<Created<Box<RawValue>>> {
    let (ctx, Idempotent(request, key)) = (&orders.ctx, body);
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerOrder::check(&mut tx, &user, *id).await?;
    let refund_id = RefundId::generate();
    let refund = match key.claim(&mut tx, user.id, refund_id.0, ctx.now()).await? {
        Some(earlier) => refunds::find(&mut tx, RefundId(earlier)).await?.ok_or_else(nothing_to_refund)?,
        None => take_back(&orders, &mut tx, &admin, refund_id, request.pass_ids.as_deref()).await?,
    };
    key.answer(ctx, &mut *tx.commit().await?, user.id, &refund).await
}

/// Try a failed refund again
///
/// Conflicts: `refund_not_failed`, `nothing_to_refund`.
#[utoipa::path(tag = "Money", responses((status = 200, description = "The refund", body = Refund)))]
#[post("/api/refunds/{id}/retry")]
async fn retry_refund(
    user: CurrentUser,
    orders: Data<Orders>,
    id: Path<RefundId>,
) -> ApiResult<Json<Refund>> {
    let now = orders.ctx.now();
    let mut tx = orders.ctx.db.begin().await?;
    let admin = CanAdministerPayment::of_refund(&mut tx, &user, *id).await?;
    let payment = lock(&mut tx, &admin).await?;
    let failed_reference = refunds::find(&mut tx, *id).await?.and_then(|failed| failed.reference);
    let refund = refunds::retry(&mut tx, *id, &payment, now).await?;
    orders.review(&mut tx, payment.id).await?;
    audit(&admin, "refund.retried")
        .details(json!({ "refundId": refund.id, "failedReference": failed_reference }))
        .record(&mut tx, now)
        .await?;
    tx.commit().await?;
    Ok(Json(refund))
}

/// Refund a payment that bought nothing
///
/// For a second payment, a wrong amount, (by a root admin) an unknown order, or what a failed refund or a won
/// dispute left owing.
/// Conflicts: `payment_accepted` (refund its order instead), `nothing_to_refund`.
#[utoipa::path(tag = "Money", responses((status = 201, description = "The refund", body = Refund)))]
#[post("/api/payments/{id}/refunds")]
async fn refund_payment(user: CurrentUser, ctx: Ctx, id: Path<PaymentId>) -> ApiResult<Created<Refund>> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerPayment::check(&mut tx, &user, *id).await?;
    let payment = lock(&mut tx, &admin).await?;
    let amount = match payment.outcome {
        PaymentOutcome::Accepted if payment.overdue.is_zero() => {
            return Err(ApiError::conflict(
                "payment_accepted",
                "This payment paid its order. Refund the order instead.",
            ));
        }
        PaymentOutcome::Accepted => payment.overdue,
        _ => payment.amount,
    };
    ledger::owe(&mut tx, &payment, amount - payment.overdue).await?;
    let refund = refunds::start(
        &mut tx,
        RefundId::generate(),
        &payment,
        amount,
        RefundReason::StrayPayment,
        ctx.now(),
    );
    let refund = refund.await?.ok_or_else(nothing_to_refund)?;
    let entry =
        audit(&admin, "payment.refunded").details(json!({ "refundId": refund.id, "amount": refund.amount }));
    entry.record(&mut tx, ctx.now()).await?;
    tx.commit().await?;
    Ok(Created(refund))
}

/// Decide to leave a payment that needs attention as it is
///
/// For when it was settled some other way. Conflicts: `no_attention_needed`, `refund_owed`.
#[utoipa::path(tag = "Money", responses((status = 200, description = "The payment", body = Balance)))]
#[post("/api/payments/{id}/keep")]
async fn keep_payment(user: CurrentUser, ctx: Ctx, id: Path<PaymentId>) -> ApiResult<Json<Balance>> {
    let mut tx = ctx.db.begin().await?;
    let admin = CanAdministerPayment::check(&mut tx, &user, *id).await?;
    let payment = lock(&mut tx, &admin).await?;
    if payment.attention == Some(Attention::RefundOwed) {
        return Err(ApiError::conflict(
            "refund_owed",
            "The buyer has been promised this money. Record when it is returned.",
        ));
    }
    if payment.attention.is_none() {
        return Err(ApiError::conflict(
            "no_attention_needed",
            "There is nothing to decide about this payment.",
        ));
    }
    ledger::set_kept_by(&mut tx, payment.id, Some(admin.actor())).await?;
    audit(&admin, "payment.kept")
        .details(json!({ "attention": payment.attention }))
        .record(&mut tx, ctx.now())
        .await?;
    ledger::balance(&mut *tx.commit().await?, payment.id).await.map(Json)
}

async fn take_back(
    orders: &Orders,
    tx: &mut Conn,
    admin: &CanAdministerOrder,
    id: RefundId,
    passes: Option<&[PassId]>,
) -> ApiResult<Refund> {
    let order = order::lock(tx, admin.id()).await?;
    if !order.has_been_paid() {
        return Err(ApiError::conflict("not_paid", "This order has not been paid."));
    }
    let what = passes.map_or(Withdrawal::Refund, Withdrawal::RefundOf);
    let price = orders.goods(&order).withdraw(&orders.ctx, tx, &order, what).await?;
    let refund = orders
        .refund_as(tx, id, &order, price, RefundReason::Requested)
        .await?
        .ok_or_else(nothing_to_refund)?;

    let details = json!({ "refundId": id, "amount": refund.amount, "passIds": passes });
    Audit::new(admin, "order.refunded", order.id.0).details(details).record(tx, orders.ctx.now()).await?;
    tell_buyer(orders, tx, &order, &refund).await?;
    Ok(refund)
}

async fn tell_buyer(orders: &Orders, tx: &mut Conn, order: &Order, refund: &Refund) -> ApiResult<()> {
    let Some(mail) = order.mail_to_buyer(tx, "Your refund is on its way").await? else { return Ok(()) };
    let money = Money { amount: refund.amount, ..order.price() };
    let mail = mail
        .text(format!("{money} of your order ({}) {}.", order.description, refund.promise()))
        .text("What was refunded is no longer valid.")
        .calendar(&orders.goods(order).calendar(&orders.ctx, tx, order).await?);
    outbox::queue(&orders.ctx, tx, Lane::Normal, &[mail]).await
}

async fn lock(tx: &mut Conn, admin: &CanAdministerPayment) -> ApiResult<Balance> {
    ledger::lock(tx, admin.id()).await?;
    ledger::balance(tx, admin.id()).await
}

fn audit(admin: &CanAdministerPayment, action: &'static str) -> Audit {
    Audit::by(Some(admin.actor()), admin.organization(), action, admin.id().0)
}
