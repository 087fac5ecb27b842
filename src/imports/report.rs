//! What an import did, or would do, with each row.

use serde::Serialize;
use utoipa::ToSchema;

use crate::domain::{Phone, text_enum};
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

#[derive(Serialize, ToSchema)]
#[schema(as = ImportRow)]
pub struct RowReport {
    /// From 1: the row of a workbook, or the line of text on which the row starts.
    pub line: u32,
    #[schema(example = "Ananya Rao")]
    pub name: Option<String>,
    #[schema(example = "ananya@example.com")]
    pub email: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phone: Option<Phone>,
    pub status: RowStatus,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "An earlier import gave this guest a pass.")]
    pub message: Option<String>,
}

impl RowReport {
    pub fn reject(&mut self, cause: String) {
        (self.status, self.message) = (RowStatus::Invalid, Some(cause));
    }

    pub fn skip(&mut self, reason: &str) {
        (self.status, self.message) = (RowStatus::Skipped, Some(reason.to_owned()));
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ImportReport {
    /// True when nothing was written, and the rest says what would happen.
    dry_run: bool,
    pub created: usize,
    pub skipped: usize,
    /// Every row below the header that is not empty.
    rows: Vec<RowReport>,
    /// What was left unread, such as other columns, and what was assumed.
    notes: Vec<String>,
}

impl ImportReport {
    /// 422 `invalid_rows` if there are any.
    pub fn new(rows: Vec<RowReport>, notes: Vec<String>, dry_run: bool) -> Result<Self, ApiError> {
        let with = |status| rows.iter().filter(move |row| row.status == status);
        let (created, skipped) = (with(RowStatus::Created).count(), with(RowStatus::Skipped).count());
        let invalid = with(RowStatus::Invalid).count();
        let causes: Vec<_> = with(RowStatus::Invalid)
            .take(SPELLED_OUT)
            .map(|row| format!("Line {}: {}", row.line, row.message.as_deref().unwrap_or_default()))
            .collect();
        let report = Self { dry_run, created, skipped, rows, notes };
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
        error.with("created", 0).with("rows", self.rows).with("notes", self.notes)
    }
}
