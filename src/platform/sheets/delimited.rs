//! CSV and TSV.
//!
//! The `csv` crate is not used for reading because it never refuses: after a quote that is not closed it takes
//! the rest of the file for one cell, and those rows would vanish. It also counts no lines that end in CR alone.

use std::borrow::Cow;

use super::grid::{Grid, Line, SEARCHED_LINES};
use super::header::{self, Column};
use super::table::Table;
use crate::error::{ApiError, ApiResult};

/// The last wins a tie, as in a file of one column.
const DELIMITERS: [char; 4] = ['|', '\t', ';', ','];

pub fn read(text: &str, columns: &[Column]) -> ApiResult<Table> {
    let (declared, body, first_line) = match declared_delimiter(text) {
        Some((delimiter, body)) => (Some(delimiter), body, 2),
        None => (None, text, 1),
    };
    let scan = |delimiter| Scanner { rest: body, line: first_line, delimiter };
    // The delimiter is the one that yields the best header. Counting them would be misled by a title or a note.
    let fit = |delimiter: &char| {
        let mut top = Grid::default();
        // An error here only ends the sample: it comes again below if this delimiter is the right one.
        scan(*delimiter).fill(&mut top, SEARCHED_LINES).ok();
        let header = header::find(&top.lines, columns);
        header.map(|header| (header.score(), top.lines.get(header.index).and_then(|line| line.width)))
    };
    let delimiter = declared.or_else(|| DELIMITERS.into_iter().max_by_key(fit)).unwrap_or(',');

    let mut grid = Grid::default();
    scan(delimiter).fill(&mut grid, usize::MAX)?;
    Table::new(grid.take_lines(), columns)
}

/// Excel's `sep=;` line, and what follows it.
fn declared_delimiter(text: &str) -> Option<(char, &str)> {
    let (first, rest) = text.split_at_checked(text.find(['\r', '\n'])?)?;
    let (keyword, value) = first.trim_start_matches(['"', ' ']).split_once('=')?;
    let delimiter = value.chars().next().filter(|_| keyword.eq_ignore_ascii_case("sep"))?;
    Some((delimiter, after_line_break(rest)))
}

fn after_line_break(text: &str) -> &str {
    ["\r\r\n", "\r\n", "\n", "\r"].iter().find_map(|ending| text.strip_prefix(ending)).unwrap_or(text)
}

pub fn count_line_breaks(text: &str) -> u32 {
    let breaks = text.matches(['\r', '\n']).count() - text.matches("\r\n").count();
    u32::try_from(breaks).unwrap_or(u32::MAX)
}

struct Scanner<'a> {
    rest: &'a str,
    line: u32,
    delimiter: char,
}

impl<'a> Scanner<'a> {
    fn fill(mut self, grid: &mut Grid, most_lines: usize) -> ApiResult<()> {
        // DOS ends a file with this character.
        self.rest = self.rest.trim_end_matches('\u{1a}');
        while !self.rest.is_empty() && grid.lines.len() < most_lines {
            let (start, mut width) = (self.line, 0);
            loop {
                grid.add_text(start, width, &self.field()?)?;
                width += 1;
                let Some(rest) = self.rest.strip_prefix(self.delimiter) else { break };
                self.rest = rest;
            }
            if let Some(Line { width: known, .. }) = grid.lines.last_mut().filter(|line| line.number == start)
            {
                *known = Some(width);
            }
            self.rest = after_line_break(self.rest);
            self.line += 1;
        }
        Ok(())
    }

    /// Reads up to the delimiter or line break that ends the field.
    fn field(&mut self) -> ApiResult<Cow<'a, str>> {
        let whole = self.rest;
        let delimiter = self.delimiter;
        let opening = whole.trim_start_matches(|c: char| c != delimiter && " \t\u{a0}\u{feff}".contains(c));
        let Some(opened) = opening.strip_prefix('"') else { return Ok(self.unquoted().into()) };

        let (quoted, after) = split_at_closing_quote(opened).ok_or_else(|| self.unclosed_quote())?;
        self.rest = after;
        let breaks = count_line_breaks(quoted);
        if self.unquoted().trim().is_empty() {
            self.line += breaks;
            return Ok(quoted.replace("\"\"", "\"").into());
        }
        if breaks > 0 {
            return Err(self.unclosed_quote());
        }
        // `"Doe, Jane" <jane@example.com>`: these quotes are part of the text.
        Ok(whole.strip_suffix(self.rest).unwrap_or(whole).into())
    }

    fn unquoted(&mut self) -> &'a str {
        let end = self.rest.find([self.delimiter, '\r', '\n']).unwrap_or(self.rest.len());
        let (field, rest) = self.rest.split_at(end);
        self.rest = rest;
        field
    }

    fn unclosed_quote(&self) -> ApiError {
        let detail = format!(
            "Line {} opens a quotation mark (\") that is not closed. Close it or remove it.",
            self.line
        );
        ApiError::unprocessable("unreadable_file", detail)
    }
}

/// A doubled quote does not close.
fn split_at_closing_quote(text: &str) -> Option<(&str, &str)> {
    let mut rest = text;
    loop {
        let (_, after) = rest.split_once('"')?;
        match after.strip_prefix('"') {
            Some(further) => rest = further,
            None => return Some((text.get(..text.len() - after.len() - 1)?, after)),
        }
    }
}
