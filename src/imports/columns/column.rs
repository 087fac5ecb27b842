//! One column: its header, and what the sample has under it.

use std::collections::{BTreeMap, HashSet};

use super::title::Title;
use crate::imports::values::{self, is_given, is_same};
use crate::sheets::{Cell, Line, column_letter, excerpt, mention_column};

pub struct Column<'a> {
    pub position: usize,
    pub header: Option<&'a str>,
    pub title: Title,
    /// What a request calls it: its header if that will do, and else `Column C`.
    pub key: String,
    /// By line, without `N/A` and the like.
    values: BTreeMap<u32, &'a Cell>,
    /// Even if only with those.
    pub is_filled: bool,
}

impl<'a> Column<'a> {
    /// Those with a header or a value, from left to right.
    pub fn all(header: Option<&'a Line>, rows: &'a [Line]) -> Vec<Self> {
        let mut columns = BTreeMap::new();
        for (position, cell) in header.iter().flat_map(|header| &header.cells) {
            let text = cell.as_str();
            let is_alone =
                header.is_some_and(|header| header.texts().filter(|other| is_same(other, text)).count() == 1);
            let key = (is_alone && excerpt(text) == text).then(|| text.to_owned());
            columns.insert(*position, Self::new(*position, Some(text), key));
        }
        for row in rows.iter().filter(|row| header.is_none_or(|header| !row.repeats(header))) {
            // What a line has beyond the header's end is its own fault, not a column.
            let is_inside = |position| header.is_none_or(|header| !header.ends_before(position));
            for (position, cell) in row.cells.iter().filter(|(position, _)| is_inside(*position)) {
                let column = columns.entry(*position).or_insert_with(|| Self::new(*position, None, None));
                column.is_filled = true;
                column.values.extend(is_given(cell).then_some((row.number, cell)));
            }
        }
        columns.into_values().collect()
    }

    fn new(position: usize, header: Option<&'a str>, key: Option<String>) -> Self {
        let key = key.unwrap_or_else(|| format!("Column {}", column_letter(position)));
        Self {
            position,
            header,
            title: header.map(Title::new).unwrap_or_default(),
            key,
            values: BTreeMap::new(),
            is_filled: false,
        }
    }

    pub fn mention(&self) -> String {
        mention_column(self.header, self.position)
    }

    pub fn texts(&self) -> impl Iterator<Item = &'a str> {
        self.values.values().map(|cell| cell.as_str())
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn count(&self, test: impl Fn(&str) -> bool) -> usize {
        self.texts().filter(|text| test(text)).count()
    }

    pub fn has(&self, test: impl Fn(&str) -> bool) -> bool {
        self.texts().any(test)
    }

    pub fn has_only(&self, test: impl Fn(&str) -> bool) -> bool {
        !self.is_empty() && self.texts().all(test)
    }

    pub fn has_mostly(&self, test: impl Fn(&str) -> bool) -> bool {
        self.count(test) * 2 > self.values.len()
    }

    pub fn has_several_words(&self) -> bool {
        self.has_mostly(|text| text.contains(' '))
    }

    pub fn holds_figures(&self) -> bool {
        self.values.values().filter(|cell| values::is_figure(cell)).count() * 2 > self.values.len()
    }

    pub fn holds_addresses(&self) -> bool {
        self.has(values::is_address) && self.count(|text| text.contains('@')) * 2 >= self.values.len()
    }

    /// Words, and not the same few over and over.
    pub fn holds_names(&self) -> bool {
        let different = self.texts().collect::<HashSet<_>>().len();
        self.has_mostly(|text| values::could_be_a_name(text) && !values::is_yes_or_no(text))
            && (different * 3 > self.values.len() || different > 8)
    }

    /// The values of each line that has both.
    pub fn beside(&self, other: &Self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.values.iter().filter_map(|(line, cell)| Some((cell.as_str(), other.values.get(line)?.as_str())))
    }

    /// On most lines that have either.
    pub fn disagrees_with(&self, other: &Self) -> bool {
        let either = self.values.len() + other.values.len() - self.beside(other).count();
        self.beside(other).filter(|(one, other)| !is_same(one, other)).count() * 2 > either
    }
}
