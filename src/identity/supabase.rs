//! Supabase access tokens.

use std::rc::Rc;

use anyhow::ensure;
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use serde::Deserialize;

use super::Caller;
use super::first_sight::Claims;
use crate::config::Config;
use crate::domain::{Email, Time, UserId};
use crate::error::{ApiError, ApiResult};

pub struct Supabase {
    key: DecodingKey,
    validation: Validation,
    trust_email: bool,
}

#[derive(Deserialize)]
struct Token {
    sub: UserId,
    exp: i64,
    #[serde(default)]
    email: String,
}

impl Supabase {
    pub fn new(config: &Config) -> anyhow::Result<Option<Self>> {
        let Some(secret) = config.vars.get("SUPABASE_JWT_SECRET") else { return Ok(None) };
        ensure!(secret.len() >= 32, "SUPABASE_JWT_SECRET must be at least 32 bytes long");
        let mut validation = Validation::new(Algorithm::HS256);
        validation.set_audience(&["authenticated"]);
        // Checked below, against our own clock.
        validation.validate_exp = false;
        let trust_email = config.vars.flag("SUPABASE_TRUST_EMAIL", false)?;
        Ok(Some(Self { key: DecodingKey::from_secret(secret.as_bytes())?, validation, trust_email }))
    }

    pub fn verify(&self, token: &str, now: Time) -> ApiResult<Caller> {
        let token = jsonwebtoken::decode::<Token>(token, &self.key, &self.validation)
            .map_err(|_| ApiError::invalid_token("The bearer token is not valid."))?
            .claims;
        if token.exp <= now.unix() {
            return Err(ApiError::invalid_token("The bearer token has expired."));
        }
        let claims = Claims {
            id: token.sub,
            email: Email::parse(&token.email).ok(),
            email_verified: self.trust_email,
        };
        Ok(Caller {
            issuer: "supabase".into(),
            subject: token.sub.to_string(),
            claims: Some(Rc::new(claims)),
        })
    }
}
