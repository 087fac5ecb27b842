//! CSV and TSV.
//!
//! The `csv` crate is not used for reading because it never refuses: after a quote that is not closed it takes
//! the rest of the file for one cell, and those rows would vanish. It also counts no lines that end in CR alone.

use std::borrow::Cow;

use super::grid::{Grid, Line, SEARCHED_LINES};
use super::sample::{Fit, Judge, sample_of};
use super::wording::unsupported;
use crate::error::{ApiError, ApiResult};

/// The last wins a tie, as in a file of one column.
const DELIMITERS: [char; 4] = ['|', '\t', ';', ','];

/// How other programs' "Excel" files start.
const MARKUP_STARTS: [&str; 4] = ["<!doctype", "<html", "<table", "<?xml"];

pub struct Delimited {
    text: String,
    delimiter: char,
}

impl Delimited {
    pub fn new(text: String, judge: Judge) -> ApiResult<Self> {
        let start = text.trim_start().chars().take(10).collect::<String>().to_ascii_lowercase();
        if MARKUP_STARTS.iter().any(|markup| start.starts_with(markup)) {
            return Err(unsupported("This is a web page or XML, whatever its name."));
        }
        Ok(Self { delimiter: best_delimiter(&text, judge).0, text })
    }

    pub fn fill(&self, grid: Grid) -> ApiResult<()> {
        Scanner::new(&self.text, self.delimiter).fill(grid, usize::MAX)
    }
}

pub fn best_fit(text: &str, judge: Judge) -> Fit {
    best_delimiter(text, judge).1
}

/// The one that yields the best header. Counting them would be misled by a title or a note, so that only decides a tie.
fn best_delimiter(text: &str, judge: Judge) -> (char, Fit) {
    let declared = declared_delimiter(text).map(|(delimiter, _)| [delimiter]);
    let tried = declared.as_ref().map_or(DELIMITERS.as_slice(), |one| one).iter().map(|&delimiter| {
        // An error here only ends the sample: it comes again later if this delimiter is the right one.
        let top = sample_of(|grid| Scanner::new(text, delimiter).fill(grid, SEARCHED_LINES).or(Ok(())));
        let top = top.unwrap_or_default();
        (delimiter, judge(&top), shared_width(&top))
    });
    let best = tried.max_by_key(|(_, fit, width)| (*fit, *width));
    best.map_or((',', Fit::default()), |(delimiter, fit, _)| (delimiter, fit))
}

/// How many fields most lines have at least.
fn shared_width(lines: &[Line]) -> Option<usize> {
    let mut widths: Vec<_> = lines.iter().map(|line| line.width).collect();
    widths.sort_unstable();
    widths.get(widths.len().saturating_sub(1) / 2).copied().flatten()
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
    fn new(text: &'a str, delimiter: char) -> Self {
        let (body, line) = declared_delimiter(text).map_or((text, 1), |(_, body)| (body, 2));
        // DOS ends a file with this character.
        Self { rest: body.trim_end_matches('\u{1a}'), line, delimiter }
    }

    fn fill(mut self, mut grid: Grid, most_lines: usize) -> ApiResult<()> {
        while !self.rest.is_empty() && grid.lines < most_lines {
            let (start, mut width) = (self.line, 0);
            loop {
                grid.add_text(start, width, &self.field()?)?;
                width += 1;
                let Some(rest) = self.rest.strip_prefix(self.delimiter) else { break };
                self.rest = rest;
            }
            grid.end_line(Some(width))?;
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
            return Ok(if quoted.contains('"') {
                quoted.replace("\"\"", "\"").into()
            } else {
                quoted.into()
            });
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
