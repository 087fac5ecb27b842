//! What a stand-in payment provider remembers, and what each provider adds to it.

use std::collections::HashMap;

use actix_web::HttpRequest;
use gatepass::domain::{Clock, Time};
use gatepass::payments::{DisputeStatus, RefundStatus};
use jiff::SignedDuration;
use serde_json::Value;

pub type Headers = Vec<(&'static str, String)>;
/// A status and a JSON body.
pub type Reply = (u16, String);

/// One provider's API and webhooks.
pub trait Dialect: Sync {
    fn settings(&self, origin: &str) -> Headers;
    /// The body of `PUT organizations/{id}/payment-account`. `suffix` ends each of an account's keys.
    fn keys(&self, suffix: &str) -> Value;
    fn has_keys(&self, request: &HttpRequest, suffix: &str) -> bool;
    /// The name of the limit that a request counts against, and how many it allows in a minute.
    fn limit(&self, request: &HttpRequest) -> Option<(&'static str, usize)>;
    fn answer(&self, ledger: &mut Ledger, request: &HttpRequest, body: &[u8]) -> Reply;
    fn webhook_path(&self) -> &'static str;
    fn sign(&self, body: &[u8], now: Time, suffix: &str) -> Headers;
    fn attempt_event(&self, order: &Order, attempt: &Attempt) -> String;
    fn refund_events(&self, order: &Order, refund: &Refund) -> Vec<String>;
    fn dispute_event(&self, order: &Order, payment: &Attempt, status: DisputeStatus, now: Time) -> String;
    fn ping_event(&self) -> String;
}

/// One account.
pub struct Ledger {
    pub key_suffix: String,
    pub clock: Clock,
    pub orders: HashMap<String, Order>,
    pub new_refunds: RefundStatus,
    /// For how long a new refund cannot be read.
    pub refund_lag: SignedDuration,
    /// The calls that were let through, by the name of their limit.
    pub calls: HashMap<&'static str, Vec<Time>>,
    pub refused_calls: usize,
    /// How many times the default limits this account has.
    pub limit_factor: usize,
    /// By idempotency key: when it was first used, the request, and the answer.
    pub replays: HashMap<String, (Time, Vec<u8>, Reply)>,
    /// The order behind each number given out. Orders, attempts and refunds share one series.
    owners: Vec<String>,
}

pub struct Order {
    pub id: String,
    pub number: u64,
    /// In the ISO 4217 minor unit, like every amount here.
    pub amount: i64,
    pub currency: String,
    pub expires_at: Time,
    pub closed: bool,
    /// The request that made it.
    pub request: Value,
    pub attempts: Vec<Attempt>,
    pub refunds: Vec<Refund>,
    pub dispute: Option<DisputeStatus>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Pending,
    Paid,
    Failed,
}

#[derive(Clone)]
pub struct Attempt {
    pub number: u64,
    pub amount: i64,
    /// Less than the amount under an offer.
    pub captured: i64,
    pub currency: String,
    pub outcome: Outcome,
    pub was_delayed: bool,
    pub at: Time,
}

#[derive(Clone)]
pub struct Refund {
    pub number: u64,
    pub payment: Attempt,
    /// The merchant's own name for it.
    pub label: Option<(String, String)>,
    pub amount: i64,
    pub status: RefundStatus,
    pub readable_at: Time,
}

/// Beyond 32 bits, as Cashfree's are.
const FIRST_NUMBER: u64 = 5_100_000_000;

impl Ledger {
    pub fn new(clock: Clock, key_suffix: &str) -> Self {
        Self {
            key_suffix: key_suffix.to_owned(),
            refund_lag: SignedDuration::ZERO,
            calls: HashMap::new(),
            refused_calls: 0,
            limit_factor: 1,
            clock,
            orders: HashMap::new(),
            new_refunds: RefundStatus::Succeeded,
            replays: HashMap::new(),
            owners: Vec::new(),
        }
    }

    /// Counts a call in a sliding minute. Returns the account's limit, what is left of it, and the seconds to wait.
    pub fn count_call(&mut self, name: &'static str, default: usize) -> (usize, usize, i64) {
        let (now, limit, minute) =
            (self.clock.now(), default * self.limit_factor, SignedDuration::from_mins(1));
        let calls = self.calls.entry(name).or_default();
        let recent = &calls[calls.partition_point(|at| *at <= now - minute)..];
        if recent.len() >= limit {
            self.refused_calls += 1;
            return (limit, 0, ((recent[0] + minute - now).as_secs() + 1).min(59));
        }
        let left = limit - recent.len() - 1;
        calls.push(now);
        (limit, left, 0)
    }

    pub fn next_number(&mut self, order_id: &str) -> u64 {
        self.owners.push(order_id.to_owned());
        FIRST_NUMBER + self.owners.len() as u64 - 1
    }

    pub fn owner_of(&self, number: u64) -> Option<&Order> {
        self.orders.get(self.owners.get(number.checked_sub(FIRST_NUMBER)? as usize)?)
    }

    pub fn order(&mut self, id: &str) -> &mut Order {
        self.orders.get_mut(id).unwrap_or_else(|| panic!("the provider has no order {id}"))
    }

    pub fn open(
        &mut self,
        id: &str,
        amount: i64,
        currency: &str,
        expires_at: Time,
        request: Value,
    ) -> &Order {
        let order = Order {
            id: id.to_owned(),
            number: self.next_number(id),
            amount,
            currency: currency.to_owned(),
            expires_at,
            closed: false,
            request,
            attempts: Vec::new(),
            refunds: Vec::new(),
            dispute: None,
        };
        self.orders.insert(id.to_owned(), order);
        &self.orders[id]
    }

    /// Ends the attempt under way, or else makes a new one.
    pub fn attempt(
        &mut self,
        order_id: &str,
        (amount, captured): (i64, i64),
        currency: &str,
        outcome: Outcome,
    ) -> Attempt {
        let (fresh, at) = (self.next_number(order_id), self.clock.now());
        let attempts = &mut self.order(order_id).attempts;
        let delayed = attempts.pop_if(|last| last.outcome == Outcome::Pending).map(|last| last.number);
        let (number, was_delayed) = (delayed.unwrap_or(fresh), delayed.is_some());
        let attempt =
            Attempt { number, amount, captured, currency: currency.to_owned(), outcome, was_delayed, at };
        attempts.push(attempt.clone());
        attempt
    }

    /// `None` when the payment's refunds would add up to more than it.
    pub fn refund(
        &mut self,
        order_id: &str,
        payment: Attempt,
        amount: i64,
        label: Option<(String, String)>,
        status: RefundStatus,
    ) -> Option<Refund> {
        let (number, readable_at) = (self.next_number(order_id), self.clock.now() + self.refund_lag);
        let order = self.order(order_id);
        if amount < 1 || order.returned(&payment) + amount > payment.captured {
            return None;
        }
        order.refunds.push(Refund { number, payment, label, amount, status, readable_at });
        order.refunds.last().cloned()
    }
}

impl Order {
    pub fn payments(&self) -> impl Iterator<Item = &Attempt> {
        self.attempts.iter().filter(|attempt| attempt.outcome == Outcome::Paid)
    }

    pub fn pending_attempt(&self) -> Option<&Attempt> {
        self.attempts.last().filter(|attempt| attempt.outcome == Outcome::Pending)
    }

    pub fn is_open(&self, now: Time) -> bool {
        !self.closed && now < self.expires_at && self.payments().next().is_none()
    }

    /// What has been returned of a payment, or is on its way back.
    pub fn returned(&self, payment: &Attempt) -> i64 {
        let of_payment = self.refunds.iter().filter(|refund| refund.payment.number == payment.number);
        of_payment.filter(|refund| refund.status != RefundStatus::Failed).map(|refund| refund.amount).sum()
    }
}

pub fn header<'a>(request: &'a HttpRequest, name: &str) -> &'a str {
    request.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

pub fn hmac_sha256(secret: &str, message: &[&[u8]]) -> Vec<u8> {
    let key = aws_lc_rs::hmac::Key::new(aws_lc_rs::hmac::HMAC_SHA256, secret.as_bytes());
    aws_lc_rs::hmac::sign(&key, &message.concat()).as_ref().to_vec()
}
