//! Small pieces of what is sent to, and read from, every provider.

use actix_web::http::header::HeaderMap;
use serde::Deserialize;
use uuid::Uuid;

use super::provider::{NewRefund, WebhookError};
use crate::domain::RefundId;

/// Our name for one attempt at a refund: letters and digits, within Cashfree's 40.
pub fn refund_label(refund: &NewRefund) -> String {
    format!("gp{}{}", refund.id.0.simple(), refund.attempt)
}

/// The id and attempt, if `refund_label` made this.
pub fn our_refund(label: &str) -> Option<(RefundId, i32)> {
    let (id, attempt) = label.strip_prefix("gp")?.split_at_checked(32)?;
    Some((RefundId(Uuid::try_parse(id).ok()?), attempt.parse().ok()?))
}

pub fn shortened(text: &str, max_chars: usize) -> String {
    text.chars().take(max_chars).collect()
}

/// A provider's explanation, fit to be stored and shown.
pub fn printable(text: &str) -> String {
    shortened(&text.replace(char::is_control, " "), 300)
}

pub fn signature_header<'a>(headers: &'a HeaderMap, name: &str) -> Result<&'a str, WebhookError> {
    headers.get(name).and_then(|value| value.to_str().ok()).ok_or(WebhookError::BadSignature)
}

/// Reads JSON. An error names the field, as in `data.order: missing field order_id`.
pub fn read_json<'a, T: Deserialize<'a>>(json: &'a [u8]) -> Result<T, String> {
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_slice(json))
        .map_err(|error| error.to_string())
}
