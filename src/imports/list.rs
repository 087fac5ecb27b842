//! A file's rows, each with what is to become of it.

use super::columns::{Layout, ListKind, NamedColumns, Role, fit};
use super::people::{Person, Row};
use super::report::{Findings, Given, RowReport, RowStatus};
use super::status::{Standing, standing};
use super::totals::{Totals, Verdict};
use super::values::{count, is_given, leading_count};
use crate::domain::Region;
use crate::error::{ApiError, ApiResult};
use crate::sheets::{Hints, Line, MAX_ROWS, Sheet, excerpt, too_many_rows};

/// Of names, addresses and messages: they are held once as rows, and again as the answer.
const MAX_KEPT_BYTES: usize = 32 * 1024 * 1024;
const MAX_QUANTITY: u32 = 1000;
const TOTALS: &str = "The line is one of totals.";
const NAME_PARTS: [Role; 3] = [Role::Name, Role::FirstName, Role::LastName];

pub struct List {
    sheet: Sheet,
    layout: Layout,
    kind: ListKind,
}

impl List {
    pub fn open(file: Vec<u8>, hints: &Hints, named: &NamedColumns, kind: ListKind) -> ApiResult<Self> {
        let sheet = Sheet::open(file, hints, &|lines| fit(lines, named))?;
        Ok(Self { layout: Layout::new(&sheet.sample, named, kind)?, sheet, kind })
    }

    pub fn first_lines(&self) -> &[Line] {
        &self.sheet.sample
    }

    /// `note` sees each row before it is kept.
    pub fn read(
        self,
        region: Option<Region>,
        mut note: impl FnMut(&Line, &mut RowReport),
    ) -> ApiResult<Findings> {
        let Self { mut sheet, mut layout, kind } = self;
        let mut notes = std::mem::take(&mut layout.notes);
        notes.append(&mut sheet.notes);
        if kind == ListKind::Guests && !layout.has_names() {
            notes.push("There is no Name column, so an address without a name stands in for it.".into());
        }
        sheet.sample = Vec::new();

        let (mut rows, mut totals, mut last, mut kept) = (Vec::new(), Totals::default(), Verdict::Guest, 0);
        sheet.each_line(&mut |line| {
            if line.number < layout.first_line {
                return Ok(());
            }
            let row = Row::new(&layout, &line);
            let before = std::mem::replace(&mut last, totals.judge(&line, row.typed(&NAME_PARTS).as_deref()));
            if last == Verdict::Footer {
                end_list(&mut rows, before);
            }
            let mut report = judge(row, last, region, kind);
            note(&line, &mut report);
            kept += report.text_bytes();
            rows.push(report);
            if rows.len() > MAX_ROWS { Err(too_many_rows()) } else { check_size(kept) }
        })?;
        end_list(&mut rows, last);
        Ok(Findings { rows, columns: layout.columns, notes })
    }
}

/// `verdict` is that on the last of the rows.
fn end_list(rows: &mut [RowReport], verdict: Verdict) {
    match (rows.last_mut(), verdict) {
        (Some(row), Verdict::TotalsIfLast) => row.skip(TOTALS),
        (Some(row), Verdict::PerhapsIfLast) => {
            row.warn("Its figures are the sums of those above, so it may be a line of totals.")
        }
        _ => {}
    }
}

fn check_size(kept_bytes: usize) -> ApiResult<()> {
    if kept_bytes > MAX_KEPT_BYTES {
        let limit = MAX_KEPT_BYTES >> 20;
        return Err(ApiError::too_large(format!(
            "A list and the remarks on it may take at most {limit} MiB. Split it into several."
        )));
    }
    Ok(())
}

fn judge(row: Row, verdict: Verdict, region: Option<Region>, kind: ListKind) -> RowReport {
    let mut report = RowReport::new(row.line.number);
    if row.layout.header.as_ref().is_some_and(|header| row.line.repeats(header)) {
        report.skip("The line repeats the header.");
        return report;
    }
    let person = if kind == ListKind::Guests { row.person(region) } else { row.member() };
    match person {
        Ok(Person { name, email, phone, warnings }) if verdict != Verdict::Totals => {
            (report.name, report.email) = (Some(Given::Valid(name)), email.map(Given::Valid));
            report.phone = phone;
            // An invite has no name.
            report.warnings = if kind == ListKind::Guests { warnings } else { Vec::new() };
            read_quantity(row, &mut report);
            if verdict == Verdict::Footer {
                report.warn("It reads like a remark or a total, but is taken for a guest.");
            }
            if matches!(row.line.cells.as_slice(), [(_, only)] if standing(only.as_str(), false) == Standing::Out)
            {
                report
                    .warn("It reads like a heading. It is taken for a guest, and so are the rows below it.");
            }
        }
        person => {
            report.name = row.typed(&NAME_PARTS).map(Given::AsTyped);
            report.email = row.typed(&[Role::Email]).map(Given::AsTyped);
            report.reject(person.err().unwrap_or_default());
        }
    }
    // Whoever is skipped need not be valid.
    if verdict == Verdict::Totals {
        report.skip(TOTALS)
    } else {
        read_status(row, &mut report)
    }
    report
}

fn read_status(row: Row, report: &mut RowReport) {
    for (field, cell) in row.cells(Role::Status) {
        let says = || format!("The column {} says “{}”", field.mention, excerpt(cell.as_str()));
        match standing(cell.as_str(), field.is_negative) {
            Standing::Coming => {}
            Standing::Out => return report.skip(format!("{}.", says())),
            Standing::Refrains if field.is_certain => return report.skip(format!("{}.", says())),
            _ if report.status == RowStatus::Created && is_given(cell) => {
                report.warn(format!("{}, which does not keep anyone out.", says()));
            }
            _ => {}
        }
    }
    let mut ticked =
        row.layout.fields.iter().filter(|(role, field)| *role == Role::Status && field.is_ticked);
    if let Some((_, field)) = ticked.find(|(_, field)| row.line.at(field.position).is_none())
        && report.status == RowStatus::Created
    {
        report.warn(format!("The column {} is empty, which does not keep anyone out.", field.mention));
    }
}

fn read_quantity(row: Row, report: &mut RowReport) {
    for field in &row.layout.wishes {
        let Some(asked) = row.line.at(field.position).and_then(|cell| leading_count(cell.as_str())) else {
            continue;
        };
        let column = &field.mention;
        match (field.counts_companions, asked) {
            (true, 0) | (false, 1) => {}
            (true, _) => report.warn(format!("It has {asked} under {column}, but gets one pass, with none for guests of its own.")),
            (false, _) => report.warn(format!("It asks for {asked} under {column}, but gets one pass unless that column is chosen as the quantity.")),
        }
    }
    let Some((field, cell)) = row.cells(Role::Quantity).find(|(_, cell)| is_given(cell)) else { return };
    match count(cell.as_str()) {
        Some(0) => report.skip(format!("The column {} says 0.", field.mention)),
        Some(quantity @ ..=MAX_QUANTITY) => report.quantity = Some(quantity),
        _ => report.reject(format!(
            "Quantity “{}” must be a whole number up to {MAX_QUANTITY}.",
            excerpt(cell.as_str())
        )),
    }
}
