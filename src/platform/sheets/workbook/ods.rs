//! What an ods workbook costs. The parser lays out every sheet as a rectangle, and writes out each cell, row and
//! space that the file only says is repeated.

use std::io::Cursor;

use calamine::{Data, Ods, Reader};
use quick_xml::events::{BytesStart, Event};

use super::budget::{Budget, damaged, has_password, on_heap};
use super::package::{Package, attribute};
use crate::error::ApiResult;

const CONTENT: &str = "content.xml";
const MANIFEST: &str = "META-INF/manifest.xml";
/// A value and a formula.
const SLOT_BYTES: usize = size_of::<Data>() + size_of::<String>();
/// Of a sheet, a style or a named range, beside its text.
const ENTRY_BYTES: usize = 256;

pub fn is_one(package: &Package) -> bool {
    package.part(CONTENT).is_some()
}

pub fn open(mut package: Package) -> ApiResult<Ods<Cursor<Vec<u8>>>> {
    if let Some(manifest) = package.part(MANIFEST) {
        package.scan(manifest, |event| match event {
            Event::Start(element) if element.local_name().as_ref() == "encryption-data" => {
                Err(has_password())
            }
            _ => Ok(()),
        })?;
    }
    let content = package.part(CONTENT).ok_or_else(|| damaged("it has no content"))?;
    let mut cost = Cost::default();
    package.scan(content, |event| cost.add(event))?;
    package.write("mimetype", "application/vnd.oasis.opendocument.spreadsheet")?;
    package.write(MANIFEST, "")?;
    package.keep(content, CONTENT)?;
    Ods::new(package.finish()?).map_err(damaged)
}

#[derive(Default)]
struct Cost {
    budget: Budget,
    /// How far the sheet has come, counting repeats.
    rows: usize,
    columns: usize,
    /// The corner of its filled cells.
    height: usize,
    width: usize,
    row_repeats: usize,
    column_repeats: usize,
}

impl Cost {
    fn add(&mut self, event: &Event) -> ApiResult<()> {
        match event {
            Event::Start(element) => self.start(element),
            Event::Text(_) | Event::GeneralRef(_) if !event.trim().is_empty() => self.copy(event.len()),
            Event::Text(_) if self.column_repeats > 0 => self.copy(event.len()),
            Event::End(end) if end.local_name().as_ref() == "table-row" => {
                self.column_repeats = 0;
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn start(&mut self, element: &BytesStart) -> ApiResult<()> {
        let count = |name| attribute(element, name).map_or(1, |count| count.parse().unwrap_or(usize::MAX));
        match element.local_name().as_ref() {
            "table-row" => {
                (self.row_repeats, self.columns, self.column_repeats) = (count("number-rows-repeated"), 0, 0);
                self.rows = self.rows.saturating_add(self.row_repeats);
                self.budget.spend(1, 2 * size_of::<usize>())
            }
            "table-cell" | "covered-table-cell" => {
                // Empty cells cost nothing while they end their row.
                self.budget.spend(self.column_repeats, SLOT_BYTES)?;
                self.column_repeats = count("number-columns-repeated");
                self.columns = self.columns.saturating_add(self.column_repeats);
                let has_value =
                    ["value", "formula"].iter().any(|word| element.attributes_raw().contains(word));
                if has_value { self.fill(element) } else { Ok(()) }
            }
            "s" | "tab" | "line-break" => self.copy(count("c")),
            "table" => {
                *self = Self { budget: std::mem::take(&mut self.budget), ..Self::default() };
                self.budget.spend(2, ENTRY_BYTES + element.len())
            }
            "style" | "named-range" | "named-expression" => self.budget.spend(1, ENTRY_BYTES + element.len()),
            _ => Ok(()),
        }
    }

    fn fill(&mut self, cell: &BytesStart) -> ApiResult<()> {
        let before = self.height.saturating_mul(self.width);
        (self.height, self.width) = (self.rows, self.width.max(self.columns));
        self.budget.spend(self.height.saturating_mul(self.width) - before, SLOT_BYTES)?;
        let texts = ["string-value", "date-value", "time-value", "formula"];
        self.copy(on_heap(texts.iter().filter_map(|name| attribute(cell, name)).map(|text| text.len()).sum()))
    }

    /// Each repeat of the cell has these bytes twice: as read, and as laid out.
    fn copy(&mut self, bytes: usize) -> ApiResult<()> {
        let repeats = self.row_repeats.max(1).saturating_mul(self.column_repeats.max(1));
        self.budget.spend(repeats.saturating_mul(2), bytes)
    }
}
