use diesel::dsl::Nullable;
use uuid::Uuid;

use super::download::{BATCH, Record};
use crate::access::CanManageEvent;
use crate::db::dsl::coalesce;
use crate::db::prelude::*;
use crate::db::tables::{events, gates, pass_types, passes, scans, seats, team_members, users};
use crate::domain::{EventId, PassId, Time, Zone};
use crate::sheets::Field;

#[derive(Queryable, Selectable)]
#[diesel(table_name = scans)]
pub struct Scan {
    number: i64,
    scanned_at: Time,
    received_at: Time,
    #[diesel(select_expression = events::time_zone)]
    time_zone: Zone,
    result: String,
    reason: Option<String>,
    direction: String,
    #[diesel(select_expression = scanned_name(), select_expression_type = ScannedName)]
    name: Option<String>,
    #[diesel(select_expression = pass_types::name.nullable())]
    pass_type: Option<String>,
    #[diesel(select_expression = seats::team_name.nullable())]
    team: Option<String>,
    #[diesel(select_expression = gates::name.nullable())]
    gate: Option<String>,
    #[diesel(select_expression = users::name.nullable())]
    scanner: Option<String>,
    offline: bool,
    manual: bool,
    #[diesel(select_expression = passes::id.nullable())]
    pass_id: Option<PassId>,
    scan_id: Uuid,
}

pub type ScannedName = coalesce<sql_types::Text, Nullable<team_members::name>, Nullable<passes::holder_name>>;

/// The member's, for a member of a team.
fn scanned_name() -> ScannedName {
    let (member, holder) = (team_members::name.nullable(), passes::holder_name.nullable());
    coalesce(member, holder)
}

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
        "Scanned at offset",
        "Received at offset",
    ];

    async fn batch(
        conn: &mut Conn,
        manager: &CanManageEvent,
        last: Option<&Self>,
        _: Time,
    ) -> QueryResult<Vec<Self>> {
        // A pass of another event has no seat here, and shows no name: it may be another organization's.
        let pass =
            scans::pass_id.eq(passes::id.nullable()).and(scans::seat_id.eq(passes::seat_id.nullable()));
        let member = scans::member_id
            .eq(team_members::id.nullable())
            .and(scans::seat_id.eq(team_members::seat_id.nullable()));
        let gate = scans::gate_id.eq(gates::id.nullable()).and(gates::event_id.eq(scans::event_id));
        scans::table
            .inner_join(events::table.on(events::id.eq(scans::event_id)))
            .left_join(passes::table.on(pass))
            .left_join(seats::table.on(scans::seat_id.eq(seats::id.nullable())))
            .left_join(pass_types::table.on(pass_types::id.eq(seats::pass_type_id)))
            .left_join(team_members::table.on(member))
            .left_join(gates::table.on(gate))
            .left_join(users::table.on(users::id.eq(scans::scanner_id)))
            .filter(scans::event_id.eq(manager.id()))
            .filter(scans::number.gt(last.map_or(0, |last| last.number)))
            .select(Self::as_select())
            .order(scans::number)
            .limit(BATCH)
            .load(conn)
            .await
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
            Field::offset(Some(self.scanned_at), &self.time_zone),
            Field::offset(Some(self.received_at), &self.time_zone),
        ]
    }
}
