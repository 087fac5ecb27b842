//! Stripe's webhooks.

use actix_web::http::header::HeaderMap;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::currencies::from_stripe;
use super::objects::{Refund, Session};
use crate::domain::{Currency, Time};
use crate::keyring::Key;
use crate::payments::provider::{Notice, WebhookError};
use crate::payments::wire::{our_refund, read_json, signature_header};

/// Stripe signs each retry afresh, so an old signature is a replay.
const OLDEST_SECONDS: i64 = 300;
/// There is one for each secret in use. The limit bounds the hashing that a stranger can ask for.
const MOST_SIGNATURES: usize = 8;

pub fn verify(key: &Key, headers: &HeaderMap, body: &[u8], now: Time) -> Result<Notice, WebhookError> {
    let header = signature_header(headers, "stripe-signature")?;
    let values =
        |prefix: &'static str| header.split(',').filter_map(move |pair| pair.trim().strip_prefix(prefix));
    let timestamp = values("t=").next().unwrap_or_default();
    let is_fresh = timestamp.parse::<i64>().is_ok_and(|signed| signed >= now.unix() - OLDEST_SECONDS);
    let message = [timestamp.as_bytes(), b".", body].concat();
    let mut signatures = values("v1=").take(MOST_SIGNATURES).filter_map(|text| hex::decode(text).ok());
    if !is_fresh || !signatures.any(|signature| key.verifies(&message, &signature)) {
        return Err(WebhookError::BadSignature);
    }
    Ok(read(body).map_err(WebhookError::Unreadable)?.unwrap_or(Notice::Nothing))
}

#[derive(Deserialize)]
struct Kind {
    r#type: String,
}

#[derive(Deserialize)]
struct Event<T> {
    data: Data<T>,
}

#[derive(Deserialize)]
struct Data<T> {
    object: T,
}

#[derive(Deserialize)]
struct Charge {
    payment_intent: Option<String>,
    amount_refunded: i64,
    currency: Currency,
}

#[derive(Deserialize)]
struct Dispute {
    id: String,
    payment_intent: Option<String>,
    status: String,
    amount: i64,
    currency: Currency,
}

fn object<T: DeserializeOwned>(body: &[u8]) -> Result<T, String> {
    Ok(read_json::<Event<T>>(body)?.data.object)
}

/// What has no payment intent did not come through Checkout, and is none of ours.
fn read(body: &[u8]) -> Result<Option<Notice>, String> {
    Ok(match read_json::<Kind>(body)?.r#type.as_str() {
        "checkout.session.completed" | "checkout.session.async_payment_succeeded" => {
            object::<Session>(body)?.payment()?.map(Notice::Paid)
        }
        "refund.created" | "refund.updated" | "refund.failed" => {
            let refund: Refund = object(body)?;
            let amount = from_stripe(refund.amount, &refund.currency)?;
            let (ours, state) = (refund.label().and_then(our_refund), refund.state());
            refund.payment_intent.map(|payment_reference| Notice::Refund {
                payment_reference,
                ours,
                amount,
                state,
            })
        }
        "charge.refunded" => {
            let charge: Charge = object(body)?;
            let total = from_stripe(charge.amount_refunded, &charge.currency)?;
            charge.payment_intent.map(|payment_reference| Notice::RefundedSoFar { payment_reference, total })
        }
        "charge.dispute.closed" => {
            let dispute: Dispute = object(body)?;
            let amount = from_stripe(dispute.amount, &dispute.currency)?;
            let lost = dispute.payment_intent.filter(|_| dispute.status == "lost");
            lost.map(|payment_reference| Notice::DisputeLost {
                payment_reference,
                dispute_reference: dispute.id,
                amount,
            })
        }
        _ => None,
    })
}
