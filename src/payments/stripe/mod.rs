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

use self::currencies::{decimals, least_charge, to_stripe};
use self::objects::{REFUND_KEY, Refund, RefundList, Session};
use super::amounts::check_price;
use super::client::{Answer, Client};
use super::provider::ProviderError::Unavailable;
use super::provider::*;
use super::settings::{base_url, check_credential, check_signing_secret, path_ends_with};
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

pub struct Stripe {
    client: Client,
    webhook_key: Key,
}

impl Stripe {
    pub fn from_settings(config: &Config, timeout: Duration) -> anyhow::Result<Option<Self>> {
        let Some((secret, webhook_secret)) =
            config.vars.pair("STRIPE_SECRET_KEY", "STRIPE_WEBHOOK_SECRET")?
        else {
            return Ok(None);
        };
        check_credential("STRIPE_SECRET_KEY", secret)?;
        if !secret.starts_with("sk_") && !secret.starts_with("rk_") {
            bail!("STRIPE_SECRET_KEY must be a secret key (sk_...) or a restricted one (rk_...)");
        }
        if !webhook_secret.starts_with("whsec_") {
            bail!("STRIPE_WEBHOOK_SECRET must be the endpoint's signing secret (whsec_...)");
        }
        check_signing_secret("STRIPE_WEBHOOK_SECRET", webhook_secret)?;
        let base = base_url(&config.vars, "STRIPE_BASE_URL", "https://api.stripe.com")?;
        if path_ends_with(&base, "/v1") {
            bail!("STRIPE_BASE_URL must not end in /v1");
        }
        let client = Client::new(base, timeout)
            .header("stripe-version", API_VERSION)?
            .header("authorization", &format!("Bearer {secret}"))?
            .hiding(secret);
        Ok(Some(Self { client, webhook_key: Key::new(webhook_secret.as_bytes()) }))
    }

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
        self.client.find(&["v1", "checkout", "sessions", id], &[]).await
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

    fn check(&self, price: &Money, _customer: &Customer) -> ApiResult<()> {
        check_price("Stripe", price, least_charge(&price.currency), decimals(&price.currency))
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
                // A sale can do without an address that Stripe dislikes, or an expiry that has come too near.
                let spare = ["customer_email", "expires_at"].into_iter().find(|&name| {
                    refusal.param.as_deref() == Some(name) && form.iter().any(|(sent, _)| *sent == name)
                });
                let Some(spare) = spare else { return Err(refusal.into()) };
                form.retain(|(name, _)| *name != spare);
                key = format!("{key}-without-{spare}");
            };
            let url = session.url.ok_or_else(|| Unavailable("the session has no url".into()))?;
            let checkout =
                Checkout { provider: self.name(), url: Some(url), payment_session_id: None, mode: None };
            Ok(Opened { reference: session.id, checkout })
        })
    }

    fn read<'a>(&'a self, order: &'a CheckoutRef) -> Call<'a, CheckoutState> {
        Box::pin(async move {
            let Some(session) = self.find_session(order).await? else { return Ok(CheckoutState::default()) };
            let may_be_paid = session.may_be_paid();
            Ok(CheckoutState {
                payments: session.payment().map_err(Unavailable)?.into_iter().collect(),
                may_be_paid,
            })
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
            if let Some(started) = self.find_refund(refund).await? {
                return Ok(started);
            }
            let (label, label_field) = (refund_label(refund), format!("metadata[{REFUND_KEY}]"));
            let form = [
                ("payment_intent", refund.payment.reference.clone()),
                ("amount", to_stripe(refund.amount, &refund.payment.money.currency)?.to_string()),
                (label_field.as_str(), label.clone()),
            ];
            Ok(self.post::<Refund>(&["v1", "refunds"], &label, &form).await??.state())
        })
    }

    fn verify_webhook(&self, headers: &HeaderMap, body: &[u8], now: Time) -> Result<Notice, WebhookError> {
        webhook::verify(&self.webhook_key, headers, body, now)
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
        // Shown beside the payment in Stripe's dashboard.
        ("payment_intent_data[metadata][gatepass_order]", order.order.to_string()),
    ];
    form.extend(order.customer.email.as_ref().map(|email| ("customer_email", email.to_string())));
    Ok(form)
}
