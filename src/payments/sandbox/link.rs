//! The signed token in a sandbox checkout's address.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::Deserialize;
use serde_json::json;

use crate::domain::{Amount, Currency, Money, OrderId};
use crate::keyring::Keyring;
use crate::payments::provider::NewCheckout;
use crate::payments::wire::shortened;

const PURPOSE: &str = "sandbox-checkout";

#[derive(Deserialize)]
pub struct Link {
    pub order: OrderId,
    amount: i64,
    currency: Currency,
    pub description: String,
    pub return_url: String,
}

impl Link {
    pub fn to(order: &NewCheckout) -> Self {
        Self {
            order: order.order,
            amount: order.price.amount.0,
            currency: order.price.currency.clone(),
            description: shortened(&order.description, 200),
            return_url: order.return_url.clone(),
        }
    }

    pub fn price(&self) -> Money {
        Money { amount: Amount(self.amount), currency: self.currency.clone() }
    }

    /// The fields go in an array, in the order of their declaration, to keep the address short.
    pub fn token(&self, keys: &Keyring) -> String {
        let fields =
            json!([self.order, self.amount, self.currency, self.description, self.return_url]).to_string();
        let signature = keys.sign(PURPOSE, fields.as_bytes());
        URL_SAFE_NO_PAD.encode([signature.as_slice(), fields.as_bytes()].concat())
    }

    pub fn from_token(token: &str, keys: &Keyring) -> Option<Self> {
        let bytes = URL_SAFE_NO_PAD.decode(token).ok()?;
        let (signature, fields) = bytes.split_first_chunk::<32>()?;
        keys.verifies(PURPOSE, fields, signature).then(|| serde_json::from_slice(fields).ok())?
    }
}
