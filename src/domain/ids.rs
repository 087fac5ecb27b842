//! Ids that more than one feature uses. A feature declares its private ones with `id_type!`.

use super::id_type;

id_type!(UserId);
id_type!(OrganizationId);
id_type!(EventId);
id_type!(PassTypeId);
id_type!(PassId);
id_type!(OrderId);
id_type!(PaymentId);
id_type!(RefundId);
id_type!(PromoCodeId);
id_type!(
    /// A place at an event, which outlasts the passes issued for it. A team's id is that of its seat.
    SeatId
);
id_type!(TeamMemberId);
