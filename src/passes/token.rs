//! The text in a QR code: `passId:expiry.signature`.
//!
//! A good signature only names a pass. Whether it admits is for the database to say.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::domain::PassId;
use crate::keyring::{Key, Keyring};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct QrToken {
    pub pass: PassId,
    /// Unix seconds.
    pub expiry: i64,
}

impl QrToken {
    pub fn sign(self, key: &Key) -> String {
        let message = format!("{}:{}", self.pass, self.expiry);
        format!("{message}.{}", URL_SAFE_NO_PAD.encode(key.sign(message.as_bytes())))
    }

    /// `None` unless one of our keys signed exactly this text. The signature is checked over the text as it
    /// came, and base64 is read strictly, so a token has one spelling.
    pub fn verify(text: &str, keys: &Keyring) -> Option<Self> {
        let (message, signature) = text.split_once('.')?;
        let signature = URL_SAFE_NO_PAD.decode(signature).ok()?;
        keys.accepted().find(|key| key.verifies(message.as_bytes(), &signature))?;
        let (pass, expiry) = message.split_once(':')?;
        Some(Self { pass: PassId(pass.parse().ok()?), expiry: expiry.parse().ok()? })
    }
}
