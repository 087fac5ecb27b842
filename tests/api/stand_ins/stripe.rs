//! Stripe's Checkout Sessions and refunds, with their documented limits. The account has Managed Payments and tax on
//! by default.

use std::collections::BTreeMap;

use actix_web::HttpRequest;
use gatepass::domain::{Currency, Time};
use gatepass::payments::{DisputeStatus, RefundStatus};
use jiff::SignedDuration;
use serde_json::{Value, json};

use super::payment_ledger::*;

const SECRET: &str = "sk_test_stand_in_secret_key";
const WEBHOOK_SECRET: &str = "whsec_stand_in_signing_secret";
const VERSION: &str = "2026-12-16.endive";
/// Shorter than Stripe's, so that a few refunds fill several pages.
const PAGE_SIZE: usize = 3;

type Form = BTreeMap<String, String>;

pub struct Stripe;

impl Dialect for Stripe {
    fn settings(&self, origin: &str) -> Headers {
        vec![
            ("PAYMENT_PROVIDER", "stripe".into()),
            ("STRIPE_SECRET_KEY", SECRET.into()),
            ("STRIPE_WEBHOOK_SECRET", WEBHOOK_SECRET.into()),
            ("STRIPE_BASE_URL", origin.into()),
        ]
    }

    fn keys(&self, suffix: &str) -> Value {
        json!({ "provider": "stripe", "secretKey": format!("{SECRET}{suffix}"), "webhookSecret": format!("{WEBHOOK_SECRET}{suffix}") })
    }

    fn has_keys(&self, request: &HttpRequest, suffix: &str) -> bool {
        header(request, "authorization") == format!("Bearer {SECRET}{suffix}")
    }

    fn limit(&self, _request: &HttpRequest) -> Option<(&'static str, usize)> {
        None
    }

    fn answer(&self, ledger: &mut Ledger, request: &HttpRequest, body: &[u8]) -> Reply {
        let credentials = header(request, "authorization");
        if !self.has_keys(request, &ledger.key_suffix) {
            return refusal(401, &format!("Unknown key: {credentials}"), None);
        }
        if header(request, "stripe-version") != VERSION {
            return refusal(400, "Unknown API version", None);
        }
        let (key, now) = (header(request, "idempotency-key"), ledger.clock.now());
        let remembered =
            ledger.replays.get(key).filter(|(at, ..)| now - *at < SignedDuration::from_hours(24));
        match remembered {
            Some((_, first, reply)) if first == body => return reply.clone(),
            Some(_) => return refusal(400, "This idempotency key was used with other parameters", None),
            None => {}
        }
        let reply =
            route(ledger, request, body).map_or_else(|refusal| refusal, |answer| (200, answer.to_string()));
        if !key.is_empty() && reply.0 == 200 {
            ledger.replays.insert(key.to_owned(), (now, body.to_vec(), reply.clone()));
        }
        reply
    }

    fn webhook_path(&self) -> &'static str {
        "/api/webhooks/stripe"
    }

    fn sign(&self, body: &[u8], now: Time, suffix: &str) -> Headers {
        let timestamp = now.unix().to_string();
        let signature = hex::encode(hmac_sha256(
            &format!("{WEBHOOK_SECRET}{suffix}"),
            &[timestamp.as_bytes(), b".", body],
        ));
        vec![
            ("content-type", "application/json".into()),
            ("stripe-signature", format!("t={timestamp},v1={signature}")),
        ]
    }

    fn attempt_event(&self, order: &Order, attempt: &Attempt) -> String {
        let kind = match (attempt.outcome, attempt.was_delayed) {
            (Outcome::Failed, false) => {
                return event(
                    "payment_intent.payment_failed",
                    json!({ "id": format!("pi_{}", attempt.number) }),
                );
            }
            (Outcome::Failed, true) => "checkout.session.async_payment_failed",
            (Outcome::Paid, true) => "checkout.session.async_payment_succeeded",
            _ => "checkout.session.completed",
        };
        event(kind, session_json(order, Some(attempt), attempt.at))
    }

    fn refund_events(&self, order: &Order, refund: &Refund) -> Vec<String> {
        let charge = charge_json(order, &refund.payment);
        let news = |kind| event(kind, refund_json(refund));
        match refund.status {
            RefundStatus::Pending => vec![news("refund.created")],
            RefundStatus::Succeeded => vec![news("refund.updated"), event("charge.refunded", charge)],
            RefundStatus::Failed => vec![news("refund.updated"), news("refund.failed")],
        }
    }

    fn dispute_event(&self, _order: &Order, payment: &Attempt, status: DisputeStatus, now: Time) -> String {
        let kind =
            if status == DisputeStatus::Open { "charge.dispute.created" } else { "charge.dispute.closed" };
        let mut event: Value = serde_json::from_str(&event(kind, dispute_json(payment, status))).unwrap();
        event["created"] = now.unix().into();
        event.to_string()
    }

    fn ping_event(&self) -> String {
        event("customer.created", json!({ "id": "cus_1" }))
    }
}

fn route(ledger: &mut Ledger, request: &HttpRequest, body: &[u8]) -> Result<Value, Reply> {
    let fields = if body.is_empty() { request.query_string().as_bytes() } else { body };
    let form: Form = serde_urlencoded::from_bytes(fields).map_err(|_| invalid("body"))?;
    let now = ledger.clock.now();
    let path: Vec<_> = request.path().split('/').skip(1).collect();
    match (request.method().as_str(), path.as_slice()) {
        ("POST", ["v1", "checkout", "sessions"]) => create_session(ledger, &form),
        ("GET", ["v1", "checkout", "sessions", id]) => {
            Ok(current_session(owner(ledger, id, "cs_test_")?.0, now))
        }
        ("POST", ["v1", "checkout", "sessions", id, "expire"]) => {
            let order_id = owner(ledger, id, "cs_test_")?.0.id.clone();
            let order = ledger.order(&order_id);
            if current_session(order, now)["status"] != "open" {
                return Err(refusal(400, "Only an open session can be expired", None));
            }
            order.closed = true;
            Ok(current_session(order, now))
        }
        ("POST", ["v1", "refunds"]) => create_refund(ledger, &form),
        ("GET", ["v1", "refunds"]) => list_refunds(ledger, &form),
        ("GET", ["v1", "refunds", id]) => {
            let (order, number) = owner(ledger, id, "re_")?;
            order.refunds.iter().find(|refund| refund.number == number).map(refund_json).ok_or_else(missing)
        }
        ("GET", ["v1", "payment_intents", id]) => {
            let status = match attempt(ledger, id, "pi_")?.1.outcome {
                Outcome::Pending => "processing",
                Outcome::Paid => "succeeded",
                Outcome::Failed => "requires_payment_method",
            };
            Ok(json!({ "id": id, "status": status }))
        }
        ("GET", ["v1", "charges", id]) => {
            attempt(ledger, id, "ch_").map(|(order, payment)| charge_json(order, payment))
        }
        ("GET", ["v1", "disputes", id]) => {
            let (order, payment) = attempt(ledger, id, "dp_")?;
            Ok(dispute_json(payment, order.dispute.ok_or_else(missing)?))
        }
        _ => Err((404, "no such route".into())),
    }
}

fn create_session(ledger: &mut Ledger, form: &Form) -> Result<Value, Reply> {
    let now = ledger.clock.now();
    field(form, "mode", |mode| (mode == "payment").then_some(()))?;
    field(form, "success_url", |url| url::Url::parse(url).ok())?;
    field(form, "line_items[0][price_data][product_data][name]", |name| (!name.is_empty()).then_some(()))?;
    let id = field(form, "client_reference_id", |id| (id.len() <= 200).then_some(id))?;
    let quantity: i64 = field(form, "line_items[0][quantity]", |text| text.parse().ok())?;
    let currency = field(form, "line_items[0][price_data][currency]", |code| {
        Currency::parse(code).ok().filter(|_| code == code.to_lowercase())
    })?;
    let least = match currency.as_str() {
        "USD" | "EUR" | "INR" | "JPY" => 50,
        "GBP" => 30,
        _ => 1,
    };
    let amount = field(form, "line_items[0][price_data][unit_amount]", |text| {
        minor(text, currency.as_str()).map(|each| each * quantity).filter(|total| *total >= least)
    })?;
    let is_off =
        |switch: &str| form.get(&format!("{switch}[enabled]")).is_some_and(|enabled| enabled == "false");
    if !is_off("managed_payments") {
        return Err(invalid("line_items[0][price_data][product_data][tax_code]"));
    }
    let amount = if is_off("automatic_tax") { amount } else { amount * 118 / 100 };
    if form.keys().any(|name| name.starts_with("payment_method_types")) {
        return Err(invalid("payment_method_types"));
    }
    if form.get("customer_email").is_some_and(|email| !email.is_ascii()) {
        return Err(invalid("customer_email"));
    }
    let window = now + SignedDuration::from_mins(30)..=now + SignedDuration::from_hours(24);
    let expiry = match form.get("expires_at") {
        Some(text) => text.parse().ok().and_then(Time::from_unix).filter(|at| window.contains(at)),
        None => Some(*window.end()),
    };
    let expiry = expiry.ok_or_else(|| invalid("expires_at"))?;
    Ok(current_session(ledger.open(id, amount, currency.as_str(), expiry, json!(form)), now))
}

fn create_refund(ledger: &mut Ledger, form: &Form) -> Result<Value, Reply> {
    let (order, number) = owner(ledger, field(form, "payment_intent", Some)?, "pi_")?;
    let payment = order.payments().find(|payment| payment.number == number).cloned().ok_or_else(missing)?;
    let amount = field(form, "amount", |text| minor(text, &payment.currency))?;
    let label = form.iter().find_map(|(name, value)| {
        Some((name.strip_prefix("metadata[")?.strip_suffix(']')?.to_owned(), value.clone()))
    });
    let (order_id, status) = (order.id.clone(), ledger.new_refunds);
    let refund = ledger.refund(&order_id, payment, amount, label, status).ok_or_else(|| invalid("amount"))?;
    Ok(refund_json(&refund))
}

fn list_refunds(ledger: &Ledger, query: &Form) -> Result<Value, Reply> {
    let (order, payment) = owner(ledger, field(query, "payment_intent", Some)?, "pi_")?;
    let before = query
        .get("starting_after")
        .map_or(Ok(u64::MAX), |id| owner(ledger, id, "re_").map(|found| found.1))?;
    let listed = order
        .refunds
        .iter()
        .rev()
        .filter(|refund| refund.payment.number == payment && refund.number < before);
    let mut listed = listed.map(refund_json);
    let page: Vec<_> = listed.by_ref().take(PAGE_SIZE).collect();
    Ok(json!({ "object": "list", "data": page, "has_more": listed.next().is_some() }))
}

fn current_session(order: &Order, now: Time) -> Value {
    let submitted = order.payments().next().or(order.pending_attempt());
    session_json(order, submitted.or(order.attempts.iter().find(|attempt| attempt.was_delayed)), now)
}

/// `submitted` is the attempt that completed the form.
fn session_json(order: &Order, submitted: Option<&Attempt>, now: Time) -> Value {
    let status = match submitted {
        Some(_) => "complete",
        None if order.is_open(now) => "open",
        None => "expired",
    };
    let id = json!(order.id);
    let is_paid = submitted.is_some_and(|attempt| attempt.outcome == Outcome::Paid);
    let (amount, currency) =
        submitted.map_or((order.amount, &order.currency), |paid| (paid.amount, &paid.currency));
    json!({
        "id": format!("cs_test_{}", order.number),
        "url": (status == "open").then(|| format!("https://checkout.stripe.invalid/pay/cs_test_{}", order.number)),
        "status": status,
        "payment_status": if is_paid { "paid" } else { "unpaid" },
        "amount_total": units(amount, currency),
        "currency": currency.to_lowercase(),
        "payment_intent": submitted.map(|attempt| format!("pi_{}", attempt.number)),
        "client_reference_id": order.id,
        // One that no request made stands for another Gatepass's.
        "metadata": { "gatepass_order": if order.request.is_null() { &id } else { &order.request["metadata[gatepass_order]"] } },
    })
}

fn charge_json(order: &Order, payment: &Attempt) -> Value {
    json!({
        "id": format!("ch_{}", payment.number),
        "payment_intent": format!("pi_{}", payment.number),
        "currency": payment.currency.to_lowercase(),
        "amount_refunded": units(order.returned(payment), &payment.currency),
        "refunded": order.returned(payment) == payment.amount,
    })
}

fn dispute_json(payment: &Attempt, status: DisputeStatus) -> Value {
    let status = match status {
        DisputeStatus::Open => "needs_response",
        DisputeStatus::Lost => "lost",
        DisputeStatus::Won => "won",
    };
    json!({
        "id": format!("dp_{}", payment.number),
        "payment_intent": format!("pi_{}", payment.number),
        "amount": units(payment.amount, &payment.currency),
        "currency": payment.currency.to_lowercase(),
        "status": status,
    })
}

fn refund_json(refund: &Refund) -> Value {
    json!({
        "id": format!("re_{}", refund.number),
        "payment_intent": format!("pi_{}", refund.payment.number),
        "amount": units(refund.amount, &refund.payment.currency),
        "currency": refund.payment.currency.to_lowercase(),
        "status": refund.status,
        "failure_reason": (refund.status == RefundStatus::Failed).then_some("declined"),
        "metadata": refund.label.iter().cloned().collect::<Form>(),
    })
}

fn event(kind: &str, object: Value) -> String {
    let id = format!("evt_{}", uuid::Uuid::new_v4().simple());
    format!("{:#}", json!({ "id": id, "type": kind, "api_version": VERSION, "data": { "object": object } }))
}

/// From the ISO 4217 minor unit to Stripe's, which differs for three currencies.
fn units(minor: i64, currency: &str) -> i64 {
    match currency {
        "ISK" | "UGX" => minor * 100,
        "MGA" => minor / 100,
        _ => minor,
    }
}

fn minor(text: &str, currency: &str) -> Option<i64> {
    let units: i64 = text.parse().ok()?;
    match currency {
        "ISK" | "UGX" => (units % 100 == 0).then_some(units / 100),
        "MGA" => Some(units * 100),
        "BHD" | "JOD" | "KWD" | "OMR" | "TND" => (units % 10 == 0).then_some(units),
        _ => Some(units),
    }
}

/// The order behind an id such as `pi_5100000002`, and the id's number.
fn owner<'a>(ledger: &'a Ledger, id: &str, prefix: &str) -> Result<(&'a Order, u64), Reply> {
    let number = id.strip_prefix(prefix).and_then(|digits| digits.parse().ok()).ok_or_else(missing)?;
    Ok((ledger.owner_of(number).ok_or_else(missing)?, number))
}

fn attempt<'a>(ledger: &'a Ledger, id: &str, prefix: &str) -> Result<(&'a Order, &'a Attempt), Reply> {
    let (order, number) = owner(ledger, id, prefix)?;
    Ok((order, order.attempts.iter().find(|attempt| attempt.number == number).ok_or_else(missing)?))
}

fn field<'a, T>(form: &'a Form, name: &str, read: impl FnOnce(&'a str) -> Option<T>) -> Result<T, Reply> {
    form.get(name).and_then(|text| read(text)).ok_or_else(|| invalid(name))
}

fn invalid(param: &str) -> Reply {
    refusal(400, &format!("Invalid {param}"), Some(param))
}

fn missing() -> Reply {
    refusal(404, "No such object", None)
}

fn refusal(status: u16, message: &str, param: Option<&str>) -> Reply {
    (
        status,
        json!({ "error": { "type": "invalid_request_error", "message": message, "param": param } })
            .to_string(),
    )
}
