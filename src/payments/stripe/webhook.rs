//! Stripe's webhooks.

use actix_web::http::header::HeaderMap;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::currencies::from_stripe;
use super::objects::{Refund, Session};
use crate::domain::{Currency, Time};
use crate::keyring::Key;
use crate::payments::provider::{self, Debit, DisputeStatus, Notice, ThinEvent, WebhookError};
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
    read(body).map_err(WebhookError::Unreadable)
}

#[derive(Deserialize)]
struct Kind {
    object: Option<String>,
    r#type: String,
}

#[derive(Deserialize)]
struct Event {
    created: Option<i64>,
    data: Data,
}

#[derive(Deserialize)]
struct Data {
    object: Box<RawValue>,
}

#[derive(Deserialize)]
struct Thin {
    related_object: Named,
}

#[derive(Deserialize)]
struct Named {
    id: String,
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

/// Where the API keeps the object of an event. `None` for an event that tells us nothing.
pub fn collection(kind: &str) -> Option<&'static [&'static str]> {
    Some(match kind.rsplit_once('.')? {
        ("checkout.session", "completed" | "async_payment_succeeded" | "async_payment_failed") => {
            &["v1", "checkout", "sessions"]
        }
        ("refund", "created" | "updated" | "failed") => &["v1", "refunds"],
        ("charge", "refunded") => &["v1", "charges"],
        ("charge.dispute", _) => &["v1", "disputes"],
        _ => return None,
    })
}

fn read(body: &[u8]) -> Result<Notice, String> {
    let Kind { object, r#type } = read_json(body)?;
    let kind = r#type.trim_start_matches("v1.");
    if collection(kind).is_none() {
        return Ok(Notice::Nothing);
    }
    if object.as_deref() == Some("v2.core.event") {
        return Ok(Notice::Thin(ThinEvent {
            kind: kind.to_owned(),
            object: read_json::<Thin>(body)?.related_object.id,
        }));
    }
    let event: Event = read_json(body)?;
    interpret(kind, &event.data.object, event.created.and_then(Time::from_unix))
}

/// For an event that has a `collection`. What has no payment intent did not come through Checkout, and is none of ours.
pub fn interpret(kind: &str, object: &RawValue, as_of: Option<Time>) -> Result<Notice, String> {
    let object = object.get().as_bytes();
    let notice = match kind.rsplit_once('.').unwrap_or_default() {
        ("checkout.session", "async_payment_failed") => {
            read_json::<Session>(object)?.notice(Debit::Failed)?
        }
        ("checkout.session", _) => read_json::<Session>(object)?.notice(Debit::Underway)?,
        ("refund", _) => {
            let refund: Refund = read_json(object)?;
            let amount = from_stripe(refund.amount, &refund.currency)?;
            let (ours, state) = (refund.label().and_then(our_refund), refund.state());
            refund.payment_intent.map(|payment_reference| Notice::Refund {
                payment_reference,
                ours,
                amount,
                state,
            })
        }
        ("charge", _) => {
            let charge: Charge = read_json(object)?;
            let total = from_stripe(charge.amount_refunded, &charge.currency)?;
            charge.payment_intent.map(|payment_reference| Notice::RefundedSoFar { payment_reference, total })
        }
        _ => {
            let Dispute { id, payment_intent, status, amount, currency } = read_json(object)?;
            let status = match status.as_str() {
                "lost" => DisputeStatus::Lost,
                "won" | "warning_closed" | "prevented" => DisputeStatus::Won,
                _ => DisputeStatus::Open,
            };
            let dispute =
                provider::Dispute { reference: id, amount: from_stripe(amount, &currency)?, status, as_of };
            payment_intent.map(|payment_reference| Notice::Dispute { payment_reference, dispute })
        }
    };
    Ok(notice.unwrap_or(Notice::Nothing))
}
