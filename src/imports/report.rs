//! What an import did, or would do, with each row.

use std::borrow::Cow;

use serde::Serialize;
use utoipa::ToSchema;

use super::columns::ColumnReport;
use crate::domain::{Email, Name, Phone, text_enum};
use crate::error::ApiError;

/// How many invalid rows an error's `detail` spells out. Its `rows` has them all.
const SPELLED_OUT: usize = 3;

text_enum!(
    #[schema(as = ImportRowStatus)]
    RowStatus {
        /// Added or, in a dry run, would be.
        Created = "created",
        /// Nothing to add: `message` says why.
        Skipped = "skipped",
        Invalid = "invalid",
        /// Would have been added, had the import not been refused.
        Valid = "valid",
    }
);

#[derive(Serialize)]
#[serde(untagged)]
pub enum Given<T> {
    Valid(T),
    /// In a row that is no person.
    AsTyped(String),
}

impl<T> Given<T> {
    fn valid(&self) -> Option<&T> {
        if let Self::Valid(value) = self { Some(value) } else { None }
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = ImportRow)]
pub struct RowReport {
    /// From 1: the row of a workbook, or the line of text on which the row starts.
    pub line: u32,
    #[schema(value_type = Option<String>, example = "Ananya Rao")]
    pub name: Option<Given<Name>>,
    #[schema(value_type = Option<String>, example = "ananya@example.com")]
    pub email: Option<Given<Email>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phone: Option<Phone>,
    /// With `quantityColumn`, how many new passes it gets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantity: Option<u32>,
    pub status: RowStatus,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, example = "An earlier import gave this guest a pass.")]
    pub message: Option<Cow<'static, str>>,
    /// What deserves a look, but does not stop the import.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl RowReport {
    pub fn new(line: u32) -> Self {
        let (name, email, phone, quantity, message, warnings) = Default::default();
        Self { line, name, email, phone, quantity, status: RowStatus::Created, message, warnings }
    }

    /// `None` if the row is nobody.
    pub fn person(&self) -> Option<(&Name, Option<&Email>)> {
        Some((self.name.as_ref()?.valid()?, self.email.as_ref().and_then(Given::valid)))
    }

    pub fn passes(&self) -> u32 {
        self.quantity.unwrap_or(1)
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.reserve_exact(1);
        self.warnings.push(warning.into());
    }

    pub fn reject(&mut self, cause: impl Into<Cow<'static, str>>) {
        self.end(RowStatus::Invalid, cause.into());
    }

    pub fn skip(&mut self, reason: impl Into<Cow<'static, str>>) {
        self.end(RowStatus::Skipped, reason.into());
    }

    fn end(&mut self, status: RowStatus, message: Cow<'static, str>) {
        (self.status, self.message, self.quantity, self.warnings) = (status, Some(message), None, Vec::new());
    }

    pub fn text_bytes(&self) -> usize {
        let person = self
            .person()
            .map_or(0, |(name, email)| name.as_str().len() + email.map_or(0, |email| email.as_str().len()));
        person
            + self.message.as_ref().map_or(0, |message| message.len())
            + self.warnings.iter().map(String::len).sum::<usize>()
    }
}

/// What was found in a file.
pub struct Findings {
    pub rows: Vec<RowReport>,
    pub columns: Vec<ColumnReport>,
    pub notes: Vec<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ImportReport {
    /// True when nothing was written, and the rest says what would happen.
    dry_run: bool,
    /// Passes or invites.
    pub created: usize,
    /// Rows.
    pub skipped: usize,
    /// Every row below the header that is not empty.
    pub rows: Vec<RowReport>,
    /// What each column was read as, from left to right. Of those that were not read, the first 50 that are not empty.
    columns: Vec<ColumnReport>,
    /// What was left unread, such as other columns, and what was assumed.
    notes: Vec<String>,
}

impl ImportReport {
    /// 422 `invalid_rows` if there are any.
    pub fn new(Findings { rows, columns, notes }: Findings, dry_run: bool) -> Result<Self, ApiError> {
        let with = |status| rows.iter().filter(move |row| row.status == status);
        let created = with(RowStatus::Created).map(|row| row.passes() as usize).sum();
        let (skipped, invalid) = (with(RowStatus::Skipped).count(), with(RowStatus::Invalid).count());
        let causes: Vec<_> = with(RowStatus::Invalid)
            .take(SPELLED_OUT)
            .map(|row| format!("Line {}: {}", row.line, row.message.as_deref().unwrap_or_default()))
            .collect();
        let report = Self { dry_run, created, skipped, rows, columns, notes };
        if invalid == 0 {
            return Ok(report);
        }
        let count = if invalid == 1 { "1 row is".into() } else { format!("{invalid} rows are") };
        let detail = format!("{count} invalid, so nobody is imported. {}", causes.join(" "));
        Err(report.refuse(ApiError::unprocessable("invalid_rows", detail)))
    }

    /// The error with this report as further members.
    pub fn refuse(mut self, error: ApiError) -> ApiError {
        for row in self.rows.iter_mut().filter(|row| row.status == RowStatus::Created) {
            row.status = RowStatus::Valid;
        }
        let error = error.with("rows", self.rows);
        // They are text now, of which the answer makes one more copy.
        crate::memory::give_back();
        error.with("created", 0).with("columns", self.columns).with("notes", self.notes)
    }
}
