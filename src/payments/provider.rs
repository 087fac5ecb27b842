//! What Gatepass needs from a payment provider, in words that are the same for all of them.

use actix_web::http::header::HeaderMap;
use futures_util::future::LocalBoxFuture;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::{Amount, Email, Money, Name, OrderId, Phone, RefundId, Time, UserId, text_enum};
use crate::error::ApiResult;

text_enum!(ProviderName { Cashfree = "cashfree", Stripe = "stripe", Sandbox = "sandbox" });

/// Every call may be repeated: a repeat has the effect, and gives the answer, of the first.
pub trait Provider: Send + Sync {
    fn name(&self) -> ProviderName;

    /// Refuses, with a 422 and before anything is held, a charge that the provider would refuse.
    fn check(&self, price: &Money, customer: &Customer) -> ApiResult<()>;

    fn create<'a>(&'a self, order: &'a NewCheckout) -> Call<'a, Opened>;

    /// An order that the provider has never heard of is closed and has no payments.
    fn read<'a>(&'a self, order: &'a CheckoutRef) -> Call<'a, CheckoutState>;

    /// Stops further attempts to pay. It is no error if the order is paid, closed or unknown.
    fn close<'a>(&'a self, order: &'a CheckoutRef) -> Call<'a, ()>;

    /// Starts the refund, or tells how it stands if this attempt was started before.
    fn refund<'a>(&'a self, refund: &'a NewRefund) -> Call<'a, RefundState>;

    /// Checks the signature over the raw bytes, and only then reads them.
    fn verify_webhook(&self, headers: &HeaderMap, body: &[u8], now: Time) -> Result<Notice, WebhookError>;
}

pub type Call<'a, T> = LocalBoxFuture<'a, Result<T, ProviderError>>;

#[derive(Debug, thiserror::Error)]
pub enum ProviderError {
    /// No usable answer, even after retries. The call may or may not have taken effect.
    #[error("the payment provider is out of reach: {0}")]
    Unavailable(String),
    /// A definite no: the call had no effect, and repeating it will not help.
    #[error("the payment provider refused: {0}")]
    Refused(String),
}

#[derive(Debug, thiserror::Error)]
pub enum WebhookError {
    #[error("the signature does not match")]
    BadSignature,
    /// Properly signed, but not of the documented shape.
    #[error("{0}")]
    Unreadable(String),
}

#[derive(Debug, Clone)]
pub struct Customer {
    pub id: UserId,
    pub name: Option<Name>,
    pub email: Option<Email>,
    pub phone: Option<Phone>,
}

/// The same order always gives the same values, so that a repeated `create` is the same request.
#[derive(Debug, Clone)]
pub struct NewCheckout {
    pub order: OrderId,
    pub price: Money,
    /// What is being bought, in one line.
    pub description: String,
    pub customer: Customer,
    pub created_at: Time,
    /// When our hold ends. A provider moves its own expiry into the window that it allows.
    pub expires_at: Time,
    /// Where the buyer's browser goes afterwards, paid or not.
    pub return_url: String,
}

#[derive(Debug, Clone)]
pub struct Opened {
    /// The provider's own id for the order.
    pub reference: String,
    pub checkout: Checkout,
}

/// What the browser needs to take the buyer to the provider.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Checkout {
    pub provider: ProviderName,
    /// The page to send the buyer to (Stripe and the sandbox).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    /// For Cashfree's `checkout()`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payment_session_id: Option<String>,
    /// For Cashfree's script: `sandbox` or `production`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode: Option<String>,
}

#[derive(Debug, Clone)]
pub struct CheckoutRef {
    pub order: OrderId,
    /// `Opened::reference`, unless that answer never arrived.
    pub reference: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub struct CheckoutState {
    /// The successful payments.
    pub payments: Vec<Payment>,
    /// Whether money can still arrive: the order is open, or an attempt is under way.
    pub may_be_paid: bool,
}

/// Money that has arrived.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Payment {
    /// What the provider's refunds and disputes call this payment.
    pub reference: String,
    /// Our reference as the provider returns it. It need not name an order of ours.
    pub order_reference: String,
    /// What the payment settles, before any fee or offer that the provider applied for the buyer.
    pub money: Money,
}

#[derive(Debug, Clone)]
pub struct NewRefund {
    pub id: RefundId,
    /// Counts from 1. A failed refund is tried again as a new attempt, under a new id at the provider.
    pub attempt: i32,
    pub payment: Payment,
    /// In the payment's currency.
    pub amount: Amount,
    /// `RefundState::reference` of this attempt, once it is known.
    pub reference: Option<String>,
}

text_enum!(RefundStatus { Pending = "pending", Succeeded = "succeeded", Failed = "failed" });

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RefundState {
    /// The provider's own id for the refund.
    pub reference: String,
    pub status: RefundStatus,
    pub failure: Option<String>,
}

/// What a verified webhook says.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Notice {
    Paid(Payment),
    /// News of one refund, whether we started it or someone did at the provider.
    Refund {
        payment_reference: String,
        /// The id and attempt, when it is one of ours.
        ours: Option<(RefundId, i32)>,
        amount: Amount,
        state: RefundState,
    },
    /// How much of a payment has been returned so far, by all refunds together.
    RefundedSoFar {
        payment_reference: String,
        total: Amount,
    },
    DisputeLost {
        payment_reference: String,
        dispute_reference: String,
        amount: Amount,
    },
    /// A test ping, a failed attempt, or anything else that changes nothing.
    Nothing,
}
