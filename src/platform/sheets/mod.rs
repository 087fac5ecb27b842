//! Spreadsheets in and out: the bytes of a CSV, TSV, xlsx, xls or ods file to numbered lines, and rows to CSV.
//!
//! A file is gone through twice, and its cells are never all in memory: once for a sample, from which the caller
//! decides what its columns are, and once for the lines. What is ambiguous is an error that names its line.

mod cell;
mod delimited;
mod encoding;
mod grid;
mod sample;
mod wording;
mod workbook;
mod writer;

pub use cell::Cell;
pub use grid::{Line, MAX_ROWS, SEARCHED_LINES, too_many_rows};
pub use sample::Fit;
pub use wording::{column_letter, excerpt, mention_column};
pub use writer::{Field, csv_header, csv_rows};

use self::delimited::Delimited;
use self::grid::{Grid, Visit};
use self::sample::{Judge, sample_of};
use self::wording::unsupported;
use self::workbook::Worksheet;
use crate::error::{ApiError, ApiResult};

pub const MAX_FILE_BYTES: usize = 20 * 1024 * 1024;

/// Answers to what a file can leave open.
#[derive(Default)]
pub struct Hints {
    /// A label such as `windows-1250`, for text without a byte-order mark.
    pub encoding: Option<String>,
    /// The sheet to read, of a workbook that holds several lists.
    pub sheet: Option<String>,
}

pub struct Sheet {
    source: Source,
    /// The first lines, and later ones that show something new. Long cells are cut.
    pub sample: Vec<Line>,
    /// Sentences for the person importing: what was left out, and what was assumed.
    pub notes: Vec<String>,
}

enum Source {
    Text(Delimited),
    Workbook(Box<Worksheet>),
}

impl Sheet {
    /// The format is told from the bytes. Of the sheets, separators and encodings that are possible, `judge` picks
    /// by the first lines. A large file takes a while, so a handler calls this off its own thread.
    pub fn open(file: Vec<u8>, hints: &Hints, judge: Judge) -> ApiResult<Self> {
        if file.len() > MAX_FILE_BYTES {
            return Err(ApiError::too_large(format!("A file may be at most {} MiB.", MAX_FILE_BYTES >> 20)));
        }
        if workbook::is_one(&file) {
            let (sheet, sample, note) = Worksheet::find(file, hints.sheet.as_deref(), judge)?;
            return Ok(Self { source: Source::Workbook(sheet.into()), sample, notes: Vec::from_iter(note) });
        }
        if file.starts_with(b"%PDF") {
            return Err(unsupported("This is a PDF."));
        }
        let header_fit = |start: &str| delimited::best_fit(start, judge).header;
        let (text, note) = encoding::decode(file, hints.encoding.as_deref(), &header_fit)?;
        let text = Delimited::new(text, judge)?;
        let sample = sample_of(|grid| text.fill(grid))?;
        Ok(Self { source: Source::Text(text), sample, notes: Vec::from_iter(note) })
    }

    /// Every line with something on it, from the top.
    pub fn each_line(self, visit: Visit) -> ApiResult<()> {
        let grid = Grid::new(visit);
        match self.source {
            Source::Text(text) => text.fill(grid),
            Source::Workbook(mut sheet) => sheet.fill(grid),
        }
    }
}
