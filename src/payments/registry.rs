//! The clients of the operator's accounts, which the settings switch on, and of organizations' own.

use std::time::Duration;

use actix_web::http::header::HeaderMap;
use anyhow::{Result, bail};

use super::accounts::{self, Account};
use super::keys::Keys;
use super::pacing::{Hearsay, Pacer, Urgency};
use super::provider::ProviderError::Unavailable;
use super::provider::{Notice, Provider, ProviderName, WebhookError};
use super::sandbox::Sandbox;
use super::{cashfree, settings, stripe};
use crate::config::Config;
use crate::context::Ctx;
use crate::db::Conn;
use crate::domain::{Clock, Time};
use crate::error::{ApiError, ApiResult};
use crate::keyring::Keyring;

pub struct Providers {
    cashfree: cashfree::Gateway,
    stripe: stripe::Gateway,
    /// The operator's.
    configured: Vec<Box<dyn Provider>>,
    chosen: Option<ProviderName>,
    hearsay: Hearsay,
}

impl Providers {
    /// Having no provider is fine: free passes need none.
    pub fn new(config: &Config, keyring: &Keyring, clock: &Clock) -> Result<Self> {
        let timeout = Duration::from_secs(config.vars.number("PAYMENT_TIMEOUT_SECONDS", 10, 1..=60)?.into());
        let keys = settings::keys(&config.vars)?;
        let has = |name| keys.iter().any(|keys| keys.provider() == name);
        let mut providers = Self {
            cashfree: cashfree::Gateway::new(config, timeout, clock)?,
            stripe: stripe::Gateway::new(config, timeout)?,
            configured: Vec::new(),
            chosen: choose(config, has(ProviderName::Cashfree), has(ProviderName::Stripe))?,
            hearsay: Hearsay::default(),
        };
        providers.configured = keys.iter().map(|keys| providers.with_keys(keys)).collect::<ApiResult<_>>()?;
        if providers.chosen == Some(ProviderName::Sandbox) {
            providers.configured.push(Box::new(Sandbox::new(config, keyring)));
        }
        Ok(providers)
    }

    /// A client whose calls are not paced.
    pub fn with_keys(&self, keys: &Keys) -> ApiResult<Box<dyn Provider>> {
        let client = match keys {
            Keys::Cashfree { app_id, secret_key } => self.cashfree.account(app_id, secret_key).map(boxed),
            Keys::Stripe { secret_key, webhook_secret } => {
                self.stripe.account(secret_key, webhook_secret).map(boxed)
            }
        };
        client.map_err(ApiError::internal)
    }

    /// The client of an account. Let go of the connection before calling the provider.
    pub async fn of(
        &self,
        ctx: &Ctx,
        conn: &mut Conn,
        account: Account,
        urgency: Urgency,
    ) -> ApiResult<Box<dyn Provider>> {
        let pacer =
            Pacer { ctx: ctx.clone(), hearsay: self.hearsay.clone(), account: account.key(), urgency };
        Ok(match account.id {
            Some(id) => self.with_keys(&accounts::find(conn, id).await?.keys(&ctx.keys)?)?.paced(pacer),
            None => {
                let client = self.named(account.provider);
                client.ok_or_else(|| Unavailable("its settings have been removed".into()))?.paced(pacer)
            }
        })
    }

    /// The operator's, for an organization that has no account of its own.
    pub fn for_new_orders(&self) -> Option<&dyn Provider> {
        self.named(self.chosen?)
    }

    /// An order keeps its provider, even after another is chosen for new ones.
    pub fn named(&self, name: ProviderName) -> Option<&dyn Provider> {
        self.configured.iter().find(|provider| provider.name() == name).map(|provider| &**provider)
    }

    /// Which of the operator's accounts signed a webhook that came to `endpoint`, and what it says. The sandbox posts to Cashfree's.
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
