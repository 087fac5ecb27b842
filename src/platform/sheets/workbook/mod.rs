//! xlsx, xls and ods, read by calamine.
//!
//! It promises nothing about memory, and a few kilobytes can ask it for gigabytes. So each format has a module that
//! works out the cost first, and refuses a file that would take too much.

mod budget;
mod ods;
mod package;
mod xls;
mod xlsx;

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use self::budget::{damaged, too_complex};
use self::package::Package;
use super::cell::Cell;
use super::grid::{Grid, Line};
use super::sample::{Judge, sample_of};
use super::wording::excerpt;
use crate::error::{ApiError, ApiResult};

/// How many sheets are searched for the list when none is named.
const MAX_SHEETS: usize = 20;
const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

type Workbook = Sheets<Cursor<Vec<u8>>>;

pub fn is_one(file: &[u8]) -> bool {
    file.starts_with(ZIP) || file.starts_with(COMPOUND_FILE)
}

pub struct Worksheet {
    workbook: Workbook,
    name: String,
}

/// How much a sheet looks like the list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Empty,
    Filled,
    ByValues,
    ByHeader,
}

impl Worksheet {
    /// The one sheet that has the list, its sample, and a note if there are others. Numbers puts a summary first,
    /// and people keep notes beside their list.
    pub fn find(
        file: Vec<u8>,
        wanted: Option<&str>,
        judge: Judge,
    ) -> ApiResult<(Self, Vec<Line>, Option<String>)> {
        let mut sheet = Self { workbook: guarded(|| open(file))?, name: String::new() };
        let (names, has_others) = sheet.candidates(wanted)?;
        let (mut best, mut best_sample, mut equals) = (Likeness::Empty, Vec::new(), Vec::new());
        for name in names {
            sheet.name.clone_from(&name);
            let sample = sample_of(|grid| sheet.fill(grid))?;
            let likeness = likeness(&sample, judge);
            if likeness > best {
                (best, best_sample, equals) = (likeness, sample, Vec::new());
            }
            equals.extend((likeness == best).then_some(name));
        }
        if best > Likeness::Filled && equals.len() > 1 {
            return Err(several_lists(equals.iter().map(|name| excerpt(name)).collect()));
        }
        sheet.name = equals.into_iter().next().unwrap_or_default();
        let note = has_others.then(|| format!("Only the sheet “{}” was read.", excerpt(&sheet.name)));
        Ok((sheet, best_sample, note))
    }

    /// The names of the sheets to search, and whether the workbook has more than one.
    fn candidates(&self, wanted: Option<&str>) -> ApiResult<(Vec<String>, bool)> {
        let sheets = self.workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let is_candidate = |sheet: &&calamine::Sheet| match wanted {
            Some(name) => sheet.name == name,
            None => sheet.visible == SheetVisible::Visible,
        };
        let names: Vec<_> = sheets.clone().filter(is_candidate).map(|sheet| sheet.name.clone()).collect();
        if names.is_empty() && wanted.is_some() {
            return Err(ApiError::invalid("sheet", "must be the name of a sheet in the workbook"));
        }
        if names.len() > MAX_SHEETS { Err(too_complex()) } else { Ok((names, sheets.count() > 1)) }
    }

    pub fn fill(&mut self, mut grid: Grid) -> ApiResult<()> {
        guarded(|| {
            // Streamed, so the range that a sheet claims to span costs nothing.
            if let Sheets::Xlsx(workbook) = &mut self.workbook {
                let mut cells = workbook.worksheet_cells_reader(&self.name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    let (row, column) = cell.get_position();
                    add(&mut grid, row, column as usize, &cell.get_value().clone().into())?;
                }
            } else {
                let range = self.workbook.worksheet_range(&self.name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    add(&mut grid, top + row as u32, left as usize + column, value)?;
                }
            }
            grid.end_line(None)
        })
    }
}

fn open(file: Vec<u8>) -> ApiResult<Workbook> {
    if file.starts_with(COMPOUND_FILE) {
        return xls::open(file).map(Sheets::Xls);
    }
    let package = Package::new(file)?;
    if ods::is_one(&package) {
        ods::open(package).map(Sheets::Ods)
    } else {
        xlsx::open(package).map(Sheets::Xlsx)
    }
}

/// The parsers are not ours, and promise nothing about a malformed file.
fn guarded<T>(parse: impl FnOnce() -> ApiResult<T>) -> ApiResult<T> {
    catch_unwind(AssertUnwindSafe(parse)).unwrap_or_else(|_| Err(damaged("it cannot be parsed")))
}

fn likeness(sample: &[Line], judge: Judge) -> Likeness {
    // A header on the last line has no list under it.
    let Some((_, but_last)) = sample.split_last() else { return Likeness::Empty };
    let fit = judge(sample);
    match fit.header {
        1.. if judge(but_last).header == fit.header => Likeness::ByHeader,
        _ if fit.values > 0 => Likeness::ByValues,
        _ => Likeness::Filled,
    }
}

fn add(grid: &mut Grid, row: u32, position: usize, value: &Data) -> ApiResult<()> {
    let line = row.saturating_add(1);
    let number = match value {
        Data::Empty => return Ok(()),
        Data::String(text) => return grid.add_text(line, position, text),
        Data::Error(error) => return grid.add_text(line, position, &error.to_string()),
        Data::Bool(value) => value.to_string(),
        Data::Int(number) => number.to_string(),
        Data::Float(number) => digits(*number),
        Data::DateTime(date) => digits(date.as_f64()),
        Data::DateTimeIso(date) | Data::DurationIso(date) => excerpt(date),
    };
    grid.add(line, position, Cell::Number(number))
}

/// Written out in full, unless that would take hundreds of zeros.
fn digits(number: f64) -> String {
    if number == 0.0 || (1e-6..1e18).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:E}")
    }
}

fn several_lists(names: Vec<String>) -> ApiError {
    let detail =
        format!("The sheets “{}” each hold a list. Choose one, with sheet=<name>.", names.join("”, “"));
    ApiError::unprocessable("ambiguous_sheet", detail).with("sheets", names)
}
