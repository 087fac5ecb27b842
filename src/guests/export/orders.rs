use uuid::Uuid;

use super::download::{BATCH, Record};
use crate::access::CanManageEvent;
use crate::db::{Statement, row, sql};
use crate::domain::{Amount, Currency, EventId, Money, Time, Zone};
use crate::orders::ledger::BALANCES;
use crate::sheets::Field;

pub struct Order {
    id: Uuid,
    created_at: Time,
    time_zone: Zone,
    status: String,
    name: Option<String>,
    email: Option<String>,
    description: String,
    promo_code: Option<String>,
    currency: Currency,
    amount: Amount,
    received: Amount,
    refunded: Amount,
    charged_back: Amount,
    provider: Option<String>,
    payments: Option<String>,
}
row!(Order {
    id,
    created_at,
    time_zone,
    status,
    name,
    email,
    description,
    promo_code,
    currency,
    amount,
    received,
    refunded,
    charged_back,
    provider,
    payments
});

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
    ];

    fn batch(manager: &CanManageEvent, last: Option<&Self>, now: Time) -> Statement<'static> {
        sql(format!(
            "SELECT o.id, o.created_at, e.time_zone, u.name, u.email, o.description, o.currency, o.amount, o.provider,
                    CASE WHEN o.status = 'pending' AND o.expires_at <= $3 THEN 'expired' ELSE o.status END AS status,
                    (SELECT c.code FROM gatepass.promo_uses pu JOIN gatepass.promo_codes c ON c.id = pu.promo_code_id
                     WHERE pu.order_id = o.id) AS promo_code,
                    money.*
             FROM (SELECT * FROM gatepass.orders WHERE event_id = $1 AND id > $2 ORDER BY id LIMIT {BATCH}) AS o
             JOIN gatepass.events e ON e.id = $1
             JOIN gatepass.users u ON u.id = o.buyer_id,
             LATERAL (SELECT coalesce(sum(b.amount), 0)::bigint AS received,
                             coalesce(sum(b.refunded), 0)::bigint AS refunded,
                             coalesce(sum(b.charged_back), 0)::bigint AS charged_back,
                             string_agg(b.reference, ' ' ORDER BY b.id) AS payments
                      FROM {BALANCES} b WHERE b.order_id = o.id AND b.currency = o.currency) AS money
             ORDER BY o.id"
        ))
        .bind(manager.id())
        .bind(last.map_or(Uuid::nil(), |last| last.id))
        .bind(now)
    }

    fn fields(&self) -> Vec<Field> {
        let money = |amount| Field::Money(Money { amount, currency: self.currency.clone() });
        vec![
            Field::Text(self.id.to_string()),
            Field::Time(self.created_at, self.time_zone.clone()),
            Field::Text(self.time_zone.to_string()),
            Field::Text(self.status.clone()),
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
        ]
    }
}
