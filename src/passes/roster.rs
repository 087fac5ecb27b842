//! A team is one seat and one QR code for several people. Its leader is the first on the roster.

use serde::Deserialize;
use utoipa::ToSchema;
use validator::Validate;

use crate::domain::{Email, Name, Phone, Region};
use crate::error::{ApiError, ApiResult};
use crate::events::pass_types::{PassType, TeamSize};

#[derive(Clone, Deserialize, Validate, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({ "name": "Night Owls", "members": [{ "name": "Ananya" }, { "name": "José" }] }))]
pub struct NewTeam {
    name: Name,
    /// The leader first.
    #[schema(min_items = 1, max_items = 100)]
    members: Vec<NewTeamMember>,
}

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewTeamMember {
    name: Name,
    email: Option<Email>,
    /// As people type it.
    phone: Option<String>,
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

pub(super) fn people(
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
