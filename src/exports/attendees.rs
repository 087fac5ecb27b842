use diesel::sql_types::{Jsonb, Nullable, Text};
use uuid::Uuid;

use super::download::{BATCH, ExtraColumn, Record};
use crate::access::CanManageEvent;
use crate::db::prelude::*;
use crate::domain::{EventId, OrderId, Time, Zone};
use crate::events::answers::Answers;
use crate::events::questions::{self, Question};
use crate::sheets::Field;

#[derive(QueryableByName)]
#[diesel(table_name = tables::team_members)]
pub struct Attendee {
    name: String,
    email: Option<String>,
    phone: Option<String>,
    #[diesel(sql_type = Text)]
    pass_type: String,
    #[diesel(sql_type = Nullable<Text>)]
    team: Option<String>,
    entered_at: Option<Time>,
    #[diesel(sql_type = Text)]
    time_zone: Zone,
    #[diesel(sql_type = Text)]
    source: String,
    #[diesel(sql_type = sql_types::Uuid)]
    pass_id: Uuid,
    #[diesel(sql_type = Nullable<sql_types::Uuid>)]
    order_id: Option<OrderId>,
    /// A team's are on its leader's row alone, so that they are counted once.
    #[diesel(sql_type = Nullable<Jsonb>)]
    answers: Option<Answers>,
}

pub async fn answer_columns(
    conn: &mut Conn,
    manager: &CanManageEvent,
) -> ApiResult<Vec<ExtraColumn<Attendee>>> {
    let column = |Question { id, label, .. }| ExtraColumn {
        // With the bare label, a question could be a formula, or pass for the guest's name when the file is imported.
        title: format!("Answer: {label}"),
        field: Box::new(move |row: &Attendee| {
            Field::text(row.answers.as_ref().and_then(|answers| answers.to(id)))
        }),
    };
    Ok(questions::of_event(conn, manager.id()).await?.into_iter().map(column).collect())
}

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
        "Entered at offset",
    ];

    async fn batch(
        conn: &mut Conn,
        manager: &CanManageEvent,
        last: Option<&Self>,
        _: Time,
    ) -> QueryResult<Vec<Self>> {
        // The batch counts passes, so a team is never split. Its leader is reached like the pass's holder. Each
        // `LIMIT 1` and `OFFSET 0` keeps the planner from reading a whole table for every batch.
        sql("SELECT coalesce(m.name, p.holder_name) AS name,
                    coalesce(m.email, CASE WHEN coalesce(m.position, 0) = 0 THEN p.holder_email END) AS email,
                    coalesce(m.phone, CASE WHEN coalesce(m.position, 0) = 0 THEN p.holder_phone END) AS phone,
                    CASE WHEN m.position IS NULL THEN s.entered_at ELSE m.entered_at END AS entered_at,
                    CASE WHEN coalesce(m.position, 0) = 0 THEN p.answers END AS answers,
                    t.name AS pass_type, s.team_name AS team, e.time_zone, s.source, p.id AS pass_id, s.order_id
             FROM (SELECT id, seat_id, holder_name, holder_email, holder_phone, answers FROM gatepass.passes
                   WHERE event_id = $1 AND id > $2 AND status = 'valid' ORDER BY id LIMIT $3) AS p
             CROSS JOIN LATERAL (SELECT pass_type_id, source, order_id, team_name, entered_at FROM gatepass.seats
                                 WHERE id = p.seat_id LIMIT 1) AS s
             JOIN gatepass.pass_types t ON t.id = s.pass_type_id AND t.event_id = $1
             JOIN gatepass.events e ON e.id = $1
             LEFT JOIN LATERAL (SELECT position, name, email, phone, entered_at FROM gatepass.team_members
                                WHERE seat_id = p.seat_id AND s.team_name IS NOT NULL OFFSET 0) AS m ON true
             ORDER BY p.id, m.position")
        .bind(manager.id())
        .bind(last.map_or(Uuid::nil(), |last| last.pass_id))
        .bind(BATCH)
        .rows(conn)
        .await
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
            Field::offset(self.entered_at, &self.time_zone),
        ]
    }
}
