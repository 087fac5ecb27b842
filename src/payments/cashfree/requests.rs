//! What we send to Cashfree, fitted to its limits.

use jiff::SignedDuration;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::domain::{Money, Phone, Time};
use crate::payments::amounts::rescale;
use crate::payments::provider::ProviderError::{self, Refused};
use crate::payments::provider::{NewCheckout, NewRefund};
use crate::payments::wire::{refund_label, shortened};

pub const DECIMALS: u32 = 2;
/// Cashfree wants over 15 minutes and under 30 days. The margins cover slow requests and unequal clocks.
const SHORTEST_LIFE: SignedDuration = SignedDuration::from_mins(20);
const LONGEST_LIFE: SignedDuration = SignedDuration::from_hours(29 * 24);

#[derive(Serialize)]
pub struct CreateOrder {
    order_id: String,
    order_amount: Box<RawValue>,
    order_currency: String,
    order_expiry_time: String,
    customer_details: CustomerDetails,
    order_meta: OrderMeta,
    #[serde(skip_serializing_if = "Option::is_none")]
    order_note: Option<String>,
}

#[derive(Serialize)]
struct CustomerDetails {
    customer_id: String,
    customer_phone: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    customer_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    customer_email: Option<String>,
}

#[derive(Serialize)]
struct OrderMeta {
    #[serde(skip_serializing_if = "Option::is_none")]
    return_url: Option<String>,
}

impl CreateOrder {
    pub fn new(order: &NewCheckout, now: Time) -> Result<Self, ProviderError> {
        let customer = &order.customer;
        let phone = customer.phone.as_ref().ok_or_else(|| Refused("Cashfree needs a phone number".into()))?;
        let expiry = order.expires_at.max(now + SHORTEST_LIFE).min(now + LONGEST_LIFE);
        Ok(Self {
            order_id: order.order.to_string(),
            order_amount: decimal(&order.price)?,
            order_currency: order.price.currency.to_string(),
            order_expiry_time: expiry.timestamp().strftime("%Y-%m-%dT%H:%M:%SZ").to_string(),
            customer_details: CustomerDetails {
                customer_id: customer.id.0.simple().to_string(),
                customer_phone: dialled(phone).to_owned(),
                customer_name: customer.name.as_ref().and_then(|name| cut_to(name.as_str(), 100)),
                customer_email: customer.email.as_ref().and_then(|email| whole(email.as_str(), 100)),
            },
            order_meta: OrderMeta { return_url: whole(&order.return_url, 250) },
            order_note: cut_to(&order.description, 200),
        })
    }

    /// Leaves out the free text, whose allowed characters Cashfree does not document.
    pub fn without_optional_text(mut self) -> Self {
        self.customer_details.customer_name = None;
        self.customer_details.customer_email = None;
        self.order_note = None;
        self
    }
}

#[derive(Serialize)]
pub struct CreateRefund {
    refund_id: String,
    refund_amount: Box<RawValue>,
}

impl CreateRefund {
    pub fn new(refund: &NewRefund) -> Result<Self, ProviderError> {
        let money = Money { amount: refund.amount, currency: refund.payment.money.currency.clone() };
        Ok(Self { refund_id: refund_label(refund), refund_amount: decimal(&money)? })
    }
}

fn decimal(money: &Money) -> Result<Box<RawValue>, ProviderError> {
    rescale(money.amount.0, money.currency.decimals(), DECIMALS)
        .and_then(|cents| RawValue::from_string(format!("{}.{:02}", cents / 100, cents % 100)).ok())
        .ok_or_else(|| Refused(format!("Cashfree takes two decimals at most, so not {money}")))
}

/// Ten digits for India, and the whole number with its `+` for anywhere else.
fn dialled(phone: &Phone) -> &str {
    phone.as_str().strip_prefix("+91").filter(|national| national.len() == 10).unwrap_or(phone.as_str())
}

/// Optional text needs three characters.
fn cut_to(text: &str, max_chars: usize) -> Option<String> {
    (text.chars().count() >= 3).then(|| shortened(text, max_chars))
}

/// A part of an address would be another address, so a long one is left out.
fn whole(address: &str, max_chars: usize) -> Option<String> {
    (address.chars().count() <= max_chars).then(|| address.to_owned())
}
