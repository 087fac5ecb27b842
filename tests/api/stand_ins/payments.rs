//! A payment provider on a loopback port, with the controls of a buyer, a bank and a dashboard.

use std::net::TcpListener;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use actix_web::http::{Method, StatusCode};
use actix_web::web::{self, Bytes, Data};
use actix_web::{App, HttpRequest, HttpResponse, HttpServer};
use gatepass::domain::{Clock, Time};
use gatepass::payments::{DisputeStatus, ProviderName, RefundStatus};
use jiff::SignedDuration;
use serde_json::{Value, json};
use tokio::sync::oneshot;

use super::cashfree::Cashfree;
use super::payment_ledger::{Attempt, Dialect, Ledger, Outcome};
use super::stripe::Stripe;

/// Gatepass tries a request three times, so a count of three or more outlasts one call.
#[derive(Debug, Clone, Copy)]
pub enum Fault {
    None,
    /// Answers 503 to everything, with no effect.
    Down,
    /// Does the work at once, and answers this much later.
    Slow(Duration),
    /// Answers 500 to so many requests, with no effect.
    FailNext(u32),
    /// Does the work of so many writes, and breaks the connection. Reads are answered.
    DropNextAnswers(u32),
    /// Does the work of so many writes, and answers 502.
    FailAfterWork(u32),
}

#[derive(Debug, Clone)]
pub struct StandInOrder {
    /// In the ISO 4217 minor unit.
    pub amount: i64,
    /// In upper case.
    pub currency: String,
    pub open: bool,
    pub expires_at: Time,
    /// The fields of the request that made it.
    pub request: Value,
}

/// Signed, but not yet delivered.
#[derive(Debug, Clone)]
pub struct Webhook {
    pub path: String,
    pub headers: Vec<(&'static str, String)>,
    pub body: Vec<u8>,
}

struct Shared {
    dialect: &'static dyn Dialect,
    clock: Clock,
    /// The operator's comes first.
    accounts: Mutex<Vec<Arc<Mutex<Ledger>>>>,
    fault: Mutex<Fault>,
}

/// One account at the provider.
#[derive(Clone)]
pub struct PaymentStandIn {
    origin: String,
    shared: Arc<Shared>,
    ledger: Arc<Mutex<Ledger>>,
    webhook_path: String,
    _stops_on_drop: Arc<oneshot::Sender<()>>,
}

impl PaymentStandIn {
    pub async fn start(provider: ProviderName, clock: Clock) -> Self {
        let dialect: &'static dyn Dialect = match provider {
            ProviderName::Cashfree => &Cashfree,
            ProviderName::Stripe => &Stripe,
            ProviderName::Sandbox | ProviderName::Manual => panic!("{provider} needs no stand-in"),
        };
        let ledger = Arc::new(Mutex::new(Ledger::new(clock.clone(), "")));
        let shared = Arc::new(Shared {
            dialect,
            clock,
            accounts: Mutex::new(vec![ledger.clone()]),
            fault: Mutex::new(Fault::None),
        });
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let origin = format!("http://{}", listener.local_addr().unwrap());
        let (stop, stopped) = oneshot::channel();
        let data = Data::from(shared.clone());
        // On a thread of its own, so that it answers while a test waits for a process.
        std::thread::spawn(move || {
            actix_web::rt::System::new().block_on(async move {
                let app = move || App::new().app_data(data.clone()).default_service(web::to(serve));
                let server = HttpServer::new(app).workers(1).shutdown_timeout(0);
                let server = server.shutdown_signal(async move { stopped.await.unwrap_or(()) });
                server.listen(listener).unwrap().run().await
            })
        });
        Self {
            origin,
            shared,
            ledger,
            webhook_path: dialect.webhook_path().into(),
            _stops_on_drop: Arc::new(stop),
        }
    }

    /// Another account at the same provider, which sends its webhooks to an organization's address. It numbers
    /// its payments as the first does, so their references collide.
    pub fn account_of(&self, organization: &str) -> Self {
        let mut accounts = lock(&self.shared.accounts);
        let ledger =
            Arc::new(Mutex::new(Ledger::new(self.shared.clock.clone(), &format!("_{}", accounts.len()))));
        accounts.push(ledger.clone());
        Self {
            ledger,
            webhook_path: format!("{}/{organization}", self.shared.dialect.webhook_path()),
            ..self.clone()
        }
    }

    /// As an organization's admin enters them.
    pub fn keys(&self) -> Value {
        self.shared.dialect.keys(&self.ledger().key_suffix)
    }

    /// The old ones stop working.
    pub fn roll_keys(&self) {
        self.ledger().key_suffix += "_rolled";
    }

    pub fn raise_limits(&self) {
        self.ledger().limit_factor = 1000;
    }

    /// How many calls against this limit were answered.
    pub fn calls(&self, limit: &str) -> usize {
        self.ledger().calls.get(limit).map_or(0, Vec::len)
    }

    /// How many calls were answered 429.
    pub fn refused_calls(&self) -> usize {
        self.ledger().refused_calls
    }

    /// As if something else with the account's keys had made so many calls just now.
    pub fn use_up(&self, limit: &'static str, calls: usize) {
        self.ledger().calls.entry(limit).or_default().extend(vec![self.shared.clock.now(); calls]);
    }

    pub fn hide_new_refunds_for(&self, lag: SignedDuration) {
        self.ledger().refund_lag = lag;
    }

    /// The settings that point Gatepass at it.
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        self.shared.dialect.settings(&self.origin)
    }

    pub fn fault(&self, fault: Fault) {
        *lock(&self.shared.fault) = fault;
    }

    pub fn order(&self, order_id: &str) -> Option<StandInOrder> {
        self.ledger().orders.get(order_id).map(|order| StandInOrder {
            amount: order.amount,
            currency: order.currency.clone(),
            open: order.is_open(self.shared.clock.now()),
            expires_at: order.expires_at,
            request: order.request.clone(),
        })
    }

    /// Records a success, even a late or a second one.
    pub fn pay(&self, order_id: &str) -> Webhook {
        self.attempt_in_full(order_id, Outcome::Paid)
    }

    /// A success for any amount, even on an order that it has never seen.
    pub fn pay_amount(&self, order_id: &str, minor: i64, currency: &str) -> Webhook {
        if self.order(order_id).is_none() {
            self.ledger().open(order_id, minor, currency, self.shared.clock.now(), Value::Null);
        }
        self.attempt(order_id, (minor, minor), currency, Outcome::Paid)
    }

    /// At Cashfree: settles the order, though less is taken.
    pub fn pay_under_offer(&self, order_id: &str, captured: i64) -> Webhook {
        let order = self.order(order_id).unwrap();
        self.attempt(order_id, (order.amount, captured), &order.currency, Outcome::Paid)
    }

    /// At Stripe: the same event, with only the id of its object.
    pub fn thin(&self, webhook: &Webhook) -> Webhook {
        let event: Value = serde_json::from_slice(&webhook.body).unwrap();
        let kind = format!("v1.{}", event["type"].as_str().unwrap());
        let named = json!({ "id": event["data"]["object"]["id"] });
        self.sign(
            json!({ "id": event["id"], "object": "v2.core.event", "type": kind, "related_object": named })
                .to_string(),
        )
    }

    /// Starts an attempt that waits on the bank, until `pay` or `fail_attempt` ends it.
    pub fn begin_attempt(&self, order_id: &str) -> Webhook {
        self.attempt_in_full(order_id, Outcome::Pending)
    }

    pub fn fail_attempt(&self, order_id: &str) -> Webhook {
        self.attempt_in_full(order_id, Outcome::Failed)
    }

    pub fn ping(&self) -> Webhook {
        self.sign(self.shared.dialect.ping_event())
    }

    /// Any body, signed now. Stripe's webhooks need this to be delivered after the clock has moved.
    pub fn sign(&self, body: impl Into<Vec<u8>>) -> Webhook {
        let (dialect, body) = (self.shared.dialect, body.into());
        let headers = dialect.sign(&body, self.shared.clock.now(), &self.ledger().key_suffix);
        Webhook { path: self.webhook_path.clone(), headers, body }
    }

    /// How new refunds start. They succeed at once unless told otherwise.
    pub fn next_refunds(&self, outcome: RefundStatus) {
        self.ledger().new_refunds = outcome;
    }

    /// Ends the pending refunds; `Failed` also overturns those that had succeeded.
    pub fn settle_refunds(&self, order_id: &str, outcome: RefundStatus) -> Vec<Webhook> {
        let mut ledger = self.ledger();
        let order = ledger.order(order_id);
        let mut events = Vec::new();
        for index in 0..order.refunds.len() {
            let status = order.refunds[index].status;
            if status != outcome && (status == RefundStatus::Pending || outcome == RefundStatus::Failed) {
                order.refunds[index].status = outcome;
                events.extend(self.shared.dialect.refund_events(order, &order.refunds[index]));
            }
        }
        drop(ledger);
        self.sign_all(events)
    }

    /// The webhooks that tell how each of the order's refunds stands now.
    pub fn refund_webhooks(&self, order_id: &str) -> Vec<Webhook> {
        let mut ledger = self.ledger();
        let order = &*ledger.order(order_id);
        let events: Vec<_> = order
            .refunds
            .iter()
            .flat_map(|refund| self.shared.dialect.refund_events(order, refund))
            .collect();
        drop(ledger);
        self.sign_all(events)
    }

    /// Returns some of the first payment.
    pub fn refund_from_dashboard(&self, order_id: &str, minor: i64) -> Vec<Webhook> {
        self.refund_unasked(order_id, self.payment(order_id, 0), minor)
    }

    /// Cashfree does this by itself; at Stripe someone uses the dashboard.
    pub fn return_second_payment(&self, order_id: &str) -> Vec<Webhook> {
        let second = self.payment(order_id, 1);
        self.refund_unasked(order_id, second.clone(), second.captured)
    }

    /// Loses a dispute over the whole of the first payment.
    pub fn lose_dispute(&self, order_id: &str) -> Webhook {
        self.dispute(order_id, DisputeStatus::Lost)
    }

    /// Opens or ends a dispute over the whole of the first payment.
    pub fn dispute(&self, order_id: &str, status: DisputeStatus) -> Webhook {
        let payment = self.payment(order_id, 0);
        self.ledger().order(order_id).dispute = Some(status);
        let event = self.shared.dialect.dispute_event(
            self.ledger().order(order_id),
            &payment,
            status,
            self.shared.clock.now(),
        );
        self.sign(event)
    }

    /// The succeeded refunds of all the order's payments.
    pub fn refunded(&self, order_id: &str) -> i64 {
        let ledger = self.ledger();
        let refunds = ledger.orders.get(order_id).into_iter().flat_map(|order| &order.refunds);
        refunds.filter(|refund| refund.status == RefundStatus::Succeeded).map(|refund| refund.amount).sum()
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(&self.ledger)
    }

    fn payment(&self, order_id: &str, index: usize) -> Attempt {
        self.ledger().order(order_id).payments().nth(index).expect("the order has no such payment").clone()
    }

    fn attempt_in_full(&self, order_id: &str, outcome: Outcome) -> Webhook {
        let order = self.order(order_id).unwrap_or_else(|| panic!("the provider has no order {order_id}"));
        self.attempt(order_id, (order.amount, order.amount), &order.currency, outcome)
    }

    fn attempt(&self, order_id: &str, amounts: (i64, i64), currency: &str, outcome: Outcome) -> Webhook {
        let attempt = self.ledger().attempt(order_id, amounts, currency, outcome);
        let event = self.shared.dialect.attempt_event(self.ledger().order(order_id), &attempt);
        self.sign(event)
    }

    fn refund_unasked(&self, order_id: &str, payment: Attempt, minor: i64) -> Vec<Webhook> {
        let refund = self.ledger().refund(order_id, payment, minor, None, RefundStatus::Succeeded);
        let refund = refund.expect("more than is left of the payment");
        let events = self.shared.dialect.refund_events(self.ledger().order(order_id), &refund);
        self.sign_all(events)
    }

    fn sign_all(&self, events: impl IntoIterator<Item = String>) -> Vec<Webhook> {
        events.into_iter().map(|event| self.sign(event)).collect()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The fault that this request meets, which uses up one of a counted kind.
fn take_fault(shared: &Shared, is_write: bool) -> Fault {
    let mut fault = lock(&shared.fault);
    match &mut *fault {
        Fault::FailNext(0) | Fault::DropNextAnswers(0) | Fault::FailAfterWork(0) => return Fault::None,
        Fault::DropNextAnswers(_) | Fault::FailAfterWork(_) if !is_write => return Fault::None,
        Fault::FailNext(left) | Fault::DropNextAnswers(left) | Fault::FailAfterWork(left) => *left -= 1,
        _ => {}
    }
    *fault
}

/// Does the work, in the account whose keys the request has.
fn work(shared: &Shared, request: &HttpRequest, body: &[u8]) -> HttpResponse {
    let accounts = lock(&shared.accounts).clone();
    let account = accounts.iter().find(|ledger| shared.dialect.has_keys(request, &lock(ledger).key_suffix));
    let mut ledger = lock(account.unwrap_or(&accounts[0]));
    let mut response = HttpResponse::Ok();
    response.content_type("application/json");
    if let Some((name, default)) = shared.dialect.limit(request) {
        let (limit, left, wait) = ledger.count_call(name, default);
        response.insert_header(("x-ratelimit-limit", limit)).insert_header(("x-ratelimit-remaining", left));
        response.insert_header(("x-ratelimit-retry", wait));
        if wait > 0 {
            let error = json!({ "message": "Too many requests", "code": "request_failed", "type": "rate_limit_error" });
            return response.status(StatusCode::TOO_MANY_REQUESTS).json(error);
        }
    }
    let (status, answer) = shared.dialect.answer(&mut ledger, request, body);
    response.status(StatusCode::from_u16(status).unwrap()).body(answer)
}

async fn serve(shared: Data<Shared>, request: HttpRequest, body: Bytes) -> HttpResponse {
    let fault = take_fault(&shared, request.method() != Method::GET);
    let answer = match fault {
        Fault::Down => return HttpResponse::ServiceUnavailable().body("<h1>Down for maintenance</h1>"),
        Fault::FailNext(_) => return HttpResponse::InternalServerError().finish(),
        _ => work(&shared, &request, &body),
    };
    match fault {
        Fault::Slow(delay) => tokio::time::sleep(delay).await,
        Fault::DropNextAnswers(_) => {
            let cut = futures_util::stream::iter([Err::<Bytes, _>(std::io::Error::other("dropped"))]);
            return HttpResponse::Ok().streaming(cut);
        }
        Fault::FailAfterWork(_) => {
            return HttpResponse::BadGateway().json(
                json!({ "message": "Bank fault", "code": "bank_processing_failure", "type": "api_error" }),
            );
        }
        _ => {}
    }
    answer
}
