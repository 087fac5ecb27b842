//! Cashfree's objects, as far as we read them.

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::domain::{Currency, Money, Time};
use crate::payments::amounts::parse_decimal;
use crate::payments::provider::{Payment, RefundState, RefundStatus};
use crate::payments::wire::printable;

/// An id, which is a number in some versions and events and a string in others.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum Id {
    Text(String),
    Number(u64),
}

impl From<Id> for String {
    fn from(id: Id) -> Self {
        match id {
            Id::Text(text) => text,
            Id::Number(number) => number.to_string(),
        }
    }
}

/// An amount in major units, kept as the text that was sent so that no float rounds it.
#[derive(Deserialize)]
pub struct Decimal(Box<RawValue>);

impl Decimal {
    pub fn of(&self, currency: &Currency) -> Result<Money, String> {
        let text = self.0.get().trim_matches('"');
        let amount =
            parse_decimal(text, currency).ok_or_else(|| format!("{text} is no amount of {currency}"))?;
        Ok(Money { amount, currency: currency.clone() })
    }
}

#[derive(Deserialize)]
pub struct Order {
    pub cf_order_id: Id,
    pub order_amount: Decimal,
    pub order_currency: Currency,
    pub order_status: String,
    pub payment_session_id: Option<String>,
}

/// One try at paying an order.
#[derive(Deserialize)]
pub struct Attempt {
    pub cf_payment_id: Id,
    pub payment_status: String,
    pub order_amount: Option<Decimal>,
    pub order_currency: Option<Currency>,
    payment_amount: Option<Decimal>,
    payment_currency: Option<Currency>,
    payment_completion_time: Option<String>,
}

impl Attempt {
    pub fn succeeded(&self) -> bool {
        self.payment_status == "SUCCESS"
    }

    pub fn paid_at(&self) -> Option<Time> {
        Time::parse(self.payment_completion_time.as_ref()?).ok()
    }

    /// `price` is the order's. An offer lowers `payment_amount`, and a fee raises it.
    pub fn into_payment(self, order_reference: String, price: Money) -> Result<Payment, String> {
        let is_converted = self.payment_currency.as_ref().is_some_and(|paid_in| *paid_in != price.currency);
        let captured = match self.payment_amount.as_ref().filter(|_| !is_converted) {
            Some(paid) => paid.of(&price.currency)?.amount.min(price.amount),
            None => price.amount,
        };
        Ok(Payment { captured, ..Payment::in_full(self.cf_payment_id.into(), order_reference, price) })
    }
}

#[derive(Deserialize)]
pub struct Refund {
    pub cf_refund_id: Id,
    pub cf_payment_id: Option<Id>,
    pub refund_id: Option<String>,
    pub refund_amount: Decimal,
    pub refund_currency: Option<Currency>,
    pub refund_status: String,
    pub status_description: Option<String>,
}

impl From<Refund> for RefundState {
    fn from(refund: Refund) -> Self {
        let status = match refund.refund_status.as_str() {
            "SUCCESS" => RefundStatus::Succeeded,
            "CANCELLED" | "FAILED" | "REJECTED" => RefundStatus::Failed,
            // An unknown status too: to call it failed would invite a second refund.
            _ => RefundStatus::Pending,
        };
        let failure = (status == RefundStatus::Failed)
            .then(|| printable(&refund.status_description.unwrap_or(refund.refund_status)));
        Self { reference: refund.cf_refund_id.into(), status, failure }
    }
}
