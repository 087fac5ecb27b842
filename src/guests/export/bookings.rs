use uuid::Uuid;

use super::download::{BATCH, Record};
use crate::access::CanManageOrganization;
use crate::db::{Statement, row, sql};
use crate::domain::{Amount, Currency, Money, OrderId, OrganizationId, Time, Zone};
use crate::sheets::Field;

pub struct Booking {
    id: Uuid,
    resource: String,
    start_time: Time,
    end_time: Time,
    created_at: Time,
    time_zone: Zone,
    status: String,
    end_reason: Option<String>,
    name: Option<String>,
    email: Option<String>,
    currency: Currency,
    price: Amount,
    order_id: Option<OrderId>,
}
row!(Booking {
    id,
    resource,
    start_time,
    end_time,
    created_at,
    time_zone,
    status,
    end_reason,
    name,
    email,
    currency,
    price,
    order_id
});

impl Record for Booking {
    type Of = OrganizationId;
    const FILE: &str = "bookings.csv";
    const ACTION: &str = "bookings.exported";
    const TITLES: &[&str] = &[
        "Resource",
        "Starts at",
        "Ends at",
        "Booked at",
        "Time zone",
        "Status",
        "Reason",
        "Name",
        "Email",
        "Currency",
        "Price",
        "Booking ID",
        "Order ID",
    ];

    fn batch(manager: &CanManageOrganization, last: Option<&Self>, now: Time) -> Statement<'static> {
        sql(format!("SELECT b.id, r.name AS resource, b.start_time, b.end_time, b.created_at, r.time_zone, b.end_reason,
                    gatepass.booking_status(b.status, b.hold_expires_at, $3) AS status,
                    u.name, u.email, r.currency, b.price, b.order_id
             FROM (SELECT * FROM gatepass.bookings WHERE organization_id = $1 AND id > $2 ORDER BY id LIMIT {BATCH}) AS b
             JOIN gatepass.resources r ON r.id = b.resource_id
             JOIN gatepass.users u ON u.id = b.user_id
             ORDER BY b.id"))
        .bind(manager.id())
        .bind(last.map_or(Uuid::nil(), |last| last.id))
        .bind(now)
    }

    fn fields(&self) -> Vec<Field> {
        let time = |time| Field::Time(time, self.time_zone.clone());
        vec![
            Field::Text(self.resource.clone()),
            time(self.start_time),
            time(self.end_time),
            time(self.created_at),
            Field::Text(self.time_zone.to_string()),
            Field::Text(self.status.clone()),
            Field::text(self.end_reason.as_ref()),
            Field::text(self.name.as_ref()),
            Field::text(self.email.as_ref()),
            Field::Text(self.currency.to_string()),
            Field::Money(Money { amount: self.price, currency: self.currency.clone() }),
            Field::Text(self.id.to_string()),
            Field::text(self.order_id),
        ]
    }
}
