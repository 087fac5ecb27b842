//! What a column can be read as, and how a request says so.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use validator::Validate;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = ImportRole)]
pub enum Role {
    Name,
    FirstName,
    MiddleName,
    Particle,
    LastName,
    SecondLastName,
    Email,
    Phone,
    Quantity,
    Status,
}

impl Role {
    pub fn is_part_of_name(self) -> bool {
        self < Self::Email
    }

    /// In the query.
    pub fn parameter(self) -> &'static str {
        self.names().0
    }

    /// In a message.
    pub fn label(self) -> &'static str {
        self.names().1
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Name => ("nameColumn", "Name"),
            Self::FirstName => ("firstNameColumn", "First name"),
            Self::MiddleName => ("middleNameColumn", "Middle name"),
            Self::Particle => ("particleColumn", "Name particle"),
            Self::LastName => ("lastNameColumn", "Last name"),
            Self::SecondLastName => ("secondLastNameColumn", "Second last name"),
            Self::Email => ("emailColumn", "Email"),
            Self::Phone => ("phoneColumn", "Phone"),
            Self::Quantity => ("quantityColumn", "Quantity"),
            Self::Status => ("statusColumn", "Status"),
        }
    }
}

#[derive(Default, Deserialize, Validate, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct NamedColumns {
    /// The header of the column with the whole name. Like the others that follow, it also takes the `key` of one
    /// of an answer's `columns`, or nothing for no such column. One that is left out is looked for.
    name_column: Option<String>,
    first_name_column: Option<String>,
    middle_name_column: Option<String>,
    /// Such as `van der`.
    particle_column: Option<String>,
    last_name_column: Option<String>,
    second_last_name_column: Option<String>,
    email_column: Option<String>,
    /// For guests only.
    phone_column: Option<String>,
    /// How many passes each row gets, for guests only. Unless it is named, each gets one.
    quantity_column: Option<String>,
    /// Rows are skipped where it says cancelled, declined, waiting or no.
    status_column: Option<String>,
}

impl NamedColumns {
    pub fn each(&self) -> [(Role, Option<&str>); 10] {
        [
            (Role::Name, &self.name_column),
            (Role::FirstName, &self.first_name_column),
            (Role::MiddleName, &self.middle_name_column),
            (Role::Particle, &self.particle_column),
            (Role::LastName, &self.last_name_column),
            (Role::SecondLastName, &self.second_last_name_column),
            (Role::Email, &self.email_column),
            (Role::Phone, &self.phone_column),
            (Role::Quantity, &self.quantity_column),
            (Role::Status, &self.status_column),
        ]
        .map(|(role, header)| (role, header.as_deref().map(str::trim)))
    }

    /// Also when it is said that there is no such column.
    pub fn settles(&self, role: Role) -> bool {
        self.each().iter().any(|(named, header)| *named == role && header.is_some())
    }

    pub fn headers(&self) -> impl Iterator<Item = (Role, &str)> {
        self.each()
            .into_iter()
            .filter_map(|(role, header)| Some((role, header.filter(|text| !text.is_empty())?)))
    }
}
