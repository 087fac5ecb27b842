//! A provider for trying Gatepass out. It moves no money and keeps no state: its link holds the order.

mod link;
mod page;

use actix_web::http::header::HeaderMap;

use self::link::Link;
pub use self::page::routes;
use super::cashfree::webhook;
use super::pacing::Pacer;
use super::provider::*;
use super::wire::refund_label;
use crate::config::Config;
use crate::domain::{Money, Time};
use crate::error::ApiResult;
use crate::keyring::Keyring;

const PATH: &str = "/sandbox/checkout";
const WEBHOOK_PURPOSE: &str = "sandbox-webhook";

#[derive(Clone)]
pub struct Sandbox {
    checkout_url: String,
    keys: Keyring,
}

impl Sandbox {
    pub fn new(config: &Config, keys: &Keyring) -> Self {
        Self { checkout_url: config.url(PATH), keys: keys.clone() }
    }
}

impl Provider for Sandbox {
    fn name(&self) -> ProviderName {
        ProviderName::Sandbox
    }

    fn paced(&self, _pacer: Pacer) -> Box<dyn Provider> {
        Box::new(self.clone())
    }

    fn check(&self, _price: &Money, _customer: &Customer) -> ApiResult<()> {
        Ok(())
    }

    fn create<'a>(&'a self, order: &'a NewCheckout) -> Call<'a, Opened> {
        Box::pin(async move {
            let url = format!("{}/{}", self.checkout_url, Link::to(order).token(&self.keys));
            Ok(Opened {
                reference: format!("sandbox-order-{}", order.order.0.simple()),
                checkout: Checkout { url: Some(url), ..Checkout::at(self.name()) },
            })
        })
    }

    /// Asking never finds anything: the checkout page delivers each payment before it answers.
    fn read<'a>(&'a self, _order: &'a CheckoutRef) -> Call<'a, CheckoutState> {
        Box::pin(async { Ok(CheckoutState::default()) })
    }

    /// The link keeps working, which is how a late payment can be tried out.
    fn close<'a>(&'a self, _order: &'a CheckoutRef) -> Call<'a, ()> {
        Box::pin(async { Ok(()) })
    }

    fn refund<'a>(&'a self, refund: &'a NewRefund) -> Call<'a, RefundState> {
        let state =
            RefundState { reference: refund_label(refund), status: RefundStatus::Succeeded, failure: None };
        Box::pin(async { Ok(state) })
    }

    fn verify_webhook(&self, headers: &HeaderMap, body: &[u8], _now: Time) -> Result<Notice, WebhookError> {
        webhook::verify(headers, body, |message, signature| {
            self.keys.verifies(WEBHOOK_PURPOSE, message, signature)
        })
    }
}
