//! The providers that the settings switch on.

use std::time::Duration;

use actix_web::http::header::HeaderMap;
use anyhow::{Result, bail};

use super::cashfree::Cashfree;
use super::provider::{Notice, Provider, ProviderName, WebhookError};
use super::sandbox::Sandbox;
use super::stripe::Stripe;
use crate::config::Config;
use crate::domain::{Clock, Time};
use crate::keyring::Keyring;

pub struct Providers {
    configured: Vec<Box<dyn Provider>>,
    chosen: Option<ProviderName>,
}

impl Providers {
    /// Having no provider is fine: free passes need none.
    pub fn new(config: &Config, keys: &Keyring, clock: &Clock) -> Result<Self> {
        let timeout = Duration::from_secs(config.vars.number("PAYMENT_TIMEOUT_SECONDS", 10, 1..=60)?.into());
        let cashfree = Cashfree::from_settings(config, timeout, clock)?;
        let stripe = Stripe::from_settings(config, timeout)?;
        let chosen = choose(config, cashfree.is_some(), stripe.is_some())?;
        let sandbox = (chosen == Some(ProviderName::Sandbox)).then(|| Sandbox::new(config, keys));
        let configured = [cashfree.map(boxed), stripe.map(boxed), sandbox.map(boxed)];
        Ok(Self { configured: configured.into_iter().flatten().collect(), chosen })
    }

    pub fn for_new_orders(&self) -> Option<&dyn Provider> {
        self.named(self.chosen?)
    }

    /// An order keeps its provider, even after another is chosen for new ones.
    pub fn named(&self, name: ProviderName) -> Option<&dyn Provider> {
        self.configured.iter().find(|provider| provider.name() == name).map(|provider| &**provider)
    }

    /// Who signed a webhook that came to `endpoint`, and what it says. The sandbox posts to Cashfree's.
    pub fn verify_webhook(
        &self,
        endpoint: ProviderName,
        headers: &HeaderMap,
        body: &[u8],
        now: Time,
    ) -> Result<(ProviderName, Notice), WebhookError> {
        let guest = (endpoint == ProviderName::Cashfree).then_some(ProviderName::Sandbox);
        for provider in std::iter::once(endpoint).chain(guest).filter_map(|name| self.named(name)) {
            match provider.verify_webhook(headers, body, now) {
                Err(WebhookError::BadSignature) => {}
                verdict => return Ok((provider.name(), verdict?)),
            }
        }
        Err(WebhookError::BadSignature)
    }
}

fn boxed(provider: impl Provider + 'static) -> Box<dyn Provider> {
    Box::new(provider)
}

fn choose(config: &Config, has_cashfree: bool, has_stripe: bool) -> Result<Option<ProviderName>> {
    Ok(Some(match (config.vars.get("PAYMENT_PROVIDER"), has_cashfree, has_stripe) {
        (None, false, false) => return Ok(None),
        (None, true, false) | (Some("cashfree"), true, _) => ProviderName::Cashfree,
        (None, false, true) | (Some("stripe"), _, true) => ProviderName::Stripe,
        (Some("sandbox"), ..) if config.is_dev() => ProviderName::Sandbox,
        (None, ..) => bail!("PAYMENT_PROVIDER must be cashfree or stripe when both have keys"),
        (Some("cashfree"), ..) => {
            bail!("PAYMENT_PROVIDER=cashfree needs CASHFREE_APP_ID and CASHFREE_SECRET_KEY")
        }
        (Some("stripe"), ..) => {
            bail!("PAYMENT_PROVIDER=stripe needs STRIPE_SECRET_KEY and STRIPE_WEBHOOK_SECRET")
        }
        (Some("sandbox"), ..) => {
            bail!("PAYMENT_PROVIDER=sandbox gives passes away, so it needs AUTH_MODE=dev")
        }
        (Some(other), ..) => bail!("PAYMENT_PROVIDER must be cashfree, stripe or sandbox, not {other:?}"),
    }))
}
