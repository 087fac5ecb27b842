//! Instants, time zones, and the one clock.

use std::cell::Cell;
use std::fmt;
use std::io::Write;
use std::ops::{Add, Sub};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use diesel::deserialize::FromSqlRow;
use diesel::deserialize::{self, FromSql};
use diesel::expression::AsExpression;
use diesel::pg::{Pg, PgValue};
use diesel::serialize::{self, IsNull, Output, ToSql};
use diesel::sql_types::{BigInt, Timestamptz};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::{SqlValue, string_type};

/// PostgreSQL counts microseconds from the year 2000.
const POSTGRES_EPOCH_MICROS: i64 = 946_684_800_000_000;
/// Input ends with the year 2199, far enough from any limit that date arithmetic cannot overflow.
const LAST_ACCEPTED_SECOND: i64 = 7_258_118_399;

/// The year 1000 to the year 9000.
const STORABLE_SECONDS: std::ops::Range<i64> = -30_610_224_000..221_845_392_000;

thread_local! {
    static IS_READING_BACK: Cell<bool> = const { Cell::new(false) };
}

/// An instant, written in RFC 3339 with an offset. Years 1970 to 2199.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, ToSchema, AsExpression, FromSqlRow,
)]
#[diesel(sql_type = Timestamptz)]
#[schema(value_type = String, format = DateTime, example = "2027-03-05T18:00:00+05:30")]
pub struct Time(Timestamp);

impl Time {
    pub fn parse(text: &str) -> Result<Self, String> {
        let instant: Timestamp =
            text.parse().map_err(|_| "must be a time with an offset, such as 2027-03-05T18:00:00+05:30")?;
        if !(Self(instant).is_accepted()
            || IS_READING_BACK.get() && STORABLE_SECONDS.contains(&instant.as_second()))
        {
            return Err("must be between the years 1970 and 2199".into());
        }
        Ok(instant.into())
    }

    /// The nearest that a request could have given.
    pub fn nearest_accepted(self) -> Self {
        let last = Timestamp::from_second(LAST_ACCEPTED_SECOND).unwrap_or(self.0);
        Self(self.0.min(last).max(Timestamp::UNIX_EPOCH))
    }

    /// Whether a request could have given it.
    pub fn is_accepted(self) -> bool {
        self.0 >= Timestamp::UNIX_EPOCH && self.0.as_second() <= LAST_ACCEPTED_SECOND
    }

    /// For JSON that holds stored times. Arithmetic can take one past the years that input is limited to, and it
    /// must still be readable. Serde has no other way to tell a field where its text comes from.
    pub fn reading_back<T>(read: impl FnOnce() -> T) -> T {
        let before = IS_READING_BACK.replace(true);
        let outcome = read();
        IS_READING_BACK.set(before);
        outcome
    }

    pub fn from_unix(seconds: i64) -> Option<Self> {
        Timestamp::from_second(seconds).ok().map(Self)
    }

    pub fn unix(self) -> i64 {
        self.0.as_second()
    }

    pub fn timestamp(self) -> Timestamp {
        self.0
    }

    pub fn in_zone(self, zone: &Zone) -> ZonedDateTime {
        self.0.to_zoned_datetime(zone.rules())
    }

    /// As a person at that place would read it: `Fri 5 Mar 2027, 18:00 IST`.
    pub fn readable(self, zone: &Zone) -> String {
        self.in_zone(zone).strftime("%a %-d %b %Y, %H:%M %Z").to_string()
    }

    /// `Fri 5 Mar 2027, 18:00 IST to 23:00 IST`, or with both dates.
    pub fn readable_until(self, end: Self, zone: &Zone) -> String {
        let until = match self.in_zone(zone).date() == end.in_zone(zone).date() {
            true => end.in_zone(zone).strftime("%H:%M %Z").to_string(),
            false => end.readable(zone),
        };
        format!("{} to {until}", self.readable(zone))
    }
}

impl From<Timestamp> for Time {
    /// Keeps microseconds, as PostgreSQL does, so that a time equals itself after being stored.
    fn from(instant: Timestamp) -> Self {
        Self(Timestamp::from_microsecond(instant.as_microsecond()).unwrap_or(instant))
    }
}

impl Add<SignedDuration> for Time {
    type Output = Self;

    fn add(self, duration: SignedDuration) -> Self {
        self.0.saturating_add(duration).map_or(self, Self::from)
    }
}

impl Sub<SignedDuration> for Time {
    type Output = Self;

    fn sub(self, duration: SignedDuration) -> Self {
        self.0.saturating_sub(duration).map_or(self, Self::from)
    }
}

impl Sub for Time {
    type Output = SignedDuration;

    fn sub(self, earlier: Self) -> SignedDuration {
        self.0.duration_since(earlier.0)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(&String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

impl SqlValue for Time {
    type Sql = Timestamptz;
}

impl ToSql<Timestamptz, Pg> for Time {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> serialize::Result {
        out.write_all(&(self.0.as_microsecond() - POSTGRES_EPOCH_MICROS).to_be_bytes())?;
        Ok(IsNull::No)
    }
}

impl FromSql<Timestamptz, Pg> for Time {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        let micros = <i64 as FromSql<BigInt, Pg>>::from_sql(value)?;
        Ok(Self(Timestamp::from_microsecond(micros.saturating_add(POSTGRES_EPOCH_MICROS))?))
    }
}

string_type!(
    /// An IANA time zone.
    #[schema(example = "Asia/Kolkata")]
    Zone
);

impl Zone {
    pub fn parse(typed: &str) -> Result<Self, String> {
        TimeZone::get(typed.trim())
            .ok()
            .and_then(|zone| zone.iana_name().map(|name| Self(name.to_owned())))
            .ok_or_else(|| "must be an IANA time zone such as Asia/Kolkata".into())
    }

    pub fn rules(&self) -> TimeZone {
        // A name was checked before it was stored, and the time zone database never drops one.
        TimeZone::get(&self.0).unwrap_or(TimeZone::UTC)
    }
}

string_type!(
    /// A wall-clock time, from 00:00 to 23:59.
    #[schema(pattern = "^([01][0-9]|2[0-3]):[0-5][0-9]$", example = "06:00")]
    ClockTime
);

impl ClockTime {
    pub fn parse(typed: &str) -> Result<Self, String> {
        match typed.as_bytes() {
            [b'0' | b'1', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9']
            | [b'2', b'0'..=b'3', b':', b'0'..=b'5', b'0'..=b'9'] => Ok(Self(typed.to_owned())),
            _ => Err("must be a time from 00:00 to 23:59, such as 06:00".into()),
        }
    }
}

/// The source of every "now", in Rust and in SQL, so that tests can move time.
#[derive(Debug, Clone, Default)]
pub struct Clock {
    ahead_micros: Arc<AtomicI64>,
}

impl Clock {
    pub fn now(&self) -> Time {
        Time::from(Timestamp::now()) + SignedDuration::from_micros(self.ahead_micros.load(Ordering::Relaxed))
    }

    /// Moves this clock and its clones. It keeps ticking from there.
    pub fn advance(&self, by: SignedDuration) {
        self.ahead_micros.fetch_add(i64::try_from(by.as_micros()).unwrap_or(0), Ordering::Relaxed);
    }
}
