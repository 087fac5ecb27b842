//! Spreadsheets in and out: the bytes of a CSV, TSV or xlsx file to numbered rows, and rows to CSV.
//!
//! Nothing is guessed in silence. What is ambiguous or already destroyed is an error that names its line, and
//! what is left unread is in the table's notes.

mod cell;
mod delimited;
mod encoding;
mod grid;
mod header;
mod package;
mod table;
mod wording;
mod workbook;
mod writer;

pub use cell::Cell;
pub use grid::MAX_ROWS;
pub use header::Column;
pub use table::{Row, Table, UnreadColumn};
pub use wording::excerpt;
use wording::unsupported;
pub use writer::{Field, csv_header, csv_rows};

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

/// Finds the header that names `columns`, and reads the rows below it. The format is told from the bytes.
/// A large file takes a while, so a handler calls this off its own thread.
pub fn read(file: &[u8], columns: &[Column], hints: &Hints) -> ApiResult<Table> {
    if file.len() > MAX_FILE_BYTES {
        return Err(ApiError::too_large(format!("A file may be at most {} MiB.", MAX_FILE_BYTES >> 20)));
    }
    match file {
        [b'P', b'K', 3, 4, ..] => workbook::read(file, columns, hints.sheet.as_deref()),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            Err(unsupported("This is an old .xls workbook, or one with a password."))
        }
        [b'%', b'P', b'D', b'F', ..] => Err(unsupported("This is a PDF.")),
        _ => {
            let (text, note) = encoding::decode(file, hints.encoding.as_deref())?;
            let mut table = delimited::read(&text, columns)?;
            table.notes.extend(note);
            Ok(table)
        }
    }
}
