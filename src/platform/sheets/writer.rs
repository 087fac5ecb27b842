//! CSV that Excel opens correctly: UTF-8 with a byte-order mark, CRLF, and text that stays text.

use csv::{QuoteStyle, Terminator, WriterBuilder};

use super::cell::marked;
use crate::domain::{Money, Time, Zone};
use crate::error::{ApiError, ApiResult};

pub enum Field {
    Empty,
    /// Gets an apostrophe in front if a spreadsheet would take it for a formula or a number.
    Text(String),
    /// In major units, so that it can be summed.
    Money(Money),
    /// As the clock in that zone showed it: a spreadsheet takes a time with an offset for text.
    Time(Time, Zone),
}

impl Field {
    pub fn text(value: Option<impl ToString>) -> Self {
        value.map_or(Self::Empty, |value| Self::Text(value.to_string()))
    }

    pub fn time(time: Option<Time>, zone: &Zone) -> Self {
        time.map_or(Self::Empty, |time| Self::Time(time, zone.clone()))
    }

    /// `UTC+05:30`, which tells apart the two times that a clock shows twice on the night it goes back.
    pub fn offset(time: Option<Time>, zone: &Zone) -> Self {
        Self::text(time.map(|time| time.in_zone(zone).strftime("UTC%:z").to_string()))
    }

    fn written(self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) => marked(&text),
            Self::Money(money) => money.decimal(),
            Self::Time(time, zone) => time.in_zone(&zone).strftime("%Y-%m-%d %H:%M:%S").to_string(),
        }
    }
}

/// The start of a file.
pub fn csv_header(titles: &[&str]) -> ApiResult<Vec<u8>> {
    // Someone may have typed a title, and a program that also splits at semicolons must find no formula in it.
    let is_plain = |title: &&str| title.chars().all(|letter| letter.is_alphanumeric() || letter == ' ');
    let quotes = if titles.iter().all(is_plain) { QuoteStyle::Necessary } else { QuoteStyle::Always };
    write("\u{feff}".into(), quotes, [titles.iter().map(ToString::to_string).collect()])
}

/// A further piece of it.
pub fn csv_rows(rows: impl IntoIterator<Item = Vec<Field>>) -> ApiResult<Vec<u8>> {
    let records = rows.into_iter().map(|row| row.into_iter().map(Field::written).collect());
    // All text is quoted: a program that also splits at semicolons could otherwise find a formula inside it.
    write(Vec::new(), QuoteStyle::NonNumeric, records)
}

fn write(
    start: Vec<u8>,
    quotes: QuoteStyle,
    records: impl IntoIterator<Item = Vec<String>>,
) -> ApiResult<Vec<u8>> {
    let mut writer = WriterBuilder::new().terminator(Terminator::CRLF).quote_style(quotes).from_writer(start);
    records.into_iter().try_for_each(|record| writer.write_record(record)).map_err(ApiError::internal)?;
    writer.into_inner().map_err(ApiError::internal)
}
