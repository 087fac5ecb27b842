//! Stripe's objects, as far as we read them.

use std::collections::HashMap;

use serde::Deserialize;

use super::currencies::from_stripe;
use crate::domain::{Currency, Money};
use crate::payments::provider::{Debit, Notice, PaidSession, Payment, RefundState, RefundStatus};
use crate::payments::wire::printable;

/// The metadata key that holds our name for a refund.
pub const REFUND_KEY: &str = "gatepass_refund";

#[derive(Deserialize)]
pub struct Session {
    pub id: String,
    pub url: Option<String>,
    status: Option<String>,
    payment_status: String,
    amount_total: Option<i64>,
    currency: Option<Currency>,
    payment_intent: Option<String>,
    pub client_reference_id: Option<String>,
    metadata: Option<Marks>,
}

#[derive(Deserialize)]
struct Marks {
    gatepass_order: Option<String>,
}

impl Session {
    pub fn is_open(&self) -> bool {
        self.status.as_deref() == Some("open")
    }

    /// With a delayed method, a session is complete while its money is still on the way.
    pub fn may_be_paid(&self) -> bool {
        self.payment_status == "unpaid" && self.status.as_deref() != Some("expired")
    }

    /// The payment intent, if the form is complete and its money has not come.
    pub fn intent_of_debit(&self) -> Option<&str> {
        let is_awaited = self.status.as_deref() == Some("complete") && self.payment_status == "unpaid";
        self.payment_intent.as_deref().filter(|_| is_awaited)
    }

    /// `debit` is how its money stands, unless it is paid.
    pub fn notice(self, debit: Debit) -> Result<Option<Notice>, String> {
        if self.intent_of_debit().is_none() {
            return Ok(self.payment()?.map(Notice::Paid));
        }
        Ok(self.client_reference_id.map(|order_reference| Notice::Debit {
            order_reference,
            session: self.id,
            state: debit,
        }))
    }

    /// `None` until it is paid, and for what else the account sells, such as subscriptions.
    pub fn payment(self) -> Result<Option<Payment>, String> {
        let references = self.payment_intent.zip(self.client_reference_id);
        let Some((reference, order_reference)) = references.filter(|_| self.payment_status == "paid") else {
            return Ok(None);
        };
        let (units, currency) = self.amount_total.zip(self.currency).ok_or("a paid session has no amount")?;
        let money = Money { amount: from_stripe(units, &currency)?, currency };
        let is_marked =
            self.metadata.is_some_and(|marks| marks.gatepass_order.as_ref() == Some(&order_reference));
        let session = Some(PaidSession { reference: self.id, is_marked });
        Ok(Some(Payment { session, ..Payment::in_full(reference, order_reference, money) }))
    }
}

#[derive(Deserialize)]
pub struct PaymentIntent {
    status: String,
}

impl PaymentIntent {
    pub fn has_failed(&self) -> bool {
        matches!(self.status.as_str(), "requires_payment_method" | "canceled")
    }
}

#[derive(Deserialize)]
pub struct Refund {
    pub id: String,
    pub amount: i64,
    pub currency: Currency,
    pub payment_intent: Option<String>,
    status: Option<String>,
    failure_reason: Option<String>,
    metadata: Option<HashMap<String, String>>,
}

impl Refund {
    pub fn label(&self) -> Option<&str> {
        self.metadata.as_ref()?.get(REFUND_KEY).map(String::as_str)
    }

    pub fn state(&self) -> RefundState {
        let status = match self.status.as_deref() {
            Some("succeeded") => RefundStatus::Succeeded,
            Some("failed" | "canceled") => RefundStatus::Failed,
            _ => RefundStatus::Pending,
        };
        let cause = self.failure_reason.as_ref().or(self.status.as_ref());
        let failure = cause.filter(|_| status == RefundStatus::Failed).map(|cause| printable(cause));
        RefundState { reference: self.id.clone(), status, failure }
    }
}

#[derive(Deserialize)]
pub struct RefundList {
    pub data: Vec<Refund>,
    pub has_more: bool,
}
