use diesel::sql_types::{BigInt, Nullable, Text};
use uuid::Uuid;

use super::download::{BATCH, Record};
use crate::access::CanManageEvent;
use crate::db::prelude::*;
use crate::domain::{Amount, Currency, EventId, Money, Reference, Time, Zone};
use crate::orders::OrderStatus;
use crate::sheets::Field;

#[derive(QueryableByName)]
#[diesel(table_name = tables::orders)]
pub struct Order {
    id: Uuid,
    created_at: Time,
    #[diesel(sql_type = Text)]
    time_zone: Zone,
    status: OrderStatus,
    expires_at: Time,
    #[diesel(sql_type = Nullable<Text>)]
    name: Option<String>,
    #[diesel(sql_type = Nullable<Text>)]
    email: Option<String>,
    description: String,
    #[diesel(sql_type = Nullable<Text>)]
    promo_code: Option<String>,
    currency: Currency,
    amount: Amount,
    #[diesel(sql_type = BigInt)]
    received: Amount,
    #[diesel(sql_type = BigInt)]
    refunded: Amount,
    #[diesel(sql_type = BigInt)]
    charged_back: Amount,
    provider: Option<String>,
    #[diesel(sql_type = Nullable<Text>)]
    payments: Option<String>,
    #[diesel(sql_type = Nullable<Text>)]
    methods: Option<String>,
}

impl Record for Order {
    type Of = EventId;
    const FILE: &str = "orders.csv";
    const ACTION: &str = "orders.exported";
    const TITLES: &[&str] = &[
        "Order ID",
        "Created at",
        "Time zone",
        "Status",
        "Name",
        "Email",
        "Description",
        "Promo code",
        "Currency",
        "Amount",
        "Received",
        "Refunded",
        "Charged back",
        "Provider",
        "Payment references",
        "Reference",
        "Paid by",
        "Created at offset",
    ];

    async fn batch(
        conn: &mut Conn,
        manager: &CanManageEvent,
        last: Option<&Self>,
        now: Time,
    ) -> QueryResult<Vec<Self>> {
        let batch = sql("SELECT o.id, o.created_at, e.time_zone, o.status, o.expires_at, u.name, u.email, o.description, o.currency,
                    o.amount, o.provider, money.received, money.refunded, money.charged_back, money.payments, money.methods,
                    (SELECT c.code FROM gatepass.promo_uses pu JOIN gatepass.promo_codes c ON c.id = pu.promo_code_id
                     WHERE pu.order_id = o.id) AS promo_code
             FROM gatepass.orders o JOIN gatepass.events e ON e.id = $1 JOIN gatepass.users u ON u.id = o.buyer_id,
             LATERAL (SELECT coalesce(sum(b.amount), 0)::bigint AS received,
                             coalesce(sum(b.refunded), 0)::bigint AS refunded,
                             coalesce(sum(b.charged_back), 0)::bigint AS charged_back,
                             string_agg(nullif(b.reference, ''), ' ' ORDER BY b.id) AS payments,
                             string_agg(b.method, ' ' ORDER BY b.id) AS methods
                      FROM gatepass.balances b WHERE b.order_id = o.id AND b.currency = o.currency) AS money
             WHERE o.event_id = $1 AND o.id > $2 ORDER BY o.id LIMIT $3");
        let batch: Vec<Self> = batch
            .bind(manager.id())
            .bind(last.map_or(Uuid::nil(), |last| last.id))
            .bind(BATCH)
            .rows(conn)
            .await?;
        Ok(batch
            .into_iter()
            .map(|order| Self { status: order.status.at(now, order.expires_at), ..order })
            .collect())
    }

    fn fields(&self) -> Vec<Field> {
        let money = |amount| Field::Money(Money { amount, currency: self.currency.clone() });
        vec![
            Field::Text(self.id.to_string()),
            Field::Time(self.created_at, self.time_zone.clone()),
            Field::Text(self.time_zone.to_string()),
            Field::Text(self.status.to_string()),
            Field::text(self.name.as_ref()),
            Field::text(self.email.as_ref()),
            Field::Text(self.description.clone()),
            Field::text(self.promo_code.as_ref()),
            Field::Text(self.currency.to_string()),
            money(self.amount),
            money(self.received),
            money(self.refunded),
            money(self.charged_back),
            Field::text(self.provider.as_ref()),
            Field::text(self.payments.as_ref()),
            Field::Text(Reference::of(self.id).to_string()),
            Field::text(self.methods.as_ref()),
            Field::offset(Some(self.created_at), &self.time_zone),
        ]
    }
}
