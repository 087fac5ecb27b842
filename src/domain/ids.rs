//! Each kind of id is a type of its own, so that one cannot be passed for another.

use super::stored::id_type;

id_type!(UserId);
id_type!(OrganizationId);
id_type!(EventId);
id_type!(PassTypeId);
id_type!(PassId);
id_type!(QuestionId);
id_type!(OrderId);
id_type!(PaymentId);
id_type!(PaymentAccountId);
id_type!(RefundId);
id_type!(PromoCodeId);
id_type!(
    /// A place at an event, which outlasts the passes issued for it. A team's id is that of its seat.
    SeatId
);
id_type!(TeamMemberId);
id_type!(WaitlistEntryId);
id_type!(InviteId);
id_type!(
    /// Also the id of the user that the key acts as.
    ApiKeyId
);
id_type!(GateId);
id_type!(GateLinkId);
id_type!(
    /// Names one scan. A client that makes its own can repeat the scan safely.
    ScanId
);
id_type!(ResourceId);
id_type!(BookingId);
id_type!(BlackoutId);
id_type!(MessageId);
id_type!(WebhookEndpointId);
id_type!(WebhookDeliveryId);
