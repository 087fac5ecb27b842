//! Cashfree Payment Gateway. Calls are safe to repeat because we choose the order's and the refund's id.

mod objects;
mod requests;
pub mod webhook;

use std::time::Duration;

use actix_web::http::header::HeaderMap;
use anyhow::bail;
use reqwest::{Method, StatusCode};
use serde::de::IgnoredAny;
use serde_json::json;

use self::objects::{Attempt, Order, Refund};
use self::requests::{CreateOrder, CreateRefund, DECIMALS};
use super::amounts::check_price;
use super::client::{Answer, Client};
use super::provider::ProviderError::{Refused, Unavailable};
use super::provider::*;
use super::settings::{base_url, check_credential, check_signing_secret, path_ends_with};
use super::wire::refund_label;
use crate::config::Config;
use crate::domain::{Amount, Clock, Money, Time};
use crate::error::{ApiError, ApiResult};
use crate::keyring::Key;

const API_VERSION: &str = "2025-01-01";
const PRODUCTION_HOST: &str = "api.cashfree.com";
const SANDBOX_HOST: &str = "sandbox.cashfree.com";

pub struct Cashfree {
    client: Client,
    webhook_key: Key,
    /// What Cashfree's browser script calls this environment.
    mode: &'static str,
    clock: Clock,
}

impl Cashfree {
    pub fn from_settings(config: &Config, timeout: Duration, clock: &Clock) -> anyhow::Result<Option<Self>> {
        let Some((app_id, secret)) = config.vars.pair("CASHFREE_APP_ID", "CASHFREE_SECRET_KEY")? else {
            return Ok(None);
        };
        check_credential("CASHFREE_APP_ID", app_id)?;
        check_signing_secret("CASHFREE_SECRET_KEY", secret)?;
        let usual_host = if config.is_dev() { SANDBOX_HOST } else { PRODUCTION_HOST };
        let base = base_url(&config.vars, "CASHFREE_BASE_URL", &format!("https://{usual_host}/pg"))?;
        let own_host = base.host_str().filter(|host| [PRODUCTION_HOST, SANDBOX_HOST].contains(host));
        if own_host.is_some() && !path_ends_with(&base, "/pg") {
            bail!("CASHFREE_BASE_URL must end in /pg");
        }
        let mode = if own_host.unwrap_or(usual_host) == SANDBOX_HOST { "sandbox" } else { "production" };
        let client = Client::new(base, timeout)
            .header("x-api-version", API_VERSION)?
            .header("x-client-id", app_id)?
            .header("x-client-secret", secret)?
            .hiding(secret);
        Ok(Some(Self { client, webhook_key: Key::new(secret.as_bytes()), mode, clock: clock.clone() }))
    }

    async fn post_order(&self, body: &CreateOrder) -> Result<Answer<Order>, ProviderError> {
        self.client.send(Method::POST, &["orders"], |request| request.json(body)).await
    }

    async fn find_order(&self, id: &str) -> Result<Option<Order>, ProviderError> {
        self.client.find(&["orders", id], &[]).await
    }

    async fn attempts(&self, order_id: &str) -> Result<Vec<Attempt>, ProviderError> {
        Ok(self.client.find(&["orders", order_id, "payments"], &[]).await?.unwrap_or_default())
    }

    async fn find_refund(&self, refund: &NewRefund) -> Result<Option<RefundState>, ProviderError> {
        let label = refund_label(refund);
        let path = ["orders", &refund.payment.order_reference, "refunds", &label];
        Ok(self.client.find::<Refund>(&path, &[]).await?.map(RefundState::from))
    }

    /// A refund names an order, not a payment. Asked for a second payment, it would return the first.
    async fn refuse_second_payment(&self, payment: &Payment) -> Result<(), ProviderError> {
        let successes = self.attempts(&payment.order_reference).await?.into_iter().filter(Attempt::succeeded);
        let first = successes.min_by_key(|paid| {
            paid.payment_completion_time.as_deref().and_then(|time| Time::parse(time).ok())
        });
        if first.is_some_and(|first| String::from(first.cf_payment_id) != payment.reference) {
            let advice =
                "Cashfree returns a second payment on an order by itself. Look it up in its dashboard";
            return Err(Refused(advice.into()));
        }
        Ok(())
    }
}

impl Provider for Cashfree {
    fn name(&self) -> ProviderName {
        ProviderName::Cashfree
    }

    fn check(&self, price: &Money, customer: &Customer) -> ApiResult<()> {
        check_price("Cashfree", price, Amount(10_i64.pow(price.currency.decimals())), DECIMALS)?;
        if customer.phone.is_none() {
            let detail = "Add a phone number to your profile: Cashfree needs one to take a payment.";
            return Err(ApiError::unprocessable("phone_required", detail));
        }
        Ok(())
    }

    fn create<'a>(&'a self, order: &'a NewCheckout) -> Call<'a, Opened> {
        Box::pin(async move {
            let body = CreateOrder::new(order, self.clock.now())?;
            let mut answer = self.post_order(&body).await?;
            if answer.as_ref().is_err_and(|refusal| refusal.status == StatusCode::BAD_REQUEST) {
                answer = self.post_order(&body.without_optional_text()).await?;
            }
            let created = match answer {
                Err(refusal) if refusal.status == StatusCode::CONFLICT => {
                    let earlier = self.find_order(&order.order.to_string()).await?;
                    earlier.ok_or_else(|| Unavailable("the order exists but cannot be read yet".into()))?
                }
                answer => answer?,
            };
            let price = created.order_amount.of(&created.order_currency).map_err(Unavailable)?;
            if price != order.price {
                return Err(Refused(format!("Cashfree holds this order at {price}, not {}", order.price)));
            }
            let session =
                created.payment_session_id.ok_or_else(|| Unavailable("no payment_session_id".into()))?;
            let checkout = Checkout {
                provider: self.name(),
                url: None,
                payment_session_id: Some(session),
                mode: Some(self.mode.into()),
            };
            Ok(Opened { reference: created.cf_order_id.into(), checkout })
        })
    }

    fn read<'a>(&'a self, order: &'a CheckoutRef) -> Call<'a, CheckoutState> {
        Box::pin(async move {
            let id = order.order.to_string();
            // The order first: a payment that lands between the two reads then shows in the second.
            let Some(order) = self.find_order(&id).await? else { return Ok(CheckoutState::default()) };
            let attempts = self.attempts(&id).await?;
            let is_over = match order.order_status.as_str() {
                "PAID" => attempts.iter().any(Attempt::succeeded),
                status => matches!(status, "EXPIRED" | "TERMINATED"),
            };
            // An attempt begun before the expiry can still succeed after it.
            let may_be_paid = !is_over || attempts.iter().any(|attempt| attempt.payment_status == "PENDING");
            let payments = attempts.into_iter().filter(Attempt::succeeded).map(|paid| {
                let amount = paid.order_amount.as_ref().unwrap_or(&order.order_amount);
                let money = amount.of(paid.order_currency.as_ref().unwrap_or(&order.order_currency))?;
                Ok(Payment { reference: paid.cf_payment_id.into(), order_reference: id.clone(), money })
            });
            Ok(CheckoutState {
                payments: payments.collect::<Result<_, String>>().map_err(Unavailable)?,
                may_be_paid,
            })
        })
    }

    fn close<'a>(&'a self, order: &'a CheckoutRef) -> Call<'a, ()> {
        Box::pin(async move {
            let (id, body) = (order.order.to_string(), json!({ "order_status": "TERMINATED" }));
            let answer: Answer<IgnoredAny> =
                self.client.send(Method::PATCH, &["orders", &id], |request| request.json(&body)).await?;
            let Err(refusal) = answer else { return Ok(()) };
            let is_active = self.find_order(&id).await?.is_some_and(|order| order.order_status == "ACTIVE");
            if is_active { Err(refusal.into()) } else { Ok(()) }
        })
    }

    fn refund<'a>(&'a self, refund: &'a NewRefund) -> Call<'a, RefundState> {
        Box::pin(async move {
            if let Some(started) = self.find_refund(refund).await? {
                return Ok(started);
            }
            if let Some(reference) = &refund.reference {
                return Err(Unavailable(format!("Cashfree does not find its refund {reference}")));
            }
            self.refuse_second_payment(&refund.payment).await?;
            let (path, body) =
                (["orders", &refund.payment.order_reference, "refunds"], CreateRefund::new(refund)?);
            match self.client.send::<Refund>(Method::POST, &path, |request| request.json(&body)).await? {
                Ok(started) => Ok(started.into()),
                // It may be refusing the repeat of a try whose answer was lost.
                Err(refusal) => self.find_refund(refund).await?.ok_or_else(|| refusal.into()),
            }
        })
    }

    fn verify_webhook(&self, headers: &HeaderMap, body: &[u8], _now: Time) -> Result<Notice, WebhookError> {
        webhook::verify(headers, body, |message, signature| self.webhook_key.verifies(message, signature))
    }
}
