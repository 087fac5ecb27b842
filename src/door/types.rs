//! What several of the door's answers share. None of it holds a contact detail, so a gate phone may see it all.

use diesel::deserialize::FromSqlRow;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::domain::{
    GateId, QuestionId, ScanId, SeatId, TeamMemberId, Time, UserId, read_from_jsonb, text_enum,
};
use crate::events::answers::Answer;

text_enum!(
    #[derive(Default)]
    Direction {
        #[default]
        In = "in",
        Out = "out",
    }
);

text_enum!(LoggedResult {
    Admitted = "admitted",
    Exited = "exited",
    Team = "team",
    Refused = "refused",
    /// Made offline, and the server would have refused it.
    Conflict = "conflict",
    Undone = "undone",
    /// Not recorded.
    Invalid = "invalid",
});

text_enum!(
    /// What is wrong with a scan.
    ScanReason {
        InvalidCode = "invalid_code",
        WrongEvent = "wrong_event",
        Revoked = "revoked",
        Expired = "expired",
        NotYetValid = "not_yet_valid",
        WrongGate = "wrong_gate",
        AlreadyUsed = "already_used",
        /// Made offline after the phone's gate link had expired.
        LinkExpired = "link_expired",
        ScanIdReused = "scan_id_reused",
    }
);

/// When, where and by whom a scan was made.
#[derive(Serialize, Deserialize, ToSchema, FromSqlRow)]
#[serde(rename_all = "camelCase")]
pub struct Sighting {
    pub scan_id: ScanId,
    pub scanned_at: Time,
    /// Whether a phone decided it without the server.
    pub offline: bool,
    pub gate_id: Option<GateId>,
    pub gate_name: Option<String>,
    pub scanner_id: UserId,
    pub scanner_name: Option<String>,
}
read_from_jsonb!(Sighting);

#[derive(Serialize, Deserialize, ToSchema, FromSqlRow)]
pub struct DoorTeam {
    id: SeatId,
    name: String,
    /// The leader first.
    members: Vec<DoorTeamMember>,
}
read_from_jsonb!(DoorTeam);

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DoorTeamMember {
    id: TeamMemberId,
    name: String,
    /// The first entry.
    checked_in_at: Option<Time>,
    /// The entry by which they are inside. Null if they are not.
    last_entry: Option<Sighting>,
}

/// The answers to the questions that are marked `showAtDoor`.
#[derive(Serialize, Deserialize, ToSchema, FromSqlRow)]
pub struct DoorAnswers(Vec<DoorAnswer>);
read_from_jsonb!(DoorAnswers);

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DoorAnswer {
    question_id: QuestionId,
    label: String,
    answer: Answer,
}
