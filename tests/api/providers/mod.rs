//! The payment providers' clients, each against its stand-in.

mod amounts;
mod cashfree;
mod checkouts;
mod refunds;
mod sandbox;
mod settings;
mod signatures;
mod stripe;

use actix_web::http::header::HeaderMap;
use gatepass::config::{Config, Vars};
use gatepass::domain::{Amount, Clock, Currency, Email, Money, Name, OrderId, Phone, RefundId, UserId};
use gatepass::keyring::Keyring;
use gatepass::payments::*;
use jiff::SignedDuration;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};

use crate::stand_ins::payments::{PaymentStandIn, Webhook};

const BOTH: [ProviderName; 2] = [ProviderName::Cashfree, ProviderName::Stripe];

/// Later settings replace earlier ones.
fn providers(settings: &[(&str, impl AsRef<str>)], clock: &Clock) -> anyhow::Result<Providers> {
    let mut vars = Vars::default();
    vars.set("QR_SECRET_KEY", "a-key-for-the-provider-tests-alone");
    for (name, value) in settings {
        vars.set(name, value.as_ref());
    }
    let config = Config::read(vars)?;
    Providers::new(&config, &Keyring::load(&config)?, clock)
}

/// A client and the stand-in that it talks to.
struct Rig {
    remote: PaymentStandIn,
    providers: Providers,
    clock: Clock,
}

impl Rig {
    async fn start(name: ProviderName) -> Self {
        let clock = Clock::default();
        let remote = PaymentStandIn::start(name, clock.clone()).await;
        Self { providers: providers(&remote.settings(), &clock).unwrap(), remote, clock }
    }

    /// Restarts the client with one setting changed.
    fn set(&mut self, name: &'static str, value: &str) {
        let settings = [self.remote.settings(), vec![(name, value.to_owned())]].concat();
        self.providers = providers(&settings, &self.clock).unwrap();
    }

    fn client(&self) -> &dyn Provider {
        self.providers.for_new_orders().unwrap()
    }

    /// For 499.50 rupees, held for half an hour.
    fn order(&self) -> NewCheckout {
        let now = self.clock.now();
        NewCheckout {
            order: OrderId::generate(),
            price: money(49_950, "INR"),
            description: "2 × Day pass, R&D Fest".into(),
            customer: Customer {
                id: UserId::generate(),
                name: Name::parse("கவிதா Zoë").ok(),
                email: Email::parse("kavitha+fest@example.com").ok(),
                phone: Phone::parse("+919876543210").ok(),
            },
            created_at: now,
            expires_at: now + SignedDuration::from_mins(30),
            return_url: "https://tickets.example.com/orders?paid=maybe&from=checkout".into(),
        }
    }

    /// Gives the order's id at the provider, and our handle on it.
    async fn open(&self, order: &NewCheckout) -> (String, CheckoutRef) {
        let opened = self.client().create(order).await.unwrap();
        (order.order.to_string(), CheckoutRef { order: order.order, reference: Some(opened.reference) })
    }

    async fn paid(&self, price: Money) -> (String, Payment) {
        let (id, _) = self.open(&NewCheckout { price, ..self.order() }).await;
        let payment = self.payment_in(&self.remote.pay(&id));
        (id, payment)
    }

    /// How many payments there are, and whether more may come.
    async fn standing(&self, checkout: &CheckoutRef) -> (usize, bool) {
        let state = self.client().read(checkout).await.unwrap();
        (state.payments.len(), state.may_be_paid)
    }

    fn verify(&self, webhook: &Webhook) -> Result<Notice, WebhookError> {
        let (endpoint, headers) = (self.client().name(), headers(&webhook.headers));
        assert_eq!(webhook.path, format!("/api/webhooks/{endpoint}"));
        Ok(self.providers.verify_webhook(endpoint, &headers, &webhook.body, self.clock.now())?.1)
    }

    fn notice(&self, webhook: &Webhook) -> Notice {
        self.verify(webhook).unwrap()
    }

    /// What a webhook would say with a part of its body changed.
    fn reworded(&self, webhook: &Webhook, from: &str, to: &str) -> Result<Notice, WebhookError> {
        let body = std::str::from_utf8(&webhook.body).unwrap();
        assert!(body.contains(from), "{from} is not in {body}");
        self.verify(&self.remote.sign(body.replace(from, to)))
    }

    fn payment_in(&self, webhook: &Webhook) -> Payment {
        match self.notice(webhook) {
            Notice::Paid(payment) => payment,
            other => panic!("{other:?} is no payment"),
        }
    }

    /// The code with which `check` refuses a price.
    fn objection(&self, minor: i64, currency: &str) -> Option<&'static str> {
        let error = self.client().check(&money(minor, currency), &self.order().customer).err()?;
        assert_eq!(error.details().status, 422);
        Some(error.code())
    }
}

fn money(minor: i64, currency: &str) -> Money {
    Money { amount: Amount(minor), currency: Currency::parse(currency).unwrap() }
}

fn refund_of(payment: &Payment, minor: i64) -> NewRefund {
    NewRefund {
        id: RefundId::generate(),
        attempt: 1,
        retries: 0,
        is_new: false,
        may_be_second: true,
        payment: payment.clone(),
        amount: Amount(minor),
        reference: None,
    }
}

fn headers(pairs: &[(&str, impl AsRef<str>)]) -> HeaderMap {
    let mut headers = HeaderMap::new();
    for (name, value) in pairs {
        headers.insert(name.parse().unwrap(), value.as_ref().parse().unwrap());
    }
    headers
}

/// Draws the same cases on every run.
fn seeded() -> TestRunner {
    let config =
        proptest::test_runner::Config { cases: 1000, failure_persistence: None, ..Default::default() };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
}
