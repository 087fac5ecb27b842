//! Finds the header, below any title, by the wording of its cells.

use std::cmp::Reverse;

use unicode_normalization::UnicodeNormalization;

use super::grid::{Line, SEARCHED_LINES};

const LONGEST_HEADER_BYTES: usize = 300;
/// Words that a form wraps around what it asks for.
const FILLERS: [&str; 15] = [
    "please",
    "enter",
    "what",
    "is",
    "s",
    "your",
    "the",
    "of",
    "guest",
    "attendee",
    "participant",
    "member",
    "student",
    "required",
    "optional",
];

/// A column that the caller wants.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Column {
    /// What messages call it, and a header that is accepted.
    pub label: &'static str,
    /// Its other headers. Case, accents, spaces, punctuation and remarks in brackets do not count.
    pub wordings: &'static [&'static str],
}

pub struct Header {
    /// Among the lines.
    pub index: usize,
    /// The position of each cell that names a column, with that column's label.
    pub positions: Vec<(usize, &'static str)>,
}

impl Header {
    /// How many different columns it names.
    pub fn score(&self) -> usize {
        self.positions.iter().map(|(_, label)| label).collect::<std::collections::HashSet<_>>().len()
    }
}

/// The first of the lines that name the most columns.
pub fn find(lines: &[Line], columns: &[Column]) -> Option<Header> {
    let known: Vec<(String, &'static str)> = columns
        .iter()
        .flat_map(|column| {
            column.wordings.iter().chain([&column.label]).map(|text| (words(text).concat(), column.label))
        })
        .collect();
    let label_of = |text: &str| {
        let mut words = words(text);
        let whole = words.concat();
        words.retain(|word| !FILLERS.contains(&word.as_str()));
        [whole, words.concat()]
            .iter()
            .find_map(|text| known.iter().find(|(wording, _)| wording == text))
            .map(|found| found.1)
    };
    let candidates = lines.iter().take(SEARCHED_LINES).enumerate().map(|(index, line)| {
        let short = line.cells.iter().filter(|(_, cell)| cell.as_str().len() <= LONGEST_HEADER_BYTES);
        let positions =
            short.filter_map(|(position, cell)| Some((*position, label_of(cell.as_str())?))).collect();
        Header { index, positions }
    });
    candidates.filter(|header| header.score() > 0).min_by_key(|header| Reverse(header.score()))
}

/// `E-mail Address (required) *` is `e`, `mail`, `address`.
fn words(header: &str) -> Vec<String> {
    let bare: String =
        header.nfkd().filter(|c| !unicode_normalization::char::is_combining_mark(*c)).collect();
    let bare = bare.to_lowercase();
    let (asked, remark) = bare.split_once(['(', '[']).unwrap_or((&bare, ""));
    // `Name (first)` is not the name.
    let part =
        ["first", "middle", "last"].into_iter().find(|part| remark.trim_end_matches([')', ']']) == *part);
    let words = asked.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    part.into_iter().chain(words).map(str::to_owned).collect()
}
