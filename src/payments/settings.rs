//! The operator's settings for the providers.

use anyhow::{Result, anyhow};
use url::Url;

use super::keys::{KeyFault, KeyField, Keys};
use crate::config::Vars;

/// The operator's own accounts.
pub fn keys(vars: &Vars) -> Result<Vec<Keys>> {
    let cashfree = vars.pair("CASHFREE_APP_ID", "CASHFREE_SECRET_KEY")?;
    let cashfree = cashfree.map(|(id, key)| Keys::Cashfree { app_id: id.into(), secret_key: key.into() });
    let stripe = vars.pair("STRIPE_SECRET_KEY", "STRIPE_WEBHOOK_SECRET")?;
    let stripe =
        stripe.map(|(key, secret)| Keys::Stripe { secret_key: key.into(), webhook_secret: secret.into() });
    let checked = |keys: Keys| match keys.check() {
        Ok(()) => Ok(keys),
        Err(KeyFault { field, problem }) => {
            let name = match field {
                KeyField::AppId => "APP_ID",
                KeyField::SecretKey => "SECRET_KEY",
                KeyField::WebhookSecret => "WEBHOOK_SECRET",
            };
            Err(anyhow!("{}_{name} {problem}", keys.provider().as_str().to_uppercase()))
        }
    };
    cashfree.into_iter().chain(stripe).map(checked).collect()
}

pub fn base_url(vars: &Vars, name: &str, default: &str) -> Result<Url> {
    Ok(vars.url(name)?.map_or_else(|| default.parse(), Ok)?)
}

pub fn path_ends_with(url: &Url, ending: &str) -> bool {
    url.path().trim_end_matches('/').ends_with(ending)
}
