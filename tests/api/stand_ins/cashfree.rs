//! Cashfree's API of 2025-01-01, with its documented limits.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use actix_web::HttpRequest;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use gatepass::domain::{Currency, Time};
use gatepass::payments::{DisputeStatus, RefundStatus};
use jiff::SignedDuration;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::payment_ledger::*;

const APP_ID: &str = "stand-in-app";
const SECRET: &str = "stand-in-cashfree-secret-key";
/// Passed on to every buyer who has no offer, so that `payment_amount` is never the order's amount.
const FEE: i64 = 236;

pub struct Cashfree;

impl Dialect for Cashfree {
    fn settings(&self, origin: &str) -> Headers {
        vec![
            ("PAYMENT_PROVIDER", "cashfree".into()),
            ("CASHFREE_APP_ID", APP_ID.into()),
            ("CASHFREE_SECRET_KEY", SECRET.into()),
            ("CASHFREE_BASE_URL", format!("{origin}/pg")),
        ]
    }

    fn keys(&self, suffix: &str) -> Value {
        json!({ "provider": "cashfree", "appId": format!("{APP_ID}{suffix}"), "secretKey": format!("{SECRET}{suffix}") })
    }

    fn has_keys(&self, request: &HttpRequest, suffix: &str) -> bool {
        let keys = self.keys(suffix);
        keys["appId"] == header(request, "x-client-id")
            && keys["secretKey"] == header(request, "x-client-secret")
    }

    fn limit(&self, request: &HttpRequest) -> Option<(&'static str, usize)> {
        let path: Vec<_> = request.path().split('/').skip(3).collect();
        match (request.method().as_str(), path.as_slice()) {
            ("POST", []) => Some(("create order", 200)),
            ("GET", [_]) => Some(("get order", 400)),
            ("GET", [_, "payments"]) => Some(("get payments", 100)),
            ("POST", [_, "refunds"]) => Some(("create refund", 100)),
            ("GET", [_, "refunds", _]) => Some(("get refund", 30)),
            _ => None,
        }
    }

    fn answer(&self, ledger: &mut Ledger, request: &HttpRequest, body: &[u8]) -> Reply {
        route(ledger, request, body).map_or_else(|refusal| refusal, |answer| (200, written(&answer)))
    }

    fn webhook_path(&self) -> &'static str {
        "/api/webhooks/cashfree"
    }

    fn sign(&self, body: &[u8], now: Time, suffix: &str) -> Headers {
        let timestamp = now.timestamp().as_millisecond().to_string();
        let signature =
            STANDARD.encode(hmac_sha256(&format!("{SECRET}{suffix}"), &[timestamp.as_bytes(), body]));
        vec![
            ("content-type", "application/json".into()),
            ("x-webhook-timestamp", timestamp),
            ("x-webhook-signature", signature),
        ]
    }

    fn attempt_event(&self, order: &Order, attempt: &Attempt) -> String {
        let kind = if attempt.outcome == Outcome::Failed { "FAILED" } else { "SUCCESS" };
        let amount = decimal(attempt.amount, &attempt.currency);
        let order =
            json!({ "order_id": order.id, "order_amount": amount, "order_currency": attempt.currency });
        event(&format!("PAYMENT_{kind}_WEBHOOK"), json!({ "order": order, "payment": attempt_json(attempt) }))
    }

    fn refund_events(&self, order: &Order, refund: &Refund) -> Vec<String> {
        if refund.status == RefundStatus::Pending {
            return Vec::new();
        }
        let mut object = refund_json(order, refund);
        // Ids that are strings in the API are numbers here.
        object["cf_refund_id"] = refund.number.into();
        object["cf_payment_id"] = refund.payment.number.into();
        if order.payments().next().is_some_and(|first| first.number != refund.payment.number) {
            return vec![event("AUTO_REFUND_STATUS_WEBHOOK", json!({ "auto_refund": object }))];
        }
        vec![event("REFUND_STATUS_WEBHOOK", json!({ "refund": object }))]
    }

    fn dispute_event(&self, order: &Order, payment: &Attempt, status: DisputeStatus, now: Time) -> String {
        let (kind, status) = match status {
            DisputeStatus::Open => ("DISPUTE_CREATED", "CHARGEBACK_CREATED"),
            DisputeStatus::Lost => ("DISPUTE_CLOSED", "CHARGEBACK_MERCHANT_LOST"),
            DisputeStatus::Won => ("DISPUTE_CLOSED", "CHARGEBACK_MERCHANT_WON"),
        };
        let dispute = json!({
            "dispute_id": format!("4{}", payment.number),
            "dispute_type": "CHARGEBACK",
            "dispute_status": status,
            "dispute_amount": decimal(payment.captured, &payment.currency),
            "dispute_amount_currency": payment.currency,
        });
        let details = json!({ "order_id": order.id, "cf_payment_id": payment.number });
        written(
            &json!({ "type": kind, "event_time": now, "data": { "dispute": dispute, "order_details": details } }),
        )
    }

    fn ping_event(&self) -> String {
        event("WEBHOOK", json!({ "test_object": { "test_key": "test_value" } }))
    }
}

fn route(ledger: &mut Ledger, request: &HttpRequest, body: &[u8]) -> Result<Value, Reply> {
    if !Cashfree.has_keys(request, &ledger.key_suffix) {
        return Err(refusal(401, "authentication_failed"));
    }
    require(header(request, "x-api-version") == "2025-01-01", "version")?;
    let now = ledger.clock.now();
    let path: Vec<_> = request.path().split('/').skip(1).collect();
    let (id, rest) = match (request.method().as_str(), path.as_slice()) {
        ("POST", ["pg", "orders"]) => return create_order(ledger, body),
        (_, ["pg", "orders", id, rest @ ..]) => (*id, rest),
        _ => return Err((404, "no such route".into())),
    };
    let order = ledger.orders.get_mut(id).ok_or_else(|| refusal(404, "order_not_found"))?;
    match (request.method().as_str(), rest) {
        ("GET", []) => Ok(order_json(order, now)),
        ("PATCH", []) => {
            require(parsed(body)?["order_status"] == "TERMINATED" && order.is_open(now), "order_status")?;
            order.closed = true;
            Ok(order_json(order, now))
        }
        ("GET", ["payments"]) => Ok(order.attempts.iter().rev().map(attempt_json).collect()),
        ("POST", ["refunds"]) => create_refund(ledger, id, body),
        ("GET", ["refunds", label]) => {
            let refund =
                order.refunds.iter().find(|refund| refund_id(refund) == *label && refund.readable_at <= now);
            Ok(refund_json(order, refund.ok_or_else(|| refusal(404, "refund_not_found"))?))
        }
        _ => Err((404, "no such route".into())),
    }
}

fn create_order(ledger: &mut Ledger, body: &[u8]) -> Result<Value, Reply> {
    let (request, now) = (parsed(body)?, ledger.clock.now());
    let id = request["order_id"].as_str().unwrap_or_default();
    require(is_id(&request["order_id"], 3..=45, "_-"), "order_id")?;
    if ledger.orders.contains_key(id) {
        return Err(refusal(409, "order_already_exists"));
    }
    check_customer(&request["customer_details"])?;
    require(fits_if_sent(&request, "order_note", 3..=200), "order_note")?;
    require(fits_if_sent(&request["order_meta"], "return_url", 0..=250), "order_meta.return_url")?;

    let currency = request["order_currency"].as_str().unwrap_or_default();
    require(Currency::parse(currency).is_ok_and(|known| known.as_str() == currency), "order_currency")?;
    let amount = exact_amount(body, "order_amount", currency).filter(|amount| *amount >= scale(currency));
    let amount = amount.ok_or_else(|| refusal(400, "order_amount_invalid"))?;
    let expiry = request["order_expiry_time"].as_str().and_then(|text| Time::parse(text).ok());
    let window = now + SignedDuration::from_mins(15)..now + SignedDuration::from_hours(30 * 24);
    let expiry =
        expiry.filter(|at| window.contains(at)).ok_or_else(|| refusal(400, "order_expiry_time_invalid"))?;
    Ok(order_json(ledger.open(id, amount, currency, expiry, request.clone()), now))
}

fn check_customer(customer: &Value) -> Result<(), Reply> {
    require(is_id(&customer["customer_id"], 3..=50, ""), "customer_details.customer_id")?;
    let phone = customer["customer_phone"].as_str().unwrap_or_default();
    require(phone.len() == 10 || phone.starts_with('+'), "customer_details.customer_phone")?;
    require(fits_if_sent(customer, "customer_email", 3..=100), "customer_details.customer_email")?;
    // The allowed characters are not documented. This stand-in draws the line at emoji.
    let has_emoji =
        customer["customer_name"].as_str().is_some_and(|name| name.chars().any(|c| c > '\u{ffff}'));
    require(fits_if_sent(customer, "customer_name", 3..=100) && !has_emoji, "customer_details.customer_name")
}

/// Of the two answers that Cashfree's guide gives for a repeated `refund_id`, this takes the error.
fn create_refund(ledger: &mut Ledger, order_id: &str, body: &[u8]) -> Result<Value, Reply> {
    let request = parsed(body)?;
    require(is_id(&request["refund_id"], 3..=40, ""), "refund_id")?;
    let label = request["refund_id"].as_str().unwrap_or_default();
    let order = ledger.order(order_id);
    if order.refunds.iter().any(|refund| refund_id(refund) == label) {
        return Err(refusal(409, "refund_already_exists"));
    }
    let payment = order.payments().next().cloned().ok_or_else(|| refusal(400, "order_not_paid"))?;
    let (label, status) = (Some(("refund_id".to_owned(), label.to_owned())), ledger.new_refunds);
    let refund = exact_amount(body, "refund_amount", &payment.currency)
        .and_then(|amount| ledger.refund(order_id, payment, amount, label, status))
        .ok_or_else(|| refusal(400, "refund_amount_invalid"))?;
    Ok(refund_json(ledger.order(order_id), &refund))
}

fn order_json(order: &Order, now: Time) -> Value {
    let status = match (order.payments().next(), order.closed) {
        (Some(_), _) => "PAID",
        (None, true) if order.pending_attempt().is_some() => "TERMINATION_REQUESTED",
        (None, true) => "TERMINATED",
        (None, false) if order.is_open(now) => "ACTIVE",
        (None, false) => "EXPIRED",
    };
    json!({
        "cf_order_id": order.number.to_string(),
        "order_id": order.id,
        "order_amount": decimal(order.amount, &order.currency),
        "order_currency": order.currency,
        "order_status": status,
        "payment_session_id": format!("session_{}", order.number),
    })
}

fn attempt_json(attempt: &Attempt) -> Value {
    let status = match attempt.outcome {
        Outcome::Pending => "PENDING",
        Outcome::Paid => "SUCCESS",
        Outcome::Failed => "FAILED",
    };
    json!({
        "cf_payment_id": attempt.number.to_string(),
        "payment_status": status,
        "order_amount": decimal(attempt.amount, &attempt.currency),
        "order_currency": attempt.currency,
        "payment_amount": decimal(if attempt.captured < attempt.amount { attempt.captured } else { attempt.amount + FEE }, &attempt.currency),
        "payment_currency": attempt.currency,
        "payment_completion_time": attempt.at,
    })
}

fn refund_json(order: &Order, refund: &Refund) -> Value {
    let (status, description) = match refund.status {
        RefundStatus::Pending => ("PENDING", "In progress"),
        RefundStatus::Succeeded => ("SUCCESS", "Processed"),
        RefundStatus::Failed => ("CANCELLED", "The bank declined it"),
    };
    json!({
        "cf_refund_id": refund.number.to_string(),
        "cf_payment_id": refund.payment.number.to_string(),
        "refund_id": refund_id(refund),
        "order_id": order.id,
        "refund_amount": decimal(refund.amount, &refund.payment.currency),
        "refund_currency": refund.payment.currency,
        "refund_status": status,
        "status_description": description,
    })
}

fn refund_id(refund: &Refund) -> String {
    refund.label.as_ref().map_or_else(|| format!("dashboard{}", refund.number), |(_, id)| id.clone())
}

fn event(kind: &str, data: Value) -> String {
    written(&json!({ "type": kind, "event_time": "2027-03-05T18:00:00+05:30", "data": data }))
}

fn scale(currency: &str) -> i64 {
    10_i64.pow(Currency::parse(currency).unwrap().decimals())
}

/// A `Value` would hold a float, so the digits travel as marked text that `written` unwraps.
fn decimal(minor: i64, currency: &str) -> String {
    let thousandths = minor * 1000 / scale(currency);
    let digits = format!("{}.{:03}", thousandths / 1000, thousandths % 1000);
    format!("<number>{}</number>", digits.strip_suffix('0').unwrap_or(&digits))
}

fn written(document: &Value) -> String {
    document.to_string().replace("\"<number>", "").replace("</number>\"", "")
}

/// A JSON number with two decimals at most, in minor units.
fn exact_amount(body: &[u8], field: &str, currency: &str) -> Option<i64> {
    let fields: HashMap<String, &RawValue> = serde_json::from_slice(body).ok()?;
    let text = fields.get(field)?.get();
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let hundredths: i64 = format!("{whole}{fraction:0<2}").parse().ok().filter(|_| fraction.len() <= 2)?;
    Some(hundredths * scale(currency) / 100)
}

fn is_id(value: &Value, length: RangeInclusive<usize>, also: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || also.contains(c);
    value.as_str().is_some_and(|id| length.contains(&id.len()) && id.chars().all(is_allowed))
}

fn fits_if_sent(object: &Value, field: &str, length: RangeInclusive<usize>) -> bool {
    object
        .get(field)
        .is_none_or(|value| value.as_str().is_some_and(|text| length.contains(&text.chars().count())))
}

fn parsed(body: &[u8]) -> Result<Value, Reply> {
    serde_json::from_slice(body).map_err(|_| refusal(400, "request_invalid"))
}

fn require(holds: bool, field: &str) -> Result<(), Reply> {
    if holds { Ok(()) } else { Err(refusal(400, &format!("{field}_invalid"))) }
}

fn refusal(status: u16, code: &str) -> Reply {
    let kind = if status == 401 { "authentication_error" } else { "invalid_request_error" };
    (status, json!({ "message": code, "code": code, "type": kind }).to_string())
}
