//! A team is one seat and one QR code for several people. Its leader is the first on the roster.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use validator::Validate;

use super::seats::NewSeat;
use crate::access::{CanCorrectTeam, CanReadTeam};
use crate::audit::Audit;
use crate::db::prelude::*;
use crate::domain::{Email, Name, Phone, Region, SeatId, TeamMemberId, Time};
use crate::events::pass_types::{PassType, TeamSize};
use crate::http::prelude::*;
use crate::identity::CurrentUser;

pub fn routes(routes: &mut Routes) {
    routes.service(get_team).service(correct_team);
}

#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "name": "Night Owls", "members": [{ "name": "Ananya" }, { "name": "José" }] }))]
pub struct NewTeam {
    name: Name,
    /// The leader first.
    #[schema(min_items = 1, max_items = 100)]
    members: Vec<NewTeamMember>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewTeamMember {
    name: Name,
    email: Option<Email>,
    /// As people type it.
    phone: Option<String>,
}

/// A field that is left out stays as it is.
#[derive(Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "name": "Early Birds" }))]
struct TeamCorrection {
    name: Option<Name>,
    /// The whole roster, in its order, with as many members as before.
    members: Option<Vec<NewTeamMember>>,
}

/// A team that has been checked.
#[derive(Clone)]
pub struct Roster {
    pub name: Name,
    pub members: Vec<Person>,
}

#[derive(Clone)]
pub struct Person {
    pub name: Name,
    pub email: Option<Email>,
    pub phone: Option<Phone>,
}

impl Roster {
    pub fn size(&self) -> i32 {
        i32::try_from(self.members.len()).unwrap_or(i32::MAX)
    }

    /// Checks that a team is given exactly when the pass type is for teams. `field` names it in an error.
    pub fn check(
        team: Option<NewTeam>,
        pass_type: &PassType,
        region: Option<Region>,
        field: &str,
    ) -> ApiResult<Option<Self>> {
        match (team, pass_type.team) {
            (None, None) => Ok(None),
            (None, Some(_)) => Err(ApiError::invalid(field, "is required: this pass type is for teams")),
            (Some(_), None) => {
                Err(ApiError::invalid(field, "must be left out: this pass type is not for teams"))
            }
            (Some(team), Some(size)) => Ok(Some(Self {
                name: team.name,
                members: people(team.members, size, region, &format!("{field}.members"))?,
            })),
        }
    }
}

fn people(
    members: Vec<NewTeamMember>,
    size: TeamSize,
    region: Option<Region>,
    field: &str,
) -> ApiResult<Vec<Person>> {
    if !i32::try_from(members.len()).is_ok_and(|count| (size.min..=size.max).contains(&count)) {
        let wanted =
            if size.min == size.max { size.min.to_string() } else { format!("{} to {}", size.min, size.max) };
        return Err(ApiError::invalid(field, format!("must list {wanted} people, the leader included")));
    }
    let person = |(index, member): (usize, NewTeamMember)| {
        let phone = member
            .phone
            .filter(|typed| !typed.trim().is_empty())
            .map(|typed| Phone::parse_in(region, &typed));
        let phone =
            phone.transpose().map_err(|why| ApiError::invalid(format!("{field}[{index}].phone"), why))?;
        Ok(Person { name: member.name, email: member.email, phone })
    };
    members.into_iter().enumerate().map(person).collect()
}

#[derive(Serialize, ToSchema)]
pub struct Team {
    pub id: SeatId,
    pub name: Name,
    /// The leader first.
    pub members: Vec<TeamMember>,
}

#[derive(Serialize, ToSchema, Queryable, Selectable)]
#[serde(rename_all = "camelCase")]
#[diesel(table_name = tables::team_members)]
pub struct TeamMember {
    pub id: TeamMemberId,
    pub name: Name,
    pub email: Option<Email>,
    pub phone: Option<Phone>,
    #[diesel(column_name = entered_at)]
    pub checked_in_at: Option<Time>,
}

/// Read a team and its roster
#[utoipa::path(tag = "Passes", responses((status = 200, description = "The team", body = Team)))]
#[get("/api/teams/{id}")]
async fn get_team(user: CurrentUser, ctx: Ctx, id: Path<SeatId>) -> ApiResult<Json<Team>> {
    let mut conn = ctx.db.connection().await?;
    let reader = CanReadTeam::check(&mut conn, &user, *id).await?;
    find(&mut conn, reader.id()).await.map(Json)
}

/// Correct a team's name or its members' details
///
/// Conflicts: `already_used` (a member has entered), `revoked`.
#[utoipa::path(tag = "Passes", request_body = TeamCorrection, responses((status = 200, description = "The team", body = Team)))]
#[patch("/api/teams/{id}")]
async fn correct_team(
    user: CurrentUser,
    ctx: Ctx,
    id: Path<SeatId>,
    body: Json<TeamCorrection>,
) -> ApiResult<Json<Team>> {
    let mut tx = ctx.db.begin().await?;
    let permit = CanCorrectTeam::check(&mut tx, &user, *id).await?;
    correct(&mut tx, &permit, body.0, ctx.config.phone_region).await?;
    if !permit.is_owner() {
        Audit::new(&permit, "team.corrected", id.0).record(&mut tx, ctx.now()).await?;
    }
    find(&mut *tx.commit().await?, permit.id()).await.map(Json)
}

pub async fn find(conn: &mut Conn, id: SeatId) -> ApiResult<Team> {
    use tables::{seats, team_members};
    let name = seats::table.find(id).select(seats::team_name.assume_not_null()).first(conn).await?;
    let members = team_members::table.filter(team_members::seat_id.eq(id)).order(team_members::position);
    Ok(Team { id, name, members: members.select(TeamMember::as_select()).load(conn).await? })
}

async fn correct(
    tx: &mut Conn,
    permit: &CanCorrectTeam,
    correction: TeamCorrection,
    region: Option<Region>,
) -> ApiResult<()> {
    struct Seat {
        people: i32,
        entered_at: Option<Time>,
        revoked_reason: Option<super::RevokedReason>,
    }
    row!(Seat { people, entered_at, revoked_reason });

    // Also locks the seat, so that no member can enter between this check and the commit.
    let rename =
        sql("UPDATE gatepass.seats SET team_name = coalesce($2, team_name) WHERE id = $1 RETURNING *");
    let seat: Seat = rename.bind(permit.id()).bind(correction.name).row(tx).await?;
    if seat.revoked_reason.is_some() {
        return Err(super::view::revoked(seat.revoked_reason));
    }
    if let Some(time) = seat.entered_at {
        return Err(ApiError::conflict("already_used", "A member has entered, so the roster is fixed.")
            .with("usedAt", time));
    }

    let Some(members) = correction.members else { return Ok(()) };
    let members = people(members, TeamSize { min: seat.people, max: seat.people }, region, "members")?;
    sql("UPDATE gatepass.team_members m SET name = new.name, email = new.email, phone = new.phone
         FROM unnest($2, $3, $4) WITH ORDINALITY AS new (name, email, phone, number)
         WHERE m.seat_id = $1 AND m.position = new.number - 1")
    .bind(permit.id())
    .bind_each(&members, |person| &person.name)
    .bind_each(&members, |person| person.email.as_ref())
    .bind_each(&members, |person| person.phone.as_ref())
    .execute(tx)
    .await?;
    Ok(())
}

pub(super) async fn insert_members(tx: &mut Conn, seats: &[NewSeat]) -> ApiResult<()> {
    let teams = seats.iter().filter_map(|seat| Some((seat.id, seat.team.as_ref()?)));
    let members: Vec<(SeatId, i32, &Person)> = teams
        .flat_map(|(seat, team)| {
            (0..).zip(&team.members).map(move |(position, person)| (seat, position, person))
        })
        .collect();
    if members.is_empty() {
        return Ok(());
    }
    sql("INSERT INTO gatepass.team_members (id, seat_id, position, name, email, phone)
         SELECT * FROM unnest($1, $2, $3, $4, $5, $6)")
    .bind_each(&members, |_| TeamMemberId::generate())
    .bind_each(&members, |(seat, ..)| *seat)
    .bind_each(&members, |(_, position, _)| *position)
    .bind_each(&members, |(.., person)| &person.name)
    .bind_each(&members, |(.., person)| person.email.as_ref())
    .bind_each(&members, |(.., person)| person.phone.as_ref())
    .execute(tx)
    .await?;
    Ok(())
}
