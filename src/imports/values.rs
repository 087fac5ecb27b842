//! What one cell looks like, whichever column it is in.

use super::vocabulary::{Term, VALUES, ValueWord};
use crate::domain::Email;
use crate::sheets::{Cell, excerpt};

/// What people, and Eventbrite, put for something that they do not have.
const BLANKS: [&str; 6] = ["-", "--", "–", "—", "n/a", "info requested"];
/// Likewise, but these are also names. Microsoft Forms calls whoever did not sign in anonymous.
const BLANK_WORDS: [&str; 9] =
    ["na", "nil", "none", "null", "anonymous", "anonym", "anonyme", "anónimo", "anonimo"];
/// Between several values of one contact from Google.
const VALUE_SEPARATOR: &str = " ::: ";
/// A longer text is a remark, not a status or a label.
const LONGEST_PHRASE_BYTES: usize = 120;

pub fn is_dash(cell: &Cell) -> bool {
    cell.is_among(&BLANKS)
}

pub fn is_given(cell: &Cell) -> bool {
    !is_dash(cell) && !cell.is_among(&BLANK_WORDS)
}

pub fn first_value(text: &str) -> &str {
    text.split(VALUE_SEPARATOR).next().unwrap_or(text)
}

pub fn is_address(text: &str) -> bool {
    text.contains('@') && address(first_value(text)).is_ok()
}

/// An address as mail programs and hyperlinks give it, and the name that came with it.
pub fn address(typed: &str) -> Result<(Option<String>, Email), String> {
    if typed.matches('@').count() > 1 && split_mailbox(typed).is_none_or(|(name, _)| name.contains('<')) {
        return Err(format!("“{}” is more than one address. Keep one.", excerpt(typed)));
    }
    let (name, bare) = split_mailbox(typed).unwrap_or(("", typed));
    let bare = bare.trim_end_matches([';', ',']);
    let email = Email::parse(bare.strip_prefix("mailto:").unwrap_or(bare))
        .map_err(|cause| format!("Email “{}” {cause}.", excerpt(bare)))?;
    let name = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name);
    Ok(((!name.is_empty()).then(|| name.to_owned()), email))
}

/// `Ana <ana@example.com>`.
pub fn split_mailbox(text: &str) -> Option<(&str, &str)> {
    let (name, address) = text.strip_suffix('>')?.rsplit_once('<')?;
    address.contains('@').then_some((name.trim(), address))
}

/// A number, a date, an amount or a phone.
pub fn is_figure(cell: &Cell) -> bool {
    match cell {
        Cell::Number(text) => text.contains(char::is_numeric),
        Cell::Text(text) => text.contains(char::is_numeric) && !text.contains(char::is_alphabetic),
        Cell::Literal(_) => false,
    }
}

pub fn is_phone(text: &str) -> bool {
    let text = first_value(text);
    (7..=15).contains(&text.matches(char::is_numeric).count()) && !text.contains(char::is_alphabetic)
}

/// `2`, `+2`, or `2.00` from a cell formatted so. `1.000` may be a thousand, and is not one.
pub fn count(text: &str) -> Option<u32> {
    let whole = [".0", ",0", ".00", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros));
    whole.unwrap_or(text).parse().ok()
}

/// Also of `3+` and `2 adults`, which are enough for a warning.
pub fn leading_count(text: &str) -> Option<u32> {
    count(text.split(' ').next()?.trim_end_matches('+'))
        .filter(|_| text.matches(char::is_numeric).count() < 7)
}

/// A few words without digits, and no country's code.
pub fn could_be_a_name(text: &str) -> bool {
    let is_foreign = |c: char| c.is_numeric() || (c.is_ascii_punctuation() && !".,'-()\"".contains(c));
    let is_code = text.len() <= 3 && text.bytes().all(|byte| byte.is_ascii_uppercase());
    text.contains(char::is_alphabetic)
        && !is_code
        && !text.contains(is_foreign)
        && text.split(' ').count() <= 7
}

pub fn is_yes_or_no(text: &str) -> bool {
    text.eq_ignore_ascii_case("x")
        || matches!(terms(text).as_slice(), [Term::Known(ValueWord::Yes | ValueWord::No)])
}

pub fn terms(text: &str) -> Vec<Term<ValueWord>> {
    if text.len() > LONGEST_PHRASE_BYTES { vec![Term::Unknown] } else { VALUES.terms(text) }
}

/// As whole words.
pub fn includes(name: &str, part: &str) -> bool {
    let padded = |text: &str| format!(" {} ", text.to_lowercase().replace(',', " "));
    padded(name).contains(&padded(part))
}

/// Whatever their case.
pub fn is_same(one: &str, other: &str) -> bool {
    one.chars().flat_map(char::to_lowercase).eq(other.chars().flat_map(char::to_lowercase))
}
