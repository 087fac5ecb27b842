//! Firebase ID tokens.

use std::sync::Arc;

use jsonwebtoken::Algorithm;
use serde_json::Value;

use super::jwt::{Jwt, refused};
use super::key_set::{KeySet, Source};
use crate::config::Vars;
use crate::domain::Time;
use crate::error::ApiResult;
use crate::identity::Caller;

/// The same for every project, so only `aud` and `iss` tie a token to one.
const GOOGLE_KEYS: &str =
    "https://www.googleapis.com/service_accounts/v1/jwk/securetoken@system.gserviceaccount.com";
const LONGEST_UID: usize = 128;

pub struct Firebase {
    pub issuer: String,
    project: String,
    keys: Arc<KeySet>,
}

impl Firebase {
    pub fn new(vars: &Vars) -> anyhow::Result<Option<Self>> {
        let Some(project) = vars.get("FIREBASE_PROJECT_ID") else { return Ok(None) };
        let keys = vars.url("FIREBASE_JWKS_URL")?.map_or_else(|| GOOGLE_KEYS.into(), String::from);
        Ok(Some(Self {
            issuer: format!("https://securetoken.google.com/{project}"),
            project: project.to_owned(),
            keys: KeySet::new(Source::Jwks(keys)),
        }))
    }

    pub async fn verify(&self, jwt: Jwt<'_>, now: Time) -> ApiResult<Caller> {
        if jwt.algorithm() != Algorithm::RS256 || jwt.key_id().is_none() {
            return Err(refused("is not signed as Firebase signs an ID token"));
        }
        let key = self.keys.find(jwt.key_id(), now).await?;
        let body = jwt.verify(&key, &self.project, now)?;
        if !body.aud.is_string() || body.sub.chars().count() > LONGEST_UID {
            return Err(refused("is not a Firebase ID token"));
        }
        // A uid is unique only within its tenant.
        let issuer = match body.firebase.get("tenant").and_then(Value::as_str) {
            Some(tenant) => format!("{}/tenants/{tenant}", self.issuer),
            None => self.issuer.clone(),
        };
        let claims = body.claims();
        Ok(Caller::outside(issuer, body.sub, claims))
    }
}
