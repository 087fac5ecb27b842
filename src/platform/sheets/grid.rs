//! Gathers cells into lines and hands each on, within limits that bound the time a file can take.

use super::Cell;
use crate::error::{ApiError, ApiResult};

/// Below the header, not counting empty ones.
pub const MAX_ROWS: usize = 100_000;
/// The header is among this many lines with something on them.
pub const SEARCHED_LINES: usize = 30;
const MAX_CELLS: usize = 2_000_000;
/// As many columns as Excel has.
const MAX_CELLS_IN_A_LINE: usize = 16_384;
/// A workbook can repeat one long text in every cell at no cost to its size.
const MAX_TEXT_BYTES: usize = 64 * 1024 * 1024;
/// A longer cell is cut. It is too long for whatever it could be read as, all the same.
const KEPT_CELL_BYTES: usize = 128 * 1024;

pub type Visit<'a> = &'a mut dyn FnMut(Line) -> ApiResult<()>;

/// A line with something on it.
#[derive(Clone)]
pub struct Line {
    /// From 1, as an editor or a spreadsheet shows it.
    pub number: u32,
    /// Each with its position, from 0, and in that order.
    pub cells: Vec<(usize, Cell)>,
    /// How many fields the line has, empty ones too. Only delimited text knows.
    pub width: Option<usize>,
}

impl Line {
    pub fn at(&self, position: usize) -> Option<&Cell> {
        let index = self.cells.binary_search_by_key(&position, |(position, _)| *position).ok()?;
        self.cells.get(index).map(|(_, cell)| cell)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|(_, cell)| cell.as_str())
    }

    /// A cell there comes from a separator that should have been in quotes.
    pub fn ends_before(&self, position: usize) -> bool {
        self.width.is_some_and(|width| position >= width)
    }

    pub fn is_wider_than(&self, header: Option<&Self>) -> bool {
        header.zip(self.cells.last()).is_some_and(|(header, (position, _))| header.ends_before(*position))
    }

    /// Whether it is that line of a sample over again, as where two lists were pasted together.
    pub fn repeats(&self, sampled: &Self) -> bool {
        self.cells.len() == sampled.cells.len()
            && self.cells.iter().zip(&sampled.cells).all(|(a, b)| a.0 == b.0 && a.1.shortened() == b.1)
    }
}

pub struct Grid<'a> {
    visit: Visit<'a>,
    line: Option<Line>,
    pub lines: usize,
    cells: usize,
    text_bytes: usize,
}

impl<'a> Grid<'a> {
    pub fn new(visit: Visit<'a>) -> Self {
        Self { visit, line: None, lines: 0, cells: 0, text_bytes: 0 }
    }

    pub fn add_text(&mut self, line: u32, position: usize, text: &str) -> ApiResult<()> {
        self.text_bytes += text.len();
        if self.text_bytes > MAX_TEXT_BYTES {
            let limit = MAX_TEXT_BYTES >> 20;
            return Err(ApiError::too_large(format!("A file may hold at most {limit} MiB of text.")));
        }
        let kept = text.get(..text.floor_char_boundary(KEPT_CELL_BYTES)).unwrap_or(text);
        Cell::from_text(kept).map_or(Ok(()), |cell| self.add(line, position, cell))
    }

    pub fn add(&mut self, number: u32, position: usize, cell: Cell) -> ApiResult<()> {
        if self.line.as_ref().is_some_and(|line| line.number != number) {
            self.end_line(None)?;
        }
        let line = self.line.get_or_insert_with(|| Line { number, cells: Vec::new(), width: None });
        line.cells.push((position, cell));
        self.cells += 1;
        if self.cells > MAX_CELLS || line.cells.len() > MAX_CELLS_IN_A_LINE {
            return Err(ApiError::too_large(format!(
                "A file may have at most {MAX_CELLS} filled cells, and {MAX_CELLS_IN_A_LINE} in a line. Delete \
                 the columns that are not needed."
            )));
        }
        Ok(())
    }

    pub fn end_line(&mut self, width: Option<usize>) -> ApiResult<()> {
        let Some(mut line) = self.line.take() else { return Ok(()) };
        self.lines += 1;
        if self.lines > MAX_ROWS + SEARCHED_LINES {
            return Err(too_many_rows());
        }
        line.cells.sort_by_key(|(position, _)| *position);
        (self.visit)(Line { width, ..line })
    }
}

pub fn too_many_rows() -> ApiError {
    ApiError::too_large(format!("A file may have at most {MAX_ROWS} rows. Split it into several."))
}
