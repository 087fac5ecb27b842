//! The providers' webhooks. One is answered 200 only once its effect has committed, so that a failure makes
//! the provider send it again.

use actix_web::dev::Payload;
use actix_web::http::StatusCode;
use actix_web::{FromRequest, HttpRequest};
use futures_util::future::LocalBoxFuture;
use serde::Serialize;
use utoipa::ToSchema;

use super::Orders;
use super::reversals::Reversal;
use crate::http::prelude::*;
use crate::http::{MAX_JSON_BYTES, read_body};
use crate::payments::{Notice, ProviderName, RefundStatus, WebhookError};

pub fn routes(routes: &mut Routes) {
    routes.service(receive_cashfree_webhook).service(receive_stripe_webhook);
}

/// The guard that webhooks take in place of `CurrentUser`: only a verified signature makes one.
struct Verified {
    provider: ProviderName,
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
            let endpoint = if request.path().ends_with("stripe") {
                ProviderName::Stripe
            } else {
                ProviderName::Cashfree
            };
            match orders.providers.verify_webhook(endpoint, request.headers(), &body, orders.ctx.now()) {
                Ok((provider, notice)) => Ok(Self { provider, notice }),
                Err(WebhookError::BadSignature) => Err(ApiError::new(
                    StatusCode::UNAUTHORIZED,
                    "bad_signature",
                    "The webhook's signature does not match.",
                )),
                Err(WebhookError::Unreadable(why)) => {
                    Err(ApiError::unreadable(format!("The webhook is signed but unreadable: {why}"))
                        .caused_by(why))
                }
            }
        })
    }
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
) -> ApiResult<Json<WebhookReceipt>> {
    apply(&orders, webhook).await.map(|()| Json(WebhookReceipt { received: true }))
}

/// Receive an event from Stripe
///
/// Signed in `Stripe-Signature`; 401 `bad_signature` otherwise.
#[utoipa::path(tag = "Webhooks", security(()), request_body(content = Object, example = json!({ "type": "checkout.session.expired" })),
    responses((status = 200, description = "Safely stored", body = WebhookReceipt)))]
#[post("/api/webhooks/stripe")]
async fn receive_stripe_webhook(webhook: Verified, orders: Data<Orders>) -> ApiResult<Json<WebhookReceipt>> {
    apply(&orders, webhook).await.map(|()| Json(WebhookReceipt { received: true }))
}

async fn apply(orders: &Orders, Verified { provider, notice }: Verified) -> ApiResult<()> {
    let status = RefundStatus::Succeeded;
    let reversal = match &notice {
        Notice::Nothing => return Ok(()),
        Notice::Paid(payment) => return orders.receive(provider, payment).await,
        Notice::Refund { payment_reference, ours, amount, state } => {
            if let Some((id, attempt)) = *ours {
                let mut tx = orders.ctx.db.begin().await?;
                if orders.record_refund(&mut tx, id, attempt, state).await? {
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
            Reversal { payment_reference, kind: "refund_total", reference: "", amount: *total, status }
        }
        Notice::DisputeLost { payment_reference, dispute_reference, amount } => Reversal {
            payment_reference,
            kind: "chargeback",
            reference: dispute_reference,
            amount: *amount,
            status,
        },
    };
    let mut tx = orders.ctx.db.begin().await?;
    orders.record_reversal(&mut tx, provider, reversal).await?;
    tx.commit().await.map(drop)
}
