//! The rows below the header, reduced to the columns that the caller wants.

use std::collections::BTreeMap;

use super::grid::{Line, MAX_ROWS, too_many_rows};
use super::header::{self, Column};
use super::{Cell, excerpt};
use crate::error::{ApiError, ApiResult};

/// Notes name no more columns than this.
const LISTED_COLUMNS: usize = 50;

#[derive(Debug)]
pub struct Table {
    pub rows: Vec<Row>,
    pub unread: Vec<UnreadColumn>,
    /// Sentences for the person importing: what was left out, and what was assumed.
    pub notes: Vec<String>,
    labels: Vec<&'static str>,
}

/// A column with something in it that nobody asked for.
#[derive(Debug)]
pub struct UnreadColumn {
    /// Its header in quotes or, without one, its letter.
    pub name: String,
    pub first_value: Cell,
}

#[derive(Debug)]
pub struct Row {
    /// From 1: the row of a workbook, or the line of text on which the row starts.
    pub line: u32,
    /// The row is the header over again, as where two lists were pasted together.
    pub repeats_header: bool,
    cells: Vec<(&'static str, Cell)>,
    overflows: bool,
}

impl Table {
    pub(super) fn new(mut lines: Vec<Line>, columns: &[Column]) -> ApiResult<Self> {
        let found = header::find(&lines, columns).ok_or_else(|| no_header(lines.first(), columns))?;
        let body = lines.split_off(found.index + 1);
        let header = lines.pop().ok_or_else(|| no_header(None, columns))?;
        if body.len() > MAX_ROWS {
            return Err(too_many_rows());
        }

        let wanted: BTreeMap<_, _> = found.positions.into_iter().collect();
        let titles: BTreeMap<_, _> = header.cells.iter().map(|(position, cell)| (*position, cell)).collect();
        let mut unread = BTreeMap::new();
        let mut rows = Vec::with_capacity(body.len());
        for line in body {
            let repeats_header = line.cells == header.cells;
            let mut row = Row { line: line.number, repeats_header, cells: Vec::new(), overflows: false };
            for (position, cell) in line.cells.into_iter().filter(|_| !repeats_header) {
                match wanted.get(&position) {
                    Some(label) => row.cells.push((label, cell)),
                    None if header.width.is_some_and(|width| position >= width) => row.overflows = true,
                    None => _ = unread.entry(position).or_insert(cell),
                }
            }
            rows.push(row);
        }

        let describe = |(position, first_value)| {
            let title = titles.get(&position).map(|title| format!("“{}”", excerpt(title.as_str())));
            UnreadColumn { name: title.unwrap_or_else(|| letter(position)), first_value }
        };
        let unread: Vec<_> = unread.into_iter().map(describe).collect();
        let mut notes = Vec::new();
        if !lines.is_empty() {
            notes.push(format!("The header is on line {}. What is above it was not read.", header.number));
        }
        if !unread.is_empty() {
            let names: Vec<_> =
                unread.iter().take(LISTED_COLUMNS).map(|column| column.name.as_str()).collect();
            let more = if unread.len() > LISTED_COLUMNS { " and more" } else { "" };
            notes.push(format!("Columns that were not read: {}{more}.", names.join(", ")));
        }
        Ok(Self { rows, unread, notes, labels: wanted.into_values().collect() })
    }

    pub fn has(&self, column: &Column) -> bool {
        self.labels.contains(&column.label)
    }
}

impl Row {
    /// The row's value for a column. The error is a sentence about a value that cannot be trusted: it is
    /// destroyed, or two columns disagree on it, or the row's cells have slipped.
    pub fn get(&self, column: &Column) -> Result<Option<&Cell>, String> {
        if self.overflows {
            return Err("The line has more cells than the header. Put quotes around a value that contains the separator.".into());
        }
        let mut cells = self.all(column);
        let Some(first) = cells.next() else { return Ok(None) };
        first.check().map_err(|cause| format!("{} {cause}.", column.label))?;
        match cells.find(|other| other.as_str().to_lowercase() != first.as_str().to_lowercase()) {
            None => Ok(Some(first)),
            Some(other) => Err(format!(
                "Two columns give the {}, as “{}” and “{}”. Rename or delete one of them.",
                column.label,
                excerpt(first.as_str()),
                excerpt(other.as_str())
            )),
        }
    }

    /// Unchecked, from left to right. There are several where several headers name the column.
    pub fn all(&self, column: &Column) -> impl Iterator<Item = &Cell> {
        let wanted = column.label;
        self.cells.iter().filter(move |(label, _)| *label == wanted).map(|(_, cell)| cell)
    }
}

pub(super) fn no_header(first: Option<&Line>, columns: &[Column]) -> ApiError {
    let labels: Vec<_> = columns.iter().map(|column| column.label).collect();
    let found = match first.and_then(|line| Some((line.number, line.cells.first()?))) {
        Some((number, (_, cell))) => {
            format!("No header was found: line {number} starts with “{}”.", excerpt(cell.as_str()))
        }
        None => "The file is empty.".into(),
    };
    let detail =
        format!("{found} A line above the list must name its columns, such as {}.", labels.join(", "));
    ApiError::unprocessable("no_header", detail)
}

/// A, B … Z, AA.
fn letter(position: usize) -> String {
    let last = ('A'..='Z').nth(position % 26).unwrap_or('A');
    (position / 26).checked_sub(1).map(letter).unwrap_or_default() + last.encode_utf8(&mut [0; 4])
}
