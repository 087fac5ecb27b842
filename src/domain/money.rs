//! Money is a whole number of a currency's minor unit. No float ever holds it.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

use diesel::deserialize::FromSqlRow;
use diesel::deserialize::{self, FromSql};
use diesel::expression::AsExpression;
use diesel::pg::{Pg, PgValue};
use diesel::serialize::{self, Output, ToSql};
use diesel::sql_types::BigInt;
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::{SqlValue, string_type};

/// Any order built from prices up to this still fits a JavaScript number exactly.
const LARGEST_INPUT: i64 = 100_000_000_000;

/// An amount in the currency's minor unit: 49950 is 499.50 rupees, or 49,950 yen.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema, AsExpression, FromSqlRow,
)]
#[diesel(sql_type = BigInt)]
#[schema(minimum = 0, example = 49950)]
pub struct Amount(pub i64);

impl Amount {
    pub const ZERO: Self = Self(0);

    pub fn is_zero(self) -> bool {
        self == Self::ZERO
    }
}

impl Add for Amount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Amount {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<i32> for Amount {
    type Output = Self;

    fn mul(self, count: i32) -> Self {
        Self(self.0.saturating_mul(count.into()))
    }
}

impl Sum for Amount {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        amounts.fold(Self::ZERO, Add::add)
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let minor = serde_json::Number::deserialize(deserializer)?.as_i64();
        minor.filter(|minor| (0..=LARGEST_INPUT).contains(minor)).map(Self).ok_or_else(|| {
            serde::de::Error::custom(format!(
                "must be a whole number of the currency's minor unit, from 0 to {LARGEST_INPUT}"
            ))
        })
    }
}

impl SqlValue for Amount {
    type Sql = BigInt;
}

impl ToSql<BigInt, Pg> for Amount {
    fn to_sql<'b>(&'b self, out: &mut Output<'b, '_, Pg>) -> serialize::Result {
        <i64 as ToSql<BigInt, Pg>>::to_sql(&self.0, out)
    }
}

impl FromSql<BigInt, Pg> for Amount {
    fn from_sql(value: PgValue<'_>) -> deserialize::Result<Self> {
        <i64 as FromSql<BigInt, Pg>>::from_sql(value).map(Self)
    }
}

string_type!(
    /// An ISO 4217 currency code.
    #[schema(min_length = 3, max_length = 3, example = "INR")]
    Currency
);

impl Currency {
    pub fn parse(typed: &str) -> Result<Self, String> {
        iso_currency::Currency::from_code(&typed.trim().to_ascii_uppercase())
            .filter(|currency| currency.exponent().is_some())
            .map(|currency| Self(currency.code().to_owned()))
            .ok_or_else(|| "must be an ISO 4217 currency code such as INR".into())
    }

    /// Digits after the decimal point: 2 for rupees, 0 for yen, 3 for dinars.
    pub fn decimals(&self) -> u32 {
        iso_currency::Currency::from_code(&self.0)
            .and_then(|currency| currency.exponent())
            .map_or(2, u32::from)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Money {
    pub amount: Amount,
    pub currency: Currency,
}

impl Money {
    /// The exact amount in major units, such as `499.50`.
    pub fn decimal(&self) -> String {
        let decimals = self.currency.decimals();
        let scale = 10_i64.pow(decimals);
        match decimals as usize {
            0 => self.amount.0.to_string(),
            width => format!("{}.{:0width$}", self.amount.0 / scale, self.amount.0 % scale),
        }
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.currency, self.decimal())
    }
}
