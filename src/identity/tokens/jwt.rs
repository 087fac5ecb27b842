//! Reads a JWT, and makes the checks that every issuer needs.

use jsonwebtoken::{Algorithm, DecodingKey, Header};
use serde::Deserialize;
use serde_json::Value;

use crate::domain::Time;
use crate::error::{ApiError, ApiResult};
use crate::identity::caller::Claims;

/// How far an issuer's clock may be ahead of ours. Expiry gets no such allowance.
const CLOCK_SKEW_SECONDS: i64 = 30;

/// A token that has been parsed, and of which nothing is believed yet.
pub struct Jwt<'a> {
    header: Header,
    body: Body,
    signed: &'a str,
    signature: &'a str,
}

/// A key, and the one algorithm that it is used with.
pub struct Key {
    pub algorithm: Algorithm,
    pub material: DecodingKey,
}

/// The claims that any issuer here uses. Those whose type differs among issuers are left as JSON.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Body {
    iss: Option<String>,
    pub sub: String,
    pub aud: Value,
    exp: Option<f64>,
    nbf: Option<f64>,
    iat: Option<f64>,
    auth_time: Option<f64>,
    email: Value,
    email_verified: Value,
    name: Value,
    phone_number: Value,
    is_anonymous: Value,
    pub phone: Value,
    pub role: Value,
    pub client_id: Value,
    pub user_metadata: Value,
    pub firebase: Value,
}

/// `reason` continues "The token".
pub fn refused(reason: &str) -> ApiError {
    ApiError::invalid_token(format!("The token {reason}."))
}

impl<'a> Jwt<'a> {
    /// `alg: none` ends here, since it is no algorithm that a header can name.
    pub fn read(token: &'a str) -> ApiResult<Self> {
        let read = || {
            let (signed, signature) = token.rsplit_once('.')?;
            let parsed = jsonwebtoken::dangerous::insecure_decode::<Body>(token).ok()?;
            // `crit` names extensions that a verifier must understand, and none is understood here.
            parsed.header.crit.is_none().then_some(Self {
                header: parsed.header,
                body: parsed.claims,
                signed,
                signature,
            })
        };
        read().ok_or_else(|| refused("is not a signed JWT or an API key"))
    }

    pub fn algorithm(&self) -> Algorithm {
        self.header.alg
    }

    pub fn key_id(&self) -> Option<&str> {
        self.header.kid.as_deref()
    }

    /// `issuer` has no slash at its end.
    pub fn is_from(&self, issuer: &str) -> bool {
        self.body.iss.as_deref().is_some_and(|iss| iss.strip_suffix('/').unwrap_or(iss) == issuer)
    }

    /// The only way to the claims: signed with `key`, for `audience`, valid now, and about a real user.
    pub fn verify(self, key: &Key, audience: &str, now: Time) -> ApiResult<Body> {
        let is_signed = self.header.alg == key.algorithm
            && jsonwebtoken::crypto::verify(
                self.signature,
                self.signed.as_bytes(),
                &key.material,
                key.algorithm,
            )
            .unwrap_or(false);
        let body = self.body;
        let is_ahead = |time: &f64| *time > (now.unix() + CLOCK_SKEW_SECONDS) as f64;
        let reason = match body.exp {
            _ if !is_signed => "has a wrong signature",
            None => "has no expiry",
            Some(expiry) if expiry <= now.unix() as f64 => "has expired",
            _ if [body.nbf, body.iat, body.auth_time].iter().flatten().any(is_ahead) => "is not valid yet",
            _ if !body.is_for(audience) => "is for another audience",
            _ if !(1..=255).contains(&body.sub.chars().count()) || body.sub.contains('\0') => "names no user",
            _ if body.is_anonymous == true
                || body.firebase.get("sign_in_provider").is_some_and(|p| p == "anonymous") =>
            {
                "is an anonymous user's"
            }
            _ => return Ok(body),
        };
        Err(refused(reason))
    }
}

impl Body {
    fn is_for(&self, audience: &str) -> bool {
        self.aud == audience || self.aud.as_array().is_some_and(|all| all.iter().any(|one| one == audience))
    }

    /// OpenID Connect's standard claims.
    pub fn claims(&self) -> Claims {
        let text = |value: &Value| value.as_str().filter(|text| !text.is_empty()).map(str::to_owned);
        Claims {
            issued_at: self.iat.map(|seconds| seconds as i64),
            email: text(&self.email),
            // Some issuers send it as a string.
            email_verified: self.email_verified == true || self.email_verified == "true",
            name: text(&self.name),
            phone: text(&self.phone_number),
            ..Claims::default()
        }
    }
}
