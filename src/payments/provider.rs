//! What Gatepass needs from a payment provider, in words that are the same for all of them.

use actix_web::http::header::HeaderMap;
use futures_util::future::LocalBoxFuture;
use jiff::SignedDuration;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::pacing::Pacer;
use crate::domain::{Amount, Email, Money, Name, OrderId, Phone, RefundId, Time, UserId, text_enum};
use crate::error::{ApiError, ApiResult};

const LONGEST_REFERENCE: usize = 255;
const LARGEST_AMOUNT: Amount = Amount(10_000_000_000_000);

text_enum!(ProviderName {
    Cashfree = "cashfree",
    Stripe = "stripe",
    Sandbox = "sandbox",
    /// None at all: the money goes straight to the organization, whose staff record it.
    Manual = "manual",
});

/// Every call may be repeated: a repeat has the effect, and gives the answer, of the first.
pub trait Provider: Send + Sync {
    fn name(&self) -> ProviderName;

    /// The same account, with its calls kept within the provider's limits.
    fn paced(&self, pacer: Pacer) -> Box<dyn Provider>;

    /// Whether the provider lets the keys read what Gatepass needs to. It changes nothing.
    fn accepts_keys(&self) -> Call<'_, bool> {
        Box::pin(async { Ok(true) })
    }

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

    /// What a `Notice::Thin` would have said, had it carried its object.
    fn look_up<'a>(&'a self, _event: &'a ThinEvent, _now: Time) -> Call<'a, Notice> {
        Box::pin(async { Ok(Notice::Nothing) })
    }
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
    /// The account has reached a limit. The call had no effect, and can be made after this long.
    #[error("the payment provider's rate limit is reached")]
    Busy(SignedDuration),
}

impl From<ProviderError> for ApiError {
    fn from(error: ProviderError) -> Self {
        let detail = "The payment provider cannot be used right now. Try again shortly.";
        let unavailable = Self::unavailable("provider_unavailable", detail).caused_by(&error);
        match error {
            ProviderError::Busy(wait) => unavailable.retry_after(wait.as_secs_f64().ceil() as u64),
            _ => unavailable,
        }
    }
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

/// What the buyer needs in order to pay: the way to the provider or, with `manual`, where to send a transfer.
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
    #[serde(flatten)]
    pub transfer: TransferCheckout,
}

impl Checkout {
    /// With none of the details yet.
    pub fn at(provider: ProviderName) -> Self {
        Self {
            provider,
            url: None,
            payment_session_id: None,
            mode: None,
            transfer: TransferCheckout::default(),
        }
    }
}

/// The organization's details as they were when the order was made.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TransferCheckout {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payee_name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upi_id: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub iban: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instructions: Option<String>,
    /// The order's, for the transfer's note.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The text of a QR code for a banking app: a UPI link for rupees, an EPC code for euros.
    /// `orders/{id}/payment-code.png` draws it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payment_code: Option<String>,
}

#[derive(Debug, Clone)]
pub struct CheckoutRef {
    pub order: OrderId,
    /// `Opened::reference`, unless that answer never arrived.
    pub reference: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub struct CheckoutState {
    /// Whether this account has the order at all.
    pub exists: bool,
    /// The successful payments, the earliest first.
    pub payments: Vec<Payment>,
    pub debit: Option<Debit>,
    /// Whether money can still arrive: the order is open, or an attempt is under way.
    pub may_be_paid: bool,
}

text_enum!(
    /// A payment that takes days to arrive, such as a bank debit, which the buyer has begun.
    Debit { Underway = "underway", Failed = "failed" }
);

/// Money that has arrived.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Payment {
    /// What the provider's refunds and disputes call this payment.
    pub reference: String,
    /// Our reference as the provider returns it. It need not name an order of ours.
    pub order_reference: String,
    /// What the payment settles, before any fee or offer that the provider applied for the buyer.
    pub money: Money,
    /// What of it was taken, which is less under an offer. A fee on top is the provider's, and is left out.
    pub captured: Amount,
    /// Where anyone can put our reference on a checkout of their own.
    pub session: Option<PaidSession>,
}

impl Payment {
    pub fn in_full(reference: String, order_reference: String, money: Money) -> Self {
        Self { reference, order_reference, captured: money.amount, money, session: None }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PaidSession {
    /// As in `Opened::reference`.
    pub reference: String,
    /// It has a mark that only the account's keys can set, so some Gatepass made it.
    pub is_marked: bool,
}

#[derive(Debug, Clone)]
pub struct NewRefund {
    pub id: RefundId,
    /// Counts from 1. With the id, it is the refund's name at the provider, which makes one refund for each name.
    pub attempt: i32,
    /// How often it has been tried again under this name, after a refusal.
    pub retries: i32,
    /// It has never been sent, so there is no need to look for it first.
    pub is_new: bool,
    pub payment: Payment,
    /// The payment did not settle its order, so the provider may have an earlier one.
    pub may_be_second: bool,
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
    Dispute {
        payment_reference: String,
        dispute: Dispute,
    },
    Debit {
        order_reference: String,
        session: String,
        state: Debit,
    },
    /// One try at paying was turned down. Another may follow.
    Declined {
        order_reference: String,
    },
    Thin(ThinEvent),
    /// A test ping, or anything else that changes nothing.
    Nothing,
}

impl Notice {
    /// An organization can sign anything, so what is stored must fit: in a column, in an index, and in a sum.
    pub fn check(&self) -> Result<(), String> {
        let (texts, amount) = match self {
            Self::Paid(payment) => (vec![&payment.reference, &payment.order_reference], payment.money.amount),
            Self::Refund { payment_reference, amount, state, .. } => {
                (vec![payment_reference, &state.reference], *amount)
            }
            Self::RefundedSoFar { payment_reference, total } => (vec![payment_reference], *total),
            Self::Dispute { payment_reference, dispute } => {
                (vec![payment_reference, &dispute.reference], dispute.amount)
            }
            Self::Debit { .. } | Self::Declined { .. } | Self::Thin(_) | Self::Nothing => return Ok(()),
        };
        if texts.iter().any(|text| text.len() > LONGEST_REFERENCE || text.contains(char::is_control)) {
            return Err(format!(
                "an id is longer than {LONGEST_REFERENCE} bytes, or holds a control character"
            ));
        }
        if amount > LARGEST_AMOUNT { Err("an amount is larger than any order's".into()) } else { Ok(()) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dispute {
    pub reference: String,
    pub amount: Amount,
    pub status: DisputeStatus,
    /// When it stood so, by the provider's clock.
    pub as_of: Option<Time>,
}

/// In the order in which a dispute usually meets them. One that ends with no money taken is won.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum DisputeStatus {
    Open,
    Lost,
    Won,
}

/// An event that only names its object.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ThinEvent {
    pub kind: String,
    pub object: String,
}
