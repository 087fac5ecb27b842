//! The credentials of an account at a provider, from the settings or from an organization. No message repeats one.

use serde::{Deserialize, Serialize};

use super::provider::ProviderName;

/// Whoever guesses a webhook secret gets passes for nothing. The providers' own are all longer.
const SHORTEST_SECRET: usize = 16;

/// Stored sealed, so a field is never renamed.
#[derive(Serialize, Deserialize)]
pub enum Keys {
    Cashfree { app_id: String, secret_key: String },
    Stripe { secret_key: String, webhook_secret: String },
}

#[derive(Clone, Copy)]
pub enum KeyField {
    AppId,
    SecretKey,
    WebhookSecret,
}

pub struct KeyFault {
    pub field: KeyField,
    /// Continues the field's name.
    pub problem: String,
}

impl Keys {
    pub fn provider(&self) -> ProviderName {
        match self {
            Self::Cashfree { .. } => ProviderName::Cashfree,
            Self::Stripe { .. } => ProviderName::Stripe,
        }
    }

    /// Whether that shows in the keys themselves. Two that differ can still be for one account.
    pub fn open_the_same_account(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Cashfree { app_id: one, .. }, Self::Cashfree { app_id: other, .. })
            | (Self::Stripe { secret_key: one, .. }, Self::Stripe { secret_key: other, .. }) => one == other,
            _ => false,
        }
    }

    /// Catches what was copied wrongly, without asking the provider.
    pub fn check(&self) -> Result<(), KeyFault> {
        use KeyField::{AppId, SecretKey, WebhookSecret};
        match self {
            Self::Cashfree { app_id, secret_key } => {
                check_credential(AppId, app_id)?;
                check_signing_secret(SecretKey, secret_key)
            }
            Self::Stripe { secret_key, webhook_secret } => {
                check_credential(SecretKey, secret_key)?;
                let is_secret = secret_key.starts_with("sk_") || secret_key.starts_with("rk_");
                require(is_secret, SecretKey, "must be a secret key (sk_...) or a restricted one (rk_...)")?;
                let problem = "must be the endpoint's signing secret (whsec_...)";
                require(webhook_secret.starts_with("whsec_"), WebhookSecret, problem)?;
                check_signing_secret(WebhookSecret, webhook_secret)
            }
        }
    }
}

fn check_credential(field: KeyField, value: &str) -> Result<(), KeyFault> {
    let problem = "holds a space or a character outside ASCII. Copy it again from the provider's dashboard";
    require(value.bytes().all(|byte| byte.is_ascii_graphic()), field, problem)
}

fn check_signing_secret(field: KeyField, value: &str) -> Result<(), KeyFault> {
    let problem = format!(
        "must be at least {SHORTEST_SECRET} characters long. Copy all of it from the provider's dashboard"
    );
    require(value.len() >= SHORTEST_SECRET, field, &problem)?;
    check_credential(field, value)
}

fn require(holds: bool, field: KeyField, problem: &str) -> Result<(), KeyFault> {
    if holds { Ok(()) } else { Err(KeyFault { field, problem: problem.to_owned() }) }
}
