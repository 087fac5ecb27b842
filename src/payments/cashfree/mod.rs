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
use super::client::{Answer, Client, Refusal};
use super::pacing::{Pacer, Quota};
use super::provider::ProviderError::{Refused, Unavailable};
use super::provider::*;
use super::settings::{base_url, path_ends_with};
use super::wire::refund_label;
use crate::config::Config;
use crate::domain::{Amount, Clock, Money, Time};
use crate::error::{ApiError, ApiResult};
use crate::keyring::Key;

const API_VERSION: &str = "2025-01-01";
const PRODUCTION_HOST: &str = "api.cashfree.com";
const SANDBOX_HOST: &str = "sandbox.cashfree.com";

/// What all accounts share.
#[derive(Clone)]
pub struct Gateway {
    client: Client,
    /// What Cashfree's browser script calls this environment.
    mode: &'static str,
    clock: Clock,
}

#[derive(Clone)]
pub struct Cashfree {
    client: Client,
    webhook_key: Key,
    mode: &'static str,
    clock: Clock,
}

/// Cashfree's default limits. It documents none for terminating an order.
fn quota(method: &Method, path: &[&str]) -> Quota {
    let (name, per_minute, is_needed_by_buyers) = match (method.as_str(), path) {
        ("POST", [_]) => ("create order", 200, true),
        ("GET", [_, _]) => ("get order", 400, true),
        ("GET", [.., "payments"]) => ("get payments", 100, true),
        ("POST", [.., "refunds"]) => ("create refund", 100, false),
        ("GET", _) => ("get refund", 30, false),
        _ => ("terminate order", 200, false),
    };
    Quota { name, per_minute, is_needed_by_buyers }
}

impl Gateway {
    pub fn new(config: &Config, timeout: Duration, clock: &Clock) -> anyhow::Result<Self> {
        let usual_host = if config.is_dev() { SANDBOX_HOST } else { PRODUCTION_HOST };
        let base = base_url(&config.vars, "CASHFREE_BASE_URL", &format!("https://{usual_host}/pg"))?;
        let own_host = base.host_str().filter(|host| [PRODUCTION_HOST, SANDBOX_HOST].contains(host));
        if own_host.is_some() && !path_ends_with(&base, "/pg") {
            bail!("CASHFREE_BASE_URL must end in /pg");
        }
        let mode = if own_host.unwrap_or(usual_host) == SANDBOX_HOST { "sandbox" } else { "production" };
        let client = Client::new(base, timeout, quota).header("x-api-version", API_VERSION)?;
        Ok(Self { client, mode, clock: clock.clone() })
    }

    pub fn account(&self, app_id: &str, secret: &str) -> anyhow::Result<Cashfree> {
        let Self { client, mode, clock } = self.clone();
        let client = client.header("x-client-id", app_id)?.header("x-client-secret", secret)?.hiding(secret);
        Ok(Cashfree { client, webhook_key: Key::new(secret.as_bytes()), mode, clock })
    }
}

impl Cashfree {
    async fn post_order(&self, body: &CreateOrder) -> Result<Answer<Order>, ProviderError> {
        self.client.send(Method::POST, &["orders"], |request| request.json(body)).await
    }

    async fn find_order(&self, id: &str) -> Result<Option<Order>, ProviderError> {
        self.client.find(&["orders", id], &[]).await
    }

    /// The earliest first, which is not how Cashfree lists them.
    async fn attempts(&self, order_id: &str) -> Result<Vec<Attempt>, ProviderError> {
        let mut attempts: Vec<Attempt> =
            self.client.find(&["orders", order_id, "payments"], &[]).await?.unwrap_or_default();
        attempts.sort_by_key(|attempt| (attempt.paid_at().is_none(), attempt.paid_at()));
        Ok(attempts)
    }

    async fn find_refund(&self, refund: &NewRefund) -> Result<Option<RefundState>, ProviderError> {
        let label = refund_label(refund);
        let path = ["orders", &refund.payment.order_reference, "refunds", &label];
        Ok(self.client.find::<Refund>(&path, &[]).await?.map(RefundState::from))
    }

    /// A refund names an order, not a payment. Asked for a second payment, it would return the first.
    async fn refuse_second_payment(&self, payment: &Payment) -> Result<(), ProviderError> {
        let first = self.attempts(&payment.order_reference).await?.into_iter().find(Attempt::succeeded);
        if first.is_some_and(|first| String::from(first.cf_payment_id) != payment.reference) {
            let advice =
                "Cashfree returns a second payment on an order by itself. Look it up in its dashboard";
            return Err(Refused(advice.into()));
        }
        Ok(())
    }

    /// Cashfree may be refusing the repeat of a refund that it has made and does not show yet.
    async fn judge_refusal(
        &self,
        refund: &NewRefund,
        refusal: Refusal,
    ) -> Result<RefundState, ProviderError> {
        let message = refusal.message.to_lowercase().replace('_', " ");
        let names_a_repeat = ["already exist", "duplicate"].iter().any(|words| message.contains(words));
        if !names_a_repeat && !refusal.follows_a_doubt && refusal.status != StatusCode::CONFLICT {
            return Err(refusal.into());
        }
        let found = self.find_refund(refund).await.ok().flatten();
        found.ok_or_else(|| {
            Unavailable(format!("the refund may exist, but cannot be read yet ({})", refusal.message))
        })
    }
}

impl Provider for Cashfree {
    fn name(&self) -> ProviderName {
        ProviderName::Cashfree
    }

    fn paced(&self, pacer: Pacer) -> Box<dyn Provider> {
        Box::new(Self { client: self.client.paced(pacer), ..self.clone() })
    }

    fn accepts_keys(&self) -> Call<'_, bool> {
        Box::pin(self.client.may_read(&["orders", "gatepass-key-check"]))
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
                payment_session_id: Some(session),
                mode: Some(self.mode.into()),
                ..Checkout::at(self.name())
            };
            Ok(Opened { reference: created.cf_order_id.into(), checkout })
        })
    }

    fn read<'a>(&'a self, checkout: &'a CheckoutRef) -> Call<'a, CheckoutState> {
        Box::pin(async move {
            let id = checkout.order.to_string();
            // The order first: a payment that lands between the two reads then shows in the second.
            let Some(order) = self.find_order(&id).await? else { return Ok(CheckoutState::default()) };
            // The list of payments has a far lower limit, and for these it holds no news.
            let attempts = match order.order_status.as_str() {
                "ACTIVE" | "TERMINATION_REQUESTED" | "TERMINATED" => Vec::new(),
                _ => self.attempts(&id).await?,
            };
            let is_over = match order.order_status.as_str() {
                "PAID" => attempts.iter().any(Attempt::succeeded),
                status => matches!(status, "EXPIRED" | "TERMINATED"),
            };
            // An attempt begun before the expiry can still succeed after it.
            let may_be_paid = !is_over || attempts.iter().any(|attempt| attempt.payment_status == "PENDING");
            let payments = attempts.into_iter().filter(Attempt::succeeded).map(|paid| {
                let amount = paid.order_amount.as_ref().unwrap_or(&order.order_amount);
                let money = amount.of(paid.order_currency.as_ref().unwrap_or(&order.order_currency))?;
                paid.into_payment(id.clone(), money)
            });
            let payments = payments.collect::<Result<_, String>>().map_err(Unavailable)?;
            Ok(CheckoutState { exists: true, payments, debit: None, may_be_paid })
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
            if !refund.is_new
                && let Some(started) = self.find_refund(refund).await?
            {
                return Ok(started);
            }
            if let Some(reference) = &refund.reference {
                return Err(Unavailable(format!("Cashfree does not find its refund {reference}")));
            }
            if refund.may_be_second {
                self.refuse_second_payment(&refund.payment).await?;
            }
            let (path, body) =
                (["orders", &refund.payment.order_reference, "refunds"], CreateRefund::new(refund)?);
            match self.client.send::<Refund>(Method::POST, &path, |request| request.json(&body)).await? {
                Ok(started) => Ok(started.into()),
                Err(refusal) => self.judge_refusal(refund, refusal).await,
            }
        })
    }

    fn verify_webhook(&self, headers: &HeaderMap, body: &[u8], _now: Time) -> Result<Notice, WebhookError> {
        webhook::verify(headers, body, |message, signature| self.webhook_key.verifies(message, signature))
    }
}
