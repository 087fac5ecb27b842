//! An endpoint, and what it is told of.

use serde::Serialize;
use utoipa::ToSchema;

use crate::db::dsl::filled_in_later;
use crate::db::prelude::*;
use crate::db::tables::webhook_endpoints as endpoints;
use crate::domain::{OrganizationId, Time, WebhookEndpointId, text_enum};

text_enum!(WebhookEventType {
    OrderPaid = "order.paid",
    /// Some or all of its money has gone back.
    OrderRefunded = "order.refunded",
    PassIssued = "pass.issued",
    PassRevoked = "pass.revoked",
    PassAdmitted = "pass.admitted",
    BookingConfirmed = "booking.confirmed",
    BookingCancelled = "booking.cancelled",
    MemberJoined = "member.joined",
    MemberLeft = "member.left",
});

text_enum!(DisabledReason {
    Admin = "admin",
    /// It answered 410.
    Gone = "gone",
    /// Nothing has got through for three days.
    Failing = "failing",
});

#[derive(Serialize, ToSchema, HasQuery)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = endpoints)]
pub struct WebhookEndpoint {
    pub id: WebhookEndpointId,
    pub organization_id: OrganizationId,
    pub url: String,
    /// Null for all, those of later releases too.
    event_types: Option<Vec<WebhookEventType>>,
    #[diesel(select_expression = endpoints::disabled_reason.is_null())]
    pub enabled: bool,
    disabled_reason: Option<DisabledReason>,
    /// The first failure since the last success.
    pub failing_since: Option<Time>,
    /// After a rotation, the former secret signs too until then.
    pub former_secret_until: Option<Time>,
    created_at: Time,
    /// Given once, when it is made or rotated.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "whsec_AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=")]
    #[diesel(select_expression = filled_in_later())]
    secret: Option<String>,
    #[serde(skip)]
    pub sealed_secret: Vec<u8>,
    #[serde(skip)]
    pub sealed_former_secret: Option<Vec<u8>>,
}

impl WebhookEndpoint {
    /// For a log or a mail: the rest of a URL can be a secret.
    pub fn server(&self) -> String {
        url::Url::parse(&self.url).map(|url| url.origin().ascii_serialization()).unwrap_or_default()
    }

    pub fn with_secret(self, shown: String) -> Self {
        Self { secret: Some(shown), ..self }
    }
}

pub async fn try_find(conn: &mut Conn, id: WebhookEndpointId) -> ApiResult<Option<WebhookEndpoint>> {
    Ok(WebhookEndpoint::query().filter(endpoints::id.eq(id)).get_result(conn).await.optional()?)
}

pub async fn find(conn: &mut Conn, id: WebhookEndpointId) -> ApiResult<WebhookEndpoint> {
    try_find(conn, id).await?.ok_or_else(|| ApiError::not_found("webhook endpoint"))
}
