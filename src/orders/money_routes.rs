//! Refunding money, retrying a refund, and deciding to keep money. All but a buyer's return is for admins.

use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use validator::Validate;

use super::ledger::{self, Attention, Balance, PaymentOutcome};
use super::refunds::{self, Refund, RefundReason, nothing_to_refund};
use super::{Order, Orders, Withdrawal, order};
use crate::access::{CanAdministerPayment, CanRefundOrder, Role, admin_addresses};
use crate::audit::Audit;
use crate::db::Conn;
use crate::domain::{Money, OrderId, PassId, PaymentId, RefundId, Time};
use crate::http::Idempotency;
use crate::http::prelude::*;
use crate::identity::CurrentUser;
use crate::jobs::{Lane, outbox};
use crate::mail::{Mail, Sender};
use crate::payments::ProviderName;
use crate::site::SitePage;

pub fn routes(routes: &mut Routes) {
    routes.service(refund_order).service(retry_refund).service(refund_payment).service(keep_payment);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schema(example = json!({}))]
struct RefundRequest {
    /// Left out, everything in the order that has not been refunded yet. For a buyer, what they still have unused.
    #[validate(length(min = 1, max = 20))]
    #[schema(min_items = 1, max_items = 20)]
    pass_ids: Option<Vec<PassId>>,
}

/// Refund an order, whole or by pass
///
/// The passes are revoked at once, and the refund then goes to the provider. Money that staff took is listed as
/// owed instead. It is for an admin and, until the order's `refundUntil`, for its buyer.
/// Conflicts: `not_paid`, `already_refunded`, `nothing_to_refund`; for a buyer `deadline_passed`, `already_used`, `not_held`,
/// `disputed`.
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
    let permit = CanRefundOrder::check(&mut tx, &user, *id).await?;
    let refund_id = RefundId::generate();
    let refund = match key.claim(&mut tx, user.id, refund_id.0, ctx.now()).await? {
        Some(earlier) => refunds::find(&mut tx, RefundId(earlier)).await?.ok_or_else(nothing_to_refund)?,
        None => take_back(&orders, &mut tx, &permit, refund_id, request.pass_ids.as_deref()).await?,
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
    permit: &CanRefundOrder,
    id: RefundId,
    passes: Option<&[PassId]>,
) -> ApiResult<Refund> {
    let order = order::lock(tx, permit.id()).await?;
    let what = match permit.has(Role::Admin) {
        true => passes.map_or(Withdrawal::Refund, Withdrawal::RefundOf),
        false => {
            require_returnable(tx, &order, orders.ctx.now()).await.map(|()| Withdrawal::Return(passes))?
        }
    };
    if !order.has_been_paid() {
        return Err(ApiError::conflict("not_paid", "This order has not been paid."));
    }
    let price = orders.goods(&order).withdraw(&orders.ctx, tx, &order, what).await?;
    let refund = orders
        .refund_as(tx, id, &order, price, RefundReason::Requested)
        .await?
        .ok_or_else(nothing_to_refund)?;

    let details = json!({ "refundId": id, "amount": refund.amount, "passIds": passes });
    Audit::new(permit, "order.refunded", order.id.0).details(details).record(tx, orders.ctx.now()).await?;
    tell_buyer(orders, tx, &order, &refund).await?;
    if !permit.has(Role::Admin) && refund.provider == ProviderName::Manual {
        tell_organizers(orders, tx, &order, &refund).await?;
    }
    Ok(refund)
}

async fn require_returnable(tx: &mut Conn, order: &Order, now: Time) -> ApiResult<()> {
    let Some(deadline) = order.refund_until else {
        return Err(ApiError::forbidden("Only the organizers can refund this order. Ask them."));
    };
    if deadline <= now {
        let detail = "The time for returning these passes is over. Ask the organizers.";
        return Err(ApiError::conflict("deadline_passed", detail));
    }
    // The money could go back twice.
    if ledger::settlement(tx, order.id).await?.is_some_and(|paid| paid.attention == Some(Attention::Disputed))
    {
        return Err(ApiError::conflict(
            "disputed",
            "This payment is disputed with your bank. Ask the organizers.",
        ));
    }
    Ok(())
}

/// Money that came to them directly goes back only if they send it.
async fn tell_organizers(orders: &Orders, tx: &mut Conn, order: &Order, refund: &Refund) -> ApiResult<()> {
    let (ctx, organization) = (&orders.ctx, order.organization_id);
    let money = Money { amount: refund.amount, ..order.price() };
    let write = |admin| {
        Mail::new(admin, format!("A buyer is owed {money}"))
            .text(format!(
                "The buyer of order {} ({}) has returned passes.",
                order.reference(),
                order.description
            ))
            .text(format!("They paid you directly, so send them {money}, and then record that."))
            .link("See what is owed", SitePage::payments(organization).url(&ctx.config))
            .charged_to(Some(Sender::TrustedOrganization(organization)))
            .worth_sending_late(true)
    };
    let mails: Vec<_> = admin_addresses(tx, organization, None).await?.into_iter().map(write).collect();
    outbox::queue(ctx, tx, Lane::Normal, &mails).await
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
