//! A short name for a thing, to read aloud or to type into a banking app.

use std::fmt;

use diesel::deserialize::{self, Queryable};
use diesel::pg::Pg;
use diesel::sql_types;
use serde::{Serialize, Serializer};
use utoipa::ToSchema;
use uuid::Uuid;

/// No two of these look alike.
const SIGNS: &[u8; 23] = b"34679ACDEFGHJKMNPRTVWXY";
const BASE: u64 = SIGNS.len() as u64;
const LENGTH: u32 = 8;
/// How many hexadecimal digits from the end of the id it spells. The recipe is a lasting one.
const HEX_DIGITS: usize = 9;
const COUNT: u64 = 1 << (4 * HEX_DIGITS);

/// Eight characters, typed in either case. It finds, and never admits or authorizes: two things can share one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ToSchema)]
#[schema(value_type = String, example = "7K3M9XAC")]
pub struct Reference(u64);

impl Reference {
    pub fn of(id: Uuid) -> Self {
        Self(id.as_u64_pair().1 % COUNT)
    }

    /// Spaces and hyphens do not matter.
    pub fn parse(typed: &str) -> Option<Self> {
        let signs: Vec<u8> = typed.bytes().filter(|byte| !b" -".contains(byte)).collect();
        if signs.len() != LENGTH as usize {
            return None;
        }
        let digit = |sign: &u8| SIGNS.iter().position(|known| known.eq_ignore_ascii_case(sign));
        let number = signs.iter().try_fold(0, |number, sign| Some(number * BASE + digit(sign)? as u64))?;
        (number < COUNT).then_some(Self(number))
    }

    /// How the ids that have this reference end.
    pub fn end_of_id(self) -> String {
        format!("{:0HEX_DIGITS$x}", self.0)
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = |place| SIGNS.get((self.0 / BASE.pow(place) % BASE) as usize).copied().unwrap_or_default();
        let signs: [u8; LENGTH as usize] = std::array::from_fn(|index| sign(LENGTH - 1 - index as u32));
        f.write_str(str::from_utf8(&signs).map_err(|_| fmt::Error)?)
    }
}

impl Serialize for Reference {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// For a row that selects its own id a second time.
impl Queryable<sql_types::Uuid, Pg> for Reference {
    type Row = Uuid;

    fn build(id: Uuid) -> deserialize::Result<Self> {
        Ok(Self::of(id))
    }
}

impl From<Uuid> for Reference {
    fn from(id: Uuid) -> Self {
        Self::of(id)
    }
}
