//! Cashfree's webhooks, which the sandbox imitates.

use actix_web::http::header::HeaderMap;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Deserialize;

use super::objects::{Attempt, Decimal, Id, Refund};
use crate::domain::{Amount, Currency, Time};
use crate::payments::provider::{self, DisputeStatus, Notice, WebhookError};
use crate::payments::wire::{our_refund, read_json, signature_header};

pub const TIMESTAMP_HEADER: &str = "x-webhook-timestamp";
pub const SIGNATURE_HEADER: &str = "x-webhook-signature";

pub fn signed_message(timestamp: &str, body: &[u8]) -> Vec<u8> {
    [timestamp.as_bytes(), body].concat()
}

/// `verifies` takes a message and its signature. There is no age limit: a retry may keep its first
/// timestamp, and hearing the same news twice is harmless.
pub fn verify(
    headers: &HeaderMap,
    body: &[u8],
    verifies: impl Fn(&[u8], &[u8]) -> bool,
) -> Result<Notice, WebhookError> {
    let timestamp = signature_header(headers, TIMESTAMP_HEADER)?;
    let signature = STANDARD.decode(signature_header(headers, SIGNATURE_HEADER)?).unwrap_or_default();
    if !verifies(&signed_message(timestamp, body), &signature) {
        return Err(WebhookError::BadSignature);
    }
    read(body).map_err(WebhookError::Unreadable)
}

#[derive(Deserialize)]
struct Kind {
    r#type: Option<String>,
}

#[derive(Deserialize)]
struct Event<T> {
    event_time: Option<String>,
    data: T,
}

#[derive(Deserialize)]
struct PaymentNews {
    order: PaidOrder,
    payment: Attempt,
}

#[derive(Deserialize)]
struct PaidOrder {
    order_id: String,
    order_amount: Decimal,
    order_currency: Currency,
}

#[derive(Deserialize)]
struct RefundNews {
    #[serde(alias = "auto_refund")]
    refund: Refund,
}

#[derive(Deserialize)]
struct DisputeNews {
    dispute: Dispute,
    order_details: DisputedOrder,
}

#[derive(Deserialize)]
struct Dispute {
    dispute_id: Id,
    dispute_status: String,
    dispute_amount: Decimal,
    dispute_amount_currency: Option<Currency>,
}

#[derive(Deserialize)]
struct DisputedOrder {
    cf_payment_id: Id,
}

fn read(body: &[u8]) -> Result<Notice, String> {
    match read_json::<Kind>(body)?.r#type.as_deref() {
        Some("PAYMENT_SUCCESS_WEBHOOK") => payment(read_json::<Event<_>>(body)?.data),
        // No money hangs on it, so one that cannot be read is not worth a retry.
        Some("PAYMENT_FAILED_WEBHOOK") => Ok(read_json::<Event<PaymentNews>>(body)
            .map_or(Notice::Nothing, |event| Notice::Declined {
                order_reference: event.data.order.order_id,
            })),
        Some("REFUND_STATUS_WEBHOOK" | "AUTO_REFUND_STATUS_WEBHOOK") => {
            refund(read_json::<Event<_>>(body)?.data)
        }
        Some("DISPUTE_CREATED" | "DISPUTE_UPDATED" | "DISPUTE_CLOSED") => dispute(read_json(body)?),
        _ => Ok(Notice::Nothing),
    }
}

fn payment(PaymentNews { order, payment }: PaymentNews) -> Result<Notice, String> {
    // A "success" event can carry a payment that is still pending.
    if !payment.succeeded() {
        return Ok(Notice::Nothing);
    }
    payment.into_payment(order.order_id, order.order_amount.of(&order.order_currency)?).map(Notice::Paid)
}

fn refund(RefundNews { mut refund }: RefundNews) -> Result<Notice, String> {
    Ok(Notice::Refund {
        payment_reference: refund.cf_payment_id.take().ok_or("the refund has no cf_payment_id")?.into(),
        ours: refund.refund_id.as_deref().and_then(our_refund),
        amount: amount(&refund.refund_amount, refund.refund_currency.take())?,
        state: refund.into(),
    })
}

fn dispute(event: Event<DisputeNews>) -> Result<Notice, String> {
    let DisputeNews { dispute, order_details } = event.data;
    let ends_in = |ending| dispute.dispute_status.ends_with(ending);
    let status = match ends_in("_MERCHANT_LOST") || ends_in("_MERCHANT_ACCEPTED") {
        // A retrieval only asks for documents: no money moves, however it ends.
        true if dispute.dispute_status.starts_with("RETRIEVAL_") => DisputeStatus::Won,
        true => DisputeStatus::Lost,
        false if ends_in("_MERCHANT_WON") => DisputeStatus::Won,
        false => DisputeStatus::Open,
    };
    let dispute = provider::Dispute {
        reference: dispute.dispute_id.into(),
        amount: amount(&dispute.dispute_amount, dispute.dispute_amount_currency)?,
        status,
        as_of: event.event_time.and_then(|time| Time::parse(&time).ok()),
    };
    Ok(Notice::Dispute { payment_reference: order_details.cf_payment_id.into(), dispute })
}

/// An event that names no currency is in rupees, Cashfree's default.
fn amount(decimal: &Decimal, currency: Option<Currency>) -> Result<Amount, String> {
    Ok(decimal.of(&currency.map_or_else(|| Currency::parse("INR"), Ok)?)?.amount)
}
