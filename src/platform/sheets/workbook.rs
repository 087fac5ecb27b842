//! xlsx. Cells are streamed, so the range that a sheet claims to span costs nothing.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::grid::{Grid, Line};
use super::header::{self, Column};
use super::package::{self, damaged, too_complex};
use super::table::{Table, no_header};
use super::{Cell, excerpt};
use crate::error::{ApiError, ApiResult};

/// How many sheets are searched for the list when none is named.
const MAX_SHEETS: usize = 20;

type Workbook = Xlsx<Cursor<Vec<u8>>>;

pub fn read(file: &[u8], columns: &[Column], sheet: Option<&str>) -> ApiResult<Table> {
    // The parsers are not ours, and promise nothing about a malformed file.
    let parse =
        || find_list(Xlsx::new(Cursor::new(package::unpack(file)?)).map_err(damaged)?, columns, sheet);
    catch_unwind(AssertUnwindSafe(parse)).unwrap_or_else(|_| Err(damaged("it cannot be parsed")))
}

/// The one sheet that has the header. Numbers puts a summary first, and people keep notes beside their list.
fn find_list(mut workbook: Workbook, columns: &[Column], wanted: Option<&str>) -> ApiResult<Table> {
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let is_candidate = |sheet: &&calamine::Sheet| match wanted {
        Some(name) => sheet.name == name,
        None => sheet.visible == SheetVisible::Visible,
    };
    let names: Vec<_> = sheets.clone().filter(is_candidate).map(|sheet| sheet.name.clone()).collect();
    let has_others = sheets.count() > 1;
    if names.is_empty() && wanted.is_some() {
        return Err(ApiError::invalid("sheet", "must be the name of a sheet in the workbook"));
    }
    if names.len() > MAX_SHEETS {
        return Err(too_complex());
    }

    let mut grid = Grid::default();
    let mut read = Vec::new();
    for name in names {
        read.push((excerpt(&name), lines_of(&mut workbook, &name, &mut grid)?));
    }
    let is_list =
        |lines: &[Line]| header::find(lines, columns).is_some_and(|header| header.index + 1 < lines.len());
    let (mut lists, others): (Vec<_>, Vec<_>) = read.into_iter().partition(|(_, lines)| is_list(lines));
    if lists.len() > 1 {
        return Err(several_lists(lists.into_iter().map(|(name, _)| name).collect()));
    }
    let chosen = lists.pop().or_else(|| others.into_iter().find(|(_, lines)| !lines.is_empty()));
    let (name, lines) = chosen.ok_or_else(|| no_header(None, columns))?;
    let mut table = Table::new(lines, columns)?;
    table.notes.extend(has_others.then(|| format!("Only the sheet “{name}” was read.")));
    Ok(table)
}

fn lines_of(workbook: &mut Workbook, sheet: &str, grid: &mut Grid) -> ApiResult<Vec<Line>> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        let (line, position) = (row.saturating_add(1), column as usize);
        match cell.get_value() {
            DataRef::Empty => {}
            DataRef::SharedString(text) => grid.add_text(line, position, text)?,
            DataRef::String(text) => grid.add_text(line, position, text)?,
            DataRef::Error(error) => grid.add_text(line, position, &error.to_string())?,
            DataRef::Bool(value) => grid.add(line, position, Cell::Number(value.to_string()))?,
            DataRef::Int(number) => grid.add(line, position, Cell::Number(number.to_string()))?,
            DataRef::Float(number) => grid.add(line, position, Cell::Number(digits(*number)))?,
            DataRef::DateTime(date) => grid.add(line, position, Cell::Number(digits(date.as_f64())))?,
            DataRef::DateTimeIso(date) | DataRef::DurationIso(date) => {
                grid.add(line, position, Cell::Number(excerpt(date)))?
            }
        }
    }
    Ok(grid.take_lines())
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
