use uuid::Uuid;

use super::download::{BATCH, Record};
use crate::access::CanManageEvent;
use crate::db::{Statement, row, sql};
use crate::domain::{EventId, OrderId, Time, Zone};
use crate::sheets::Field;

pub struct Attendee {
    name: String,
    email: Option<String>,
    phone: Option<String>,
    pass_type: String,
    team: Option<String>,
    entered_at: Option<Time>,
    time_zone: Zone,
    source: String,
    pass_id: Uuid,
    order_id: Option<OrderId>,
}
row!(Attendee { name, email, phone, pass_type, team, entered_at, time_zone, source, pass_id, order_id });

impl Record for Attendee {
    type Of = EventId;
    const FILE: &str = "attendees.csv";
    const ACTION: &str = "attendees.exported";
    const TITLES: &[&str] = &[
        "Name",
        "Email",
        "Phone",
        "Pass type",
        "Team",
        "Entered at",
        "Time zone",
        "Source",
        "Pass ID",
        "Order ID",
    ];

    fn batch(manager: &CanManageEvent, last: Option<&Self>, _: Time) -> Statement<'static> {
        // The batch counts passes, so a team is never split. Its leader is reached like the pass's holder.
        sql(format!("SELECT coalesce(m.name, p.holder_name) AS name,
                    coalesce(m.email, CASE WHEN coalesce(m.position, 0) = 0 THEN p.holder_email END) AS email,
                    coalesce(m.phone, CASE WHEN coalesce(m.position, 0) = 0 THEN p.holder_phone END) AS phone,
                    CASE WHEN m.id IS NULL THEN s.entered_at ELSE m.entered_at END AS entered_at,
                    t.name AS pass_type, s.team_name AS team, e.time_zone, s.source, p.id AS pass_id, s.order_id
             FROM (SELECT * FROM gatepass.passes WHERE event_id = $1 AND id > $2 AND status = 'valid'
                   ORDER BY id LIMIT {BATCH}) AS p
             JOIN gatepass.seats s ON s.id = p.seat_id
             JOIN gatepass.pass_types t ON t.id = s.pass_type_id
             JOIN gatepass.events e ON e.id = $1
             LEFT JOIN gatepass.team_members m ON m.seat_id = s.id
             ORDER BY p.id, m.position"))
        .bind(manager.id())
        .bind(last.map_or(Uuid::nil(), |last| last.pass_id))
    }

    fn fields(&self) -> Vec<Field> {
        vec![
            Field::Text(self.name.clone()),
            Field::text(self.email.as_ref()),
            Field::text(self.phone.as_ref()),
            Field::Text(self.pass_type.clone()),
            Field::text(self.team.as_ref()),
            Field::time(self.entered_at, &self.time_zone),
            Field::Text(self.time_zone.to_string()),
            Field::Text(self.source.clone()),
            Field::Text(self.pass_id.to_string()),
            Field::text(self.order_id),
        ]
    }
}
