//! The filled cells of a sheet, gathered within limits that bound the memory a file can take.

use super::Cell;
use crate::error::{ApiError, ApiResult};

/// Below the header, not counting empty ones.
pub const MAX_ROWS: usize = 100_000;
/// The header is among this many lines with something on them.
pub const SEARCHED_LINES: usize = 30;
const MAX_CELLS: usize = 2_000_000;
/// A workbook can repeat one long text in every cell at no cost to its size.
const MAX_TEXT_BYTES: usize = 64 * 1024 * 1024;

/// A line with something on it.
pub struct Line {
    /// From 1, as an editor or a spreadsheet shows it.
    pub number: u32,
    /// Each with its position, from 0.
    pub cells: Vec<(usize, Cell)>,
    /// How many fields the line has, empty ones too. Only delimited text knows.
    pub width: Option<usize>,
}

#[derive(Default)]
pub struct Grid {
    pub lines: Vec<Line>,
    cells: usize,
    text_bytes: usize,
}

impl Grid {
    pub fn add_text(&mut self, line: u32, position: usize, text: &str) -> ApiResult<()> {
        self.text_bytes += text.len();
        if self.text_bytes > MAX_TEXT_BYTES {
            return Err(ApiError::too_large(format!(
                "A file may hold at most {} MiB of text.",
                MAX_TEXT_BYTES >> 20
            )));
        }
        Cell::from_text(text).map_or(Ok(()), |cell| self.add(line, position, cell))
    }

    pub fn add(&mut self, line: u32, position: usize, cell: Cell) -> ApiResult<()> {
        self.cells += 1;
        if self.cells > MAX_CELLS {
            let detail = format!(
                "A file may have at most {MAX_CELLS} filled cells. Delete the columns that are not needed."
            );
            return Err(ApiError::too_large(detail));
        }
        match self.lines.last_mut() {
            Some(last) if last.number == line => last.cells.push((position, cell)),
            _ => self.lines.push(Line { number: line, cells: vec![(position, cell)], width: None }),
        }
        if self.lines.len() > MAX_ROWS + SEARCHED_LINES { Err(too_many_rows()) } else { Ok(()) }
    }

    /// Hands over the lines of one sheet. The limits go on counting for the next.
    pub fn take_lines(&mut self) -> Vec<Line> {
        std::mem::take(&mut self.lines)
    }
}

pub fn too_many_rows() -> ApiError {
    ApiError::too_large(format!("A file may have at most {MAX_ROWS} rows. Split it into several."))
}
