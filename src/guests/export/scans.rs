use uuid::Uuid;

use super::download::{BATCH, Record};
use crate::access::CanManageEvent;
use crate::db::{Statement, row, sql};
use crate::domain::{EventId, PassId, Time, Zone};
use crate::sheets::Field;

pub struct Scan {
    number: i64,
    scanned_at: Time,
    received_at: Time,
    time_zone: Zone,
    result: String,
    reason: Option<String>,
    direction: String,
    name: Option<String>,
    pass_type: Option<String>,
    team: Option<String>,
    gate: Option<String>,
    scanner: Option<String>,
    offline: bool,
    manual: bool,
    pass_id: Option<PassId>,
    scan_id: Uuid,
}
row!(Scan {
    number,
    scanned_at,
    received_at,
    time_zone,
    result,
    reason,
    direction,
    name,
    pass_type,
    team,
    gate,
    scanner,
    offline,
    manual,
    pass_id,
    scan_id
});

impl Record for Scan {
    type Of = EventId;
    const FILE: &str = "scans.csv";
    const ACTION: &str = "scans.exported";
    const TITLES: &[&str] = &[
        "Scanned at",
        "Received at",
        "Time zone",
        "Result",
        "Reason",
        "Direction",
        "Name",
        "Pass type",
        "Team",
        "Gate",
        "Scanner",
        "Offline",
        "Manual",
        "Pass ID",
        "Scan ID",
    ];

    fn batch(manager: &CanManageEvent, last: Option<&Self>, _: Time) -> Statement<'static> {
        // A pass of another event shows no name: it may be another organization's.
        sql(format!("SELECT c.number, c.scanned_at, c.received_at, e.time_zone, c.result, c.reason, c.direction, c.offline,
                    c.manual, c.scan_id, p.id AS pass_id, coalesce(m.name, p.holder_name) AS name,
                    t.name AS pass_type, s.team_name AS team, g.name AS gate, u.name AS scanner
             FROM (SELECT * FROM gatepass.scans WHERE event_id = $1 AND number > $2 ORDER BY number LIMIT {BATCH}) AS c
             JOIN gatepass.events e ON e.id = $1
             LEFT JOIN gatepass.passes p ON p.id = c.pass_id AND p.seat_id = c.seat_id
             LEFT JOIN gatepass.seats s ON s.id = c.seat_id
             LEFT JOIN gatepass.pass_types t ON t.id = s.pass_type_id
             LEFT JOIN gatepass.team_members m ON m.id = c.member_id AND m.seat_id = c.seat_id
             LEFT JOIN gatepass.gates g ON g.id = c.gate_id AND g.event_id = $1
             LEFT JOIN gatepass.users u ON u.id = c.scanner_id
             ORDER BY c.number"))
        .bind(manager.id())
        .bind(last.map_or(0, |last| last.number))
    }

    fn fields(&self) -> Vec<Field> {
        let yes_or_no = |flag| Field::Text(if flag { "yes" } else { "no" }.into());
        vec![
            Field::Time(self.scanned_at, self.time_zone.clone()),
            Field::Time(self.received_at, self.time_zone.clone()),
            Field::Text(self.time_zone.to_string()),
            Field::Text(self.result.clone()),
            Field::text(self.reason.as_ref()),
            Field::Text(self.direction.clone()),
            Field::text(self.name.as_ref()),
            Field::text(self.pass_type.as_ref()),
            Field::text(self.team.as_ref()),
            Field::text(self.gate.as_ref()),
            Field::text(self.scanner.as_ref()),
            yes_or_no(self.offline),
            yes_or_no(self.manual),
            Field::text(self.pass_id),
            Field::Text(self.scan_id.to_string()),
        ]
    }
}
