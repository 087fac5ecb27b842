//! What several refusals say alike.

use crate::error::ApiError;

pub fn unsupported(cause: &str) -> ApiError {
    ApiError::unprocessable("unreadable_file", format!("{cause} Save the list as .xlsx or as CSV UTF-8."))
}

/// The start of a value, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 80;
    let cut = if text.chars().nth(LONGEST).is_some() { "…" } else { "" };
    text.chars().take(LONGEST).chain(cut.chars()).collect()
}

/// A, B … Z, AA.
pub fn column_letter(position: usize) -> String {
    let last = ('A'..='Z').nth(position % 26).unwrap_or('A');
    (position / 26).checked_sub(1).map(column_letter).unwrap_or_default() + last.encode_utf8(&mut [0; 4])
}

/// Its header in quotes or, without one, its letter.
pub fn mention_column(header: Option<&str>, position: usize) -> String {
    header.map_or_else(|| column_letter(position), |header| format!("“{}”", excerpt(header)))
}
