//! The providers' webhooks. One is answered 200 only once its effect has committed, so that a failure makes
//! the provider send it again.

use actix_web::dev::Payload;
use actix_web::http::StatusCode;
use actix_web::{FromRequest, HttpRequest};
use futures_util::future::LocalBoxFuture;
use serde::Serialize;
use utoipa::ToSchema;

use super::prompt_payments::{PaymentQueues, WhoseOrder};
use super::ranking::{self, PostponedRefund, RankPayments};
use super::reconcile::Asked;
use super::reversals::Reversal;
use super::{Orders, order};
use crate::domain::{OrderId, OrganizationId};
use crate::http::prelude::*;
use crate::http::{Batcher, MAX_JSON_BYTES, read_body};
use crate::jobs;
use crate::payments::{Account, Notice, ProviderName, RefundStatus, Urgency, WebhookError, accounts};

pub fn routes(routes: &mut Routes) {
    routes.app_data(Batcher::<WhoseOrder>::for_this_worker());
    routes.service(receive_cashfree_webhook).service(receive_stripe_webhook).service(receive_own_webhook);
}

/// The guard that webhooks take in place of `CurrentUser`: only a verified signature makes one.
struct Verified {
    account: Account,
    notice: Notice,
}

impl FromRequest for Verified {
    type Error = ApiError;
    type Future = LocalBoxFuture<'static, ApiResult<Self>>;

    fn from_request(request: &HttpRequest, payload: &mut Payload) -> Self::Future {
        let (request, payload) = (request.clone(), payload.take());
        Box::pin(async move {
            let body = read_body(&request, payload, MAX_JSON_BYTES).await?;
            let orders = request.app_data::<Data<Orders>>().ok_or_else(|| ApiError::internal("no Orders"))?;
            let verdict = match request.match_info().get("organizationId") {
                Some(organization) => verify_own(orders, &request, &body, organization).await?,
                None => {
                    let endpoint = if request.path().ends_with("stripe") {
                        ProviderName::Stripe
                    } else {
                        ProviderName::Cashfree
                    };
                    let verdict =
                        orders.providers.verify_webhook(endpoint, request.headers(), &body, orders.ctx.now());
                    verdict.map(|(provider, notice)| Self { account: Account::of_operator(provider), notice })
                }
            };
            match verdict {
                Ok(verified) => Ok(verified),
                Err(WebhookError::BadSignature) => Err(ApiError::new(
                    StatusCode::UNAUTHORIZED,
                    "bad_signature",
                    "The webhook's signature does not match.",
                )),
                Err(WebhookError::Unreadable(why)) => Err(unreadable(why)),
            }
        })
    }
}

/// An account that has been replaced still reports on its orders.
async fn verify_own(
    orders: &Orders,
    request: &HttpRequest,
    body: &[u8],
    organization: &str,
) -> ApiResult<Result<Verified, WebhookError>> {
    let (ctx, endpoint) = (&orders.ctx, request.match_info().get("provider"));
    let Ok(organization) = organization.parse().map(OrganizationId) else {
        return Ok(Err(WebhookError::BadSignature));
    };
    let own = accounts::of_organization(&mut *ctx.db.connection().await?, organization).await?;
    for account in own.iter().filter(|account| Some(account.provider.as_str()) == endpoint) {
        let Ok(keys) = account.keys(&ctx.keys) else { continue };
        match orders.providers.with_keys(&keys)?.verify_webhook(request.headers(), body, ctx.now()) {
            Err(WebhookError::BadSignature) => {}
            verdict => return Ok(verdict.map(|notice| Verified { account: account.account(), notice })),
        }
    }
    Ok(Err(WebhookError::BadSignature))
}

#[derive(Serialize, ToSchema)]
struct WebhookReceipt {
    received: bool,
}

/// Receive an event from Cashfree
///
/// Signed in `x-webhook-signature` and `x-webhook-timestamp`; 401 `bad_signature` otherwise.
#[utoipa::path(tag = "Webhooks", security(()), request_body(content = Object, example = json!({ "type": "WEBHOOK" })),
    responses((status = 200, description = "Safely stored", body = WebhookReceipt)))]
#[post("/api/webhooks/cashfree")]
async fn receive_cashfree_webhook(
    webhook: Verified,
    orders: Data<Orders>,
    queues: Data<PaymentQueues>,
    lookup: Data<Batcher<WhoseOrder>>,
) -> ApiResult<Json<WebhookReceipt>> {
    apply(&orders, (&queues, &lookup), webhook).await.map(|()| Json(WebhookReceipt { received: true }))
}

/// Receive an event from Stripe
///
/// Signed in `Stripe-Signature`; 401 `bad_signature` otherwise.
#[utoipa::path(tag = "Webhooks", security(()), request_body(content = Object, example = json!({ "type": "checkout.session.expired" })),
    responses((status = 200, description = "Safely stored", body = WebhookReceipt)))]
#[post("/api/webhooks/stripe")]
async fn receive_stripe_webhook(
    webhook: Verified,
    orders: Data<Orders>,
    queues: Data<PaymentQueues>,
    lookup: Data<Batcher<WhoseOrder>>,
) -> ApiResult<Json<WebhookReceipt>> {
    apply(&orders, (&queues, &lookup), webhook).await.map(|()| Json(WebhookReceipt { received: true }))
}

/// Receive an event from an organization's own account
///
/// Signed as that provider's events are; 401 `bad_signature` otherwise. It concerns that account's orders alone.
#[utoipa::path(tag = "Webhooks", security(()), request_body(content = Object, example = json!({ "type": "WEBHOOK" })),
    params(("provider" = String, Path, description = "`cashfree` or `stripe`", example = "cashfree"), ("organizationId" = OrganizationId, Path)),
    responses((status = 200, description = "Safely stored", body = WebhookReceipt)))]
#[post("/api/webhooks/{provider}/{organizationId}")]
async fn receive_own_webhook(
    webhook: Verified,
    orders: Data<Orders>,
    queues: Data<PaymentQueues>,
    lookup: Data<Batcher<WhoseOrder>>,
) -> ApiResult<Json<WebhookReceipt>> {
    apply(&orders, (&queues, &lookup), webhook).await.map(|()| Json(WebhookReceipt { received: true }))
}

async fn apply(
    orders: &Data<Orders>,
    (queues, lookup): (&PaymentQueues, &Data<Batcher<WhoseOrder>>),
    Verified { account, mut notice }: Verified,
) -> ApiResult<()> {
    let ctx = &orders.ctx;
    if let Notice::Thin(event) = &notice {
        notice = orders.provider(account, Urgency::SomeoneWaits).await?.look_up(event, ctx.now()).await?;
    }
    notice.check().map_err(unreadable)?;
    let reversal = match &notice {
        Notice::Nothing | Notice::Thin(_) => return Ok(()),
        Notice::Paid(payment) => return queues.receive(orders, lookup, account, payment).await,
        Notice::Debit { order_reference, session, state } => {
            let Ok(order) = order_reference.parse().map(OrderId) else { return Ok(()) };
            return orders.follow_debit(account, order, session, *state).await;
        }
        Notice::Declined { order_reference } => {
            let Ok(id) = order_reference.parse().map(OrderId) else { return Ok(()) };
            return order::note_declined(&mut *ctx.db.connection().await?, account, id).await;
        }
        Notice::Dispute { payment_reference, dispute } => {
            let mut tx = ctx.db.begin().await?;
            orders.record_dispute(&mut tx, account, payment_reference, dispute).await?;
            return tx.commit().await.map(drop);
        }
        Notice::Refund { payment_reference, ours, amount, state } => {
            if let Some(ours) = *ours {
                let mut tx = ctx.db.begin().await?;
                if orders.record_refund(&mut tx, account, ours, state).await? {
                    return tx.commit().await.map(drop);
                }
            }
            Reversal {
                payment_reference,
                kind: "refund",
                reference: &state.reference,
                amount: *amount,
                status: state.status,
            }
        }
        Notice::RefundedSoFar { payment_reference, total } => {
            let status = RefundStatus::Succeeded;
            Reversal { payment_reference, kind: "refund_total", reference: "", amount: *total, status }
        }
    };
    if is_postponed(orders, account, &reversal).await? {
        return Ok(());
    }
    let mut tx = ctx.db.begin().await?;
    orders.record_reversal(&mut tx, account, reversal).await?;
    tx.commit().await.map(drop)
}

/// Has the order's payments ranked first, if need be. Where that cannot be done at once, a job takes over.
async fn is_postponed(orders: &Orders, account: Account, refund: &Reversal<'_>) -> ApiResult<bool> {
    let ctx = &orders.ctx;
    let Some(id) = ranking::doubts(&mut *ctx.db.connection().await?, account, refund).await? else {
        return Ok(false);
    };
    let order = order::find(&mut *ctx.db.connection().await?, id).await?;
    if let Ok(Asked::MayBePaid | Asked::NoMoreCanCome) =
        orders.ask_provider(&order, Urgency::Background).await
    {
        return Ok(false);
    }
    let job = RankPayments { order: id, refund: Some(PostponedRefund::new(refund, ctx.now())) };
    jobs::enqueue(&mut *ctx.db.connection().await?, job, ctx.now()).await.map(|()| true)
}

fn unreadable(why: String) -> ApiError {
    ApiError::unreadable(format!("The webhook is signed but unreadable: {why}")).caused_by(why)
}
