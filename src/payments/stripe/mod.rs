//! Stripe Checkout. Calls are safe to repeat because their idempotency keys come from our ids.

mod currencies;
mod objects;
mod webhook;

use std::time::Duration;

use actix_web::http::header::HeaderMap;
use anyhow::bail;
use jiff::SignedDuration;
use reqwest::Method;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::value::RawValue;

use self::currencies::{decimals, least_charge, to_stripe};
use self::objects::{PaymentIntent, REFUND_KEY, Refund, RefundList, Session};
use super::amounts::check_price;
use super::client::{Answer, Client};
use super::pacing::{Pacer, Quota};
use super::provider::ProviderError::Unavailable;
use super::provider::*;
use super::settings::{base_url, path_ends_with};
use super::wire::{refund_label, shortened};
use crate::config::Config;
use crate::domain::{Money, Time};
use crate::error::ApiResult;
use crate::keyring::Key;

const API_VERSION: &str = "2026-12-16.endive";
const SESSIONS: [&str; 3] = ["v1", "checkout", "sessions"];
/// Stripe wants 30 minutes to 24 hours. The margins cover slow requests and unequal clocks.
const SHORTEST_LIFE: SignedDuration = SignedDuration::from_mins(35);
const LONGEST_LIFE: SignedDuration = SignedDuration::from_mins(24 * 60 - 5);

type Form = Vec<(&'static str, String)>;

/// A sale can do without these, where Stripe refuses one: an address that it dislikes, an expiry that has come too
/// near, or a switch that the account does not have.
const SPARE: [&str; 4] = ["customer_email", "expires_at", "managed_payments", "automatic_tax"];

/// What all accounts share.
pub struct Gateway(Client);

#[derive(Clone)]
pub struct Stripe {
    client: Client,
    webhook_key: Key,
}

/// Stripe allows a test account 25 requests a second, and a live one more.
fn quota(_method: &Method, _path: &[&str]) -> Quota {
    Quota { name: "calls", per_minute: 1500, is_needed_by_buyers: true }
}

impl Gateway {
    pub fn new(config: &Config, timeout: Duration) -> anyhow::Result<Self> {
        let base = base_url(&config.vars, "STRIPE_BASE_URL", "https://api.stripe.com")?;
        if path_ends_with(&base, "/v1") {
            bail!("STRIPE_BASE_URL must not end in /v1");
        }
        Ok(Self(Client::new(base, timeout, quota).header("stripe-version", API_VERSION)?))
    }

    pub fn account(&self, secret: &str, webhook_secret: &str) -> anyhow::Result<Stripe> {
        let client = self.0.clone().header("authorization", &format!("Bearer {secret}"))?.hiding(secret);
        Ok(Stripe { client, webhook_key: Key::new(webhook_secret.as_bytes()) })
    }
}

impl Stripe {
    async fn post<T: DeserializeOwned>(
        &self,
        path: &[&str],
        key: &str,
        form: &[(&str, String)],
    ) -> Result<Answer<T>, ProviderError> {
        self.client
            .send(Method::POST, path, |request| request.header("idempotency-key", key).form(form))
            .await
    }

    /// A session whose id never reached us has a link that never reached the buyer, so it counts as none.
    async fn find_session(&self, order: &CheckoutRef) -> Result<Option<Session>, ProviderError> {
        let Some(id) = &order.reference else { return Ok(None) };
        let found: Option<Session> = self.client.find(&["v1", "checkout", "sessions", id], &[]).await?;
        Ok(found.filter(|session| session.client_reference_id == Some(order.order.to_string())))
    }

    /// A session looks the same before and after its debit has failed. With a key that may not read payment
    /// intents, only the webhook tells.
    async fn debit(&self, session: &Session) -> Option<Debit> {
        let intent = session.intent_of_debit()?;
        let found = self.client.find::<PaymentIntent>(&["v1", "payment_intents", intent], &[]).await;
        Some(if found.ok().flatten().is_some_and(|intent| intent.has_failed()) {
            Debit::Failed
        } else {
            Debit::Underway
        })
    }

    /// Stripe may forget an idempotency key after a day, so the key alone cannot rule out a second refund.
    async fn find_refund(&self, refund: &NewRefund) -> Result<Option<RefundState>, ProviderError> {
        if let Some(id) = &refund.reference {
            let found: Option<Refund> = self.client.find(&["v1", "refunds", id], &[]).await?;
            let found = found.ok_or_else(|| Unavailable(format!("Stripe does not find its refund {id}")))?;
            return Ok(Some(found.state()));
        }
        let label = refund_label(refund);
        let mut after: Option<String> = None;
        loop {
            let mut query = vec![("payment_intent", refund.payment.reference.as_str()), ("limit", "100")];
            query.extend(after.as_deref().map(|id| ("starting_after", id)));
            let Some(mut page) = self.client.find::<RefundList>(&["v1", "refunds"], &query).await? else {
                return Ok(None);
            };
            if let Some(ours) = page.data.iter().find(|listed| listed.label() == Some(label.as_str())) {
                return Ok(Some(ours.state()));
            }
            match page.data.pop().filter(|_| page.has_more) {
                Some(last) => after = Some(last.id),
                None => return Ok(None),
            }
        }
    }
}

impl Provider for Stripe {
    fn name(&self) -> ProviderName {
        ProviderName::Stripe
    }

    fn paced(&self, pacer: Pacer) -> Box<dyn Provider> {
        Box::new(Self { client: self.client.paced(pacer), ..self.clone() })
    }

    fn accepts_keys(&self) -> Call<'_, bool> {
        Box::pin(async {
            Ok(self.client.may_read(&["v1", "checkout", "sessions", "cs_gatepass_key_check"]).await?
                && self.client.may_read(&["v1", "refunds", "re_gatepass_key_check"]).await?)
        })
    }

    fn check(&self, price: &Money, _customer: &Customer) -> ApiResult<()> {
        check_price("Stripe", price, least_charge(&price.currency), decimals(&price.currency).min(2))
    }

    fn create<'a>(&'a self, order: &'a NewCheckout) -> Call<'a, Opened> {
        Box::pin(async move {
            let mut form = session_form(order)?;
            let mut key = format!("gatepass-order-{}", order.order);
            let session: Session = loop {
                let refusal = match self.post(&SESSIONS, &key, &form).await? {
                    Ok(session) => break session,
                    Err(refusal) => refusal,
                };
                let is_under = |name: &str, spare: &str| name.split('[').next() == Some(spare);
                let spare = SPARE.into_iter().find(|spare| {
                    refusal.param.as_deref().is_some_and(|param| is_under(param, spare))
                        && form.iter().any(|(sent, _)| is_under(sent, spare))
                });
                let Some(spare) = spare else { return Err(refusal.into()) };
                form.retain(|(name, _)| !is_under(name, spare));
                key = format!("{key}-without-{spare}");
            };
            let url = session.url.ok_or_else(|| Unavailable("the session has no url".into()))?;
            let checkout = Checkout { url: Some(url), ..Checkout::at(self.name()) };
            Ok(Opened { reference: session.id, checkout })
        })
    }

    fn read<'a>(&'a self, order: &'a CheckoutRef) -> Call<'a, CheckoutState> {
        Box::pin(async move {
            let Some(session) = self.find_session(order).await? else { return Ok(CheckoutState::default()) };
            let debit = self.debit(&session).await;
            let may_be_paid = session.may_be_paid() && debit != Some(Debit::Failed);
            let payments = session.payment().map_err(Unavailable)?.into_iter().collect();
            Ok(CheckoutState { exists: true, payments, debit, may_be_paid })
        })
    }

    fn close<'a>(&'a self, order: &'a CheckoutRef) -> Call<'a, ()> {
        Box::pin(async move {
            let Some(id) = &order.reference else { return Ok(()) };
            let path = ["v1", "checkout", "sessions", id, "expire"];
            let no_fields = Form::new();
            let answer: Answer<IgnoredAny> =
                self.client.send(Method::POST, &path, |request| request.form(&no_fields)).await?;
            let Err(refusal) = answer else { return Ok(()) };
            let is_open = self.find_session(order).await?.is_some_and(|session| session.is_open());
            if is_open { Err(refusal.into()) } else { Ok(()) }
        })
    }

    fn refund<'a>(&'a self, refund: &'a NewRefund) -> Call<'a, RefundState> {
        Box::pin(async move {
            if !refund.is_new
                && let Some(started) = self.find_refund(refund).await?
            {
                return Ok(started);
            }
            let (label, label_field) = (refund_label(refund), format!("metadata[{REFUND_KEY}]"));
            let form = [
                ("payment_intent", refund.payment.reference.clone()),
                ("amount", to_stripe(refund.amount, &refund.payment.money.currency)?.to_string()),
                (label_field.as_str(), label.clone()),
            ];
            // Under the same key, Stripe would only repeat its refusal.
            let key = if refund.retries == 0 { label } else { format!("{label}-retry-{}", refund.retries) };
            Ok(self.post::<Refund>(&["v1", "refunds"], &key, &form).await??.state())
        })
    }

    fn verify_webhook(&self, headers: &HeaderMap, body: &[u8], now: Time) -> Result<Notice, WebhookError> {
        webhook::verify(&self.webhook_key, headers, body, now)
    }

    fn look_up<'a>(&'a self, event: &'a ThinEvent, now: Time) -> Call<'a, Notice> {
        Box::pin(async move {
            let Some(collection) = webhook::collection(&event.kind) else { return Ok(Notice::Nothing) };
            let object: Option<Box<RawValue>> =
                self.client.find(&[collection, &[event.object.as_str()]].concat(), &[]).await?;
            let object = object.ok_or_else(|| {
                Unavailable(format!("Stripe does not find the object of its {}", event.kind))
            })?;
            webhook::interpret(&event.kind, &object, Some(now)).map_err(Unavailable)
        })
    }
}

/// Nothing here depends on the present time: Stripe refuses a repeated key with other parameters.
fn session_form(order: &NewCheckout) -> Result<Form, ProviderError> {
    let Money { amount, currency } = &order.price;
    let expiry = order.expires_at.max(order.created_at + SHORTEST_LIFE).min(order.created_at + LONGEST_LIFE);
    let mut form = vec![
        ("mode", "payment".to_owned()),
        ("line_items[0][quantity]", "1".to_owned()),
        ("line_items[0][price_data][currency]", currency.as_str().to_ascii_lowercase()),
        ("line_items[0][price_data][unit_amount]", to_stripe(*amount, currency)?.to_string()),
        ("line_items[0][price_data][product_data][name]", shortened(&order.description, 250)),
        ("success_url", order.return_url.clone()),
        ("cancel_url", order.return_url.clone()),
        ("expires_at", expiry.unix().to_string()),
        ("client_reference_id", order.order.to_string()),
        ("metadata[gatepass_order]", order.order.to_string()),
        // An account can have these on by default. The first refuses a product with no tax code, and the second
        // charges more than the order's amount.
        ("managed_payments[enabled]", "false".to_owned()),
        ("automatic_tax[enabled]", "false".to_owned()),
        // Shown beside the payment in Stripe's dashboard.
        ("payment_intent_data[metadata][gatepass_order]", order.order.to_string()),
    ];
    form.extend(order.customer.email.as_ref().map(|email| ("customer_email", email.to_string())));
    Ok(form)
}
