use uuid::Uuid;

use super::download::{BATCH, Record};
use crate::access::CanManageOrganization;
use crate::bookings::booking_status;
use crate::db::prelude::*;
use crate::db::tables::{bookings as b, resources, users};
use crate::domain::{Amount, Currency, Money, OrderId, OrganizationId, Time, Zone};
use crate::sheets::Field;

#[derive(Queryable)]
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
        "Starts at offset",
        "Ends at offset",
        "Booked at offset",
    ];

    async fn batch(
        conn: &mut Conn,
        manager: &CanManageOrganization,
        last: Option<&Self>,
        now: Time,
    ) -> QueryResult<Vec<Self>> {
        let fields = (
            b::id,
            resources::name,
            b::start_time,
            b::end_time,
            b::created_at,
            resources::time_zone,
            booking_status(b::status, b::hold_expires_at, now),
            b::end_reason,
            users::name,
            users::email,
            resources::currency,
            b::price,
            b::order_id,
        );
        b::table
            .inner_join(resources::table.on(resources::id.eq(b::resource_id)))
            .inner_join(users::table.on(users::id.eq(b::user_id)))
            .filter(b::organization_id.eq(manager.id()))
            .filter(b::id.gt(last.map_or(Uuid::nil(), |last| last.id)))
            .select(fields)
            .order(b::id)
            .limit(BATCH)
            .load(conn)
            .await
    }

    fn fields(&self) -> Vec<Field> {
        let time = |time| Field::Time(time, self.time_zone.clone());
        let offset = |time| Field::offset(Some(time), &self.time_zone);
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
            offset(self.start_time),
            offset(self.end_time),
            offset(self.created_at),
        ]
    }
}
