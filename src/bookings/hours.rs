//! Weekly opening hours, and the slots that they make on a given date.

use std::io::Write;

use diesel::deserialize::FromSqlRow;
use diesel::expression::AsExpression;
use diesel::pg::Pg;
use diesel::serialize::{self, IsNull, Output, ToSql};
use diesel::sql_types::Jsonb;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::period::{Passing, Period, minutes};
use crate::domain::read_from_jsonb;
use crate::error::{ApiError, ApiResult};

const DAY: i32 = 24 * 60;
const WEEK: i32 = 7 * DAY;
const MOST_OPENINGS: usize = 50;
const JSONB_VERSION: u8 = 1;

#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Weekday {
    Mon,
    Tue,
    Wed,
    Thu,
    Fri,
    Sat,
    Sun,
}

/// A wall-clock time from 00:00 to 24:00.
#[derive(Debug, Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String", into = "String")]
#[schema(value_type = String, pattern = "^[0-2][0-9]:[0-5][0-9]$", example = "06:00")]
struct TimeOfDay(i32);

impl TryFrom<String> for TimeOfDay {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let two_digits = |part: &str| {
            part.parse::<i32>().ok().filter(|_| part.len() == 2 && part.bytes().all(|b| b.is_ascii_digit()))
        };
        match text.split_once(':').map(|(hour, minute)| (two_digits(hour), two_digits(minute))) {
            Some((Some(hour), Some(minute))) if minute < 60 && hour * 60 + minute <= DAY => {
                Ok(Self(hour * 60 + minute))
            }
            _ => Err("must be a time from 00:00 to 24:00, such as 06:30"),
        }
    }
}

impl From<TimeOfDay> for String {
    fn from(time: TimeOfDay) -> Self {
        format!("{:02}:{:02}", time.0 / 60, time.0 % 60)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Opening {
    day: Weekday,
    opens: TimeOfDay,
    /// On the next day, if it is not after `opens`.
    closes: TimeOfDay,
}

impl Opening {
    /// In wall-clock minutes.
    fn length(&self) -> i32 {
        let length = self.closes.0 - self.opens.0;
        if length > 0 { length } else { length + DAY }
    }

    fn includes_start_of(&self, other: &Self) -> bool {
        let minute_of_week = |opening: &Self| opening.day as i32 * DAY + opening.opens.0;
        (minute_of_week(other) - minute_of_week(self)).rem_euclid(WEEK) < self.length()
    }

    /// A slot ends each time the clocks pass a whole number of slots after `opens`.
    fn slots(&self, date: Date, slot_minutes: i32, zone: &TimeZone) -> Vec<Period> {
        let boundary = |index: i32| {
            Passing::of(
                date.at(0, 0, 0, 0).saturating_add(minutes(self.opens.0 + index * slot_minutes)),
                zone,
            )
        };
        let count = self.length() / slot_minutes;
        let closes = boundary(count).first;
        let mut boundaries: Vec<_> =
            (0..=count).map(boundary).flat_map(|at| [at.first, at.last]).filter(|at| *at <= closes).collect();
        boundaries.sort();
        boundaries.dedup();
        let pairs = boundaries.iter().zip(boundaries.iter().skip(1));
        pairs.map(|(&start_time, &end_time)| Period { start_time, end_time }).collect()
    }
}

/// A day may appear several times, or not at all.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema, AsExpression, FromSqlRow)]
#[diesel(sql_type = Jsonb)]
pub struct OpeningHours(Vec<Opening>);

impl OpeningHours {
    pub fn check(&self, slot_minutes: i32) -> ApiResult<()> {
        if !(1..=MOST_OPENINGS).contains(&self.0.len()) {
            return Err(ApiError::invalid("openingHours", format!("must have 1 to {MOST_OPENINGS} entries")));
        }
        for (index, opening) in self.0.iter().enumerate() {
            let invalid = |message: String| Err(ApiError::invalid(format!("openingHours[{index}]"), message));
            if opening.opens.0 == DAY {
                return invalid("must open before 24:00".into());
            }
            if opening.length() < slot_minutes {
                return invalid(format!("must last at least one slot, {slot_minutes} minutes"));
            }
            let overlaps =
                |other: &Opening| opening.includes_start_of(other) || other.includes_start_of(opening);
            if let Some(other) = self.0.iter().take(index).position(overlaps) {
                return invalid(format!("must not overlap openingHours[{other}]"));
            }
        }
        Ok(())
    }

    /// The slots of the openings that begin on `date`.
    pub fn slots(&self, date: Date, slot_minutes: i32, zone: &TimeZone) -> Vec<Period> {
        let today =
            self.0.iter().filter(|opening| opening.day as i8 == date.weekday().to_monday_zero_offset());
        today.flat_map(|opening| opening.slots(date, slot_minutes, zone)).collect()
    }
}

impl ToSql<Jsonb, Pg> for OpeningHours {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> serialize::Result {
        out.write_all(&[JSONB_VERSION])?;
        serde_json::to_writer(out, self)?;
        Ok(IsNull::No)
    }
}

read_from_jsonb!(OpeningHours);
