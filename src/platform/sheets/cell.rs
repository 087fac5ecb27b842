//! What a cell holds, and the apostrophe that marks text to be taken as it stands.
//!
//! Writing and reading share `needs_mark`, so whatever is written is read back the same, and a name that only
//! happens to start with an apostrophe keeps it.

use encoding_rs::WINDOWS_1252;

use super::wording::excerpt;

const MARK: char = '\'';
/// Of a cell in a sample.
const SHORTENED_BYTES: usize = 400;
const FORMULA_STARTS: [char; 10] = ['=', '+', '-', '@', '\t', '\r', '＝', '＋', '－', '＠'];
const ERROR_VALUES: [&str; 9] =
    ["#N/A", "#NAME?", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#ERROR!", "#SPILL!"];

/// A cell that is not empty.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Cell {
    /// Without stray spaces.
    Text(String),
    /// Marked with an apostrophe, which is gone: not to be interpreted any further.
    Literal(String),
    /// What a workbook stores as a number, as it does a date, with all its digits.
    Number(String),
}

impl Cell {
    pub(super) fn from_text(raw: &str) -> Option<Self> {
        if let Some(literal) = raw.trim().strip_prefix(MARK).filter(|rest| needs_mark(rest)) {
            return Some(Self::Literal(literal.to_owned()));
        }
        let text = tidy(raw);
        // How other programs keep Excel from taking digits for a number.
        let unwrapped = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).map(tidy);
        Some(unwrapped.unwrap_or(text)).filter(|text| !text.is_empty()).map(Self::Text)
    }

    /// Whatever the case of its ASCII letters.
    pub fn is_among(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.as_str().eq_ignore_ascii_case(word))
    }

    pub fn as_str(&self) -> &str {
        let (Self::Text(text) | Self::Literal(text) | Self::Number(text)) = self;
        text
    }

    pub(super) fn shortened(&self) -> Self {
        let start =
            |text: &str| text.get(..text.floor_char_boundary(SHORTENED_BYTES)).unwrap_or(text).to_owned();
        match self {
            Self::Text(text) => Self::Text(start(text)),
            Self::Literal(text) => Self::Literal(start(text)),
            Self::Number(text) => Self::Number(start(text)),
        }
    }

    /// Refuses what was destroyed before it got here.
    pub fn check(&self) -> Result<(), String> {
        match self {
            Self::Text(text) => {
                damage(text).map_or(Ok(()), |cause| Err(format!("“{}” {cause}", excerpt(text))))
            }
            Self::Literal(_) | Self::Number(_) => Ok(()),
        }
    }
}

/// `text` as it goes into a file.
pub(super) fn marked(text: &str) -> String {
    if needs_mark(text) { format!("{MARK}{text}") } else { text.to_owned() }
}

/// Whether a spreadsheet would compute or convert the text, or reading it would change, split, skip or refuse it.
fn needs_mark(text: &str) -> bool {
    let text = text.trim_start_matches(MARK);
    let is_numeric = text.starts_with(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_digit() || " .,-+/:%eE".contains(c));
    let is_mailbox = text.ends_with('>') && text.contains('@');
    text.starts_with(FORMULA_STARTS)
        || is_numeric
        || is_mailbox
        || tidy(text) != text
        || damage(text).is_some()
        || is_total(text)
}

/// One plain space between words, and nothing invisible around them.
fn tidy(raw: &str) -> String {
    let is_invisible = |c| {
        matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
    };
    let words = raw.split_whitespace().map(|word| word.trim_matches(is_invisible));
    let mut text = String::with_capacity(raw.len());
    for word in words.filter(|word| !word.is_empty()) {
        text.extend([if text.is_empty() { "" } else { " " }, word]);
    }
    text
}

fn damage(text: &str) -> Option<&'static str> {
    if ERROR_VALUES.contains(&text) {
        Some("is a formula's error, not a value")
    } else if text.contains('\u{fffd}') || has_lost_letters(text) {
        Some("has lost letters to an earlier save; type it again, and save as .xlsx or CSV UTF-8")
    } else if is_misread_utf8(text) {
        Some("was garbled by opening UTF-8 as another encoding; use the original file, or type it again")
    } else if is_rule(text.trim_start_matches(MARK)) {
        Some("is only punctuation; delete it")
    } else {
        None
    }
}

/// Saving in a code page turns each letter that it lacks into a question mark.
fn has_lost_letters(text: &str) -> bool {
    text.chars().zip(text.chars().skip(1)).any(|(a, b)| a == '?' && (b == '?' || b.is_alphabetic()))
}

/// `JosÃ©`: accents whose Windows-1252 bytes are valid UTF-8, which next to never happens by chance.
fn is_misread_utf8(text: &str) -> bool {
    if text.is_ascii() {
        return false;
    }
    let (bytes, _, unmappable) = WINDOWS_1252.encode(text);
    !unmappable && std::str::from_utf8(&bytes).is_ok()
}

/// `-----` or `***`, as drawn under a header or around a pasted table.
fn is_rule(text: &str) -> bool {
    text.len() >= 3 && text.bytes().all(|byte| byte.is_ascii_punctuation())
}

fn is_total(text: &str) -> bool {
    let label = text.trim_end_matches(|c: char| !c.is_alphabetic());
    ["total", "totals", "grand total", "subtotal"].iter().any(|word| label.eq_ignore_ascii_case(word))
}
