//! Decides which column is what, by header and contents together.
//!
//! A header's words make a claim (`title`), the values under it bear that out or not (`column`), and the best claim
//! to each role wins (`names`, `details`, `statuses`). What stays in doubt is asked, never guessed.

mod choice;
mod column;
mod details;
mod header;
mod hidden_names;
mod names;
mod role;
mod statuses;
mod title;

use std::collections::BTreeMap;

pub use header::fit;
pub use role::{NamedColumns, Role};
use serde::Serialize;
use utoipa::ToSchema;

use self::choice::Choice;
use self::column::Column;
use self::header::Start;
use self::title::Party;
use super::status::{Standing, standing};
use super::vocabulary::is_east_asian;
use crate::error::{ApiError, ApiResult};
use crate::sheets::{Line, column_letter, excerpt};

/// An answer lists no more unread columns than this.
const LISTED_COLUMNS: usize = 50;
const SHOWN_VALUES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ListKind {
    Guests,
    /// Only their addresses are kept.
    Members,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = ImportColumn)]
pub struct ColumnReport {
    /// What to call it in the query: its header or, if that is missing, long or not its alone, `Column C`.
    #[schema(example = "Full name")]
    key: String,
    #[schema(example = "Full name")]
    header: Option<String>,
    /// Null if it was not read.
    read_as: Option<Role>,
    /// Its first values.
    samples: Vec<String>,
}

/// A column that rows are read from.
pub struct Field {
    pub position: usize,
    /// In a message.
    pub mention: String,
    /// The request named it, or every word of its header is understood.
    pub is_certain: bool,
    /// A status whose yes means no.
    pub is_negative: bool,
    /// A status that holds nothing but yes, so that an empty cell may be a no.
    pub is_ticked: bool,
    /// A quantity that does not count the guest.
    pub counts_companions: bool,
}

pub struct Layout {
    pub header: Option<Line>,
    /// The number of the line on which the rows start.
    pub first_line: u32,
    /// For each role, from the likeliest on.
    pub fields: Vec<(Role, Field)>,
    /// For a row that names nobody else.
    pub buyer: Vec<(Role, Field)>,
    pub spare_address: Option<Field>,
    /// Quantities that were not named, and are only warned of.
    pub wishes: Vec<Field>,
    pub is_family_name_first: bool,
    pub columns: Vec<ColumnReport>,
    pub notes: Vec<String>,
}

impl Layout {
    /// 422 `no_header` or `ambiguous_columns`.
    pub fn new(sample: &[Line], named: &NamedColumns, kind: ListKind) -> ApiResult<Self> {
        let by_letter =
            named.headers().next().map(|_| Start { header: None, first_row: 0, is_guessed: false });
        let start = header::find(sample, named).or(by_letter).ok_or_else(|| no_header(sample))?;
        let header = start.header.and_then(|index| sample.get(index));
        let rows = sample.get(start.first_row..).unwrap_or_default();
        let columns = Column::all(header, rows);
        let choice = choose(&columns, named, kind)?;
        if !choice.has_names() && choice.first(Role::Email).is_none() {
            let refusal = ApiError::unprocessable("no_header", "No column holds names or addresses.");
            return Err(refusal.with("columns", describe(&choice)));
        }

        let field = |column: &Column| Field::new(column, named);
        let is_buyers = |column: &Column| {
            kind == ListKind::Guests
                && column.title.party == Party::Buyer
                && column.title.is_exact
                && !column.title.is_vague
        };
        let wishes = if kind == ListKind::Guests { details::quantities(&choice) } else { Vec::new() };
        let first_line =
            header.map(|header| header.number + 1).or(rows.first().map(|row| row.number)).unwrap_or(1);
        Ok(Self {
            header: header.cloned(),
            first_line,
            fields: choice.read.iter().map(|(role, column)| (*role, field(column))).collect(),
            buyer: choice
                .free(is_buyers)
                .into_iter()
                .filter_map(|column| Some((column.title.role?, field(column))))
                .collect(),
            spare_address: choice.spare_address.filter(|_| kind == ListKind::Guests).map(field),
            wishes: wishes.into_iter().map(field).collect(),
            is_family_name_first: choice.first(Role::LastName).is_some_and(|column| {
                column
                    .header
                    .is_some_and(|header| header.starts_with(is_east_asian) || header.starts_with("Họ"))
            }),
            columns: describe(&choice),
            notes: notes(&choice, &start, header, first_line),
        })
    }

    pub fn has_names(&self) -> bool {
        self.fields.iter().any(|(role, _)| role.is_part_of_name())
    }
}

impl Field {
    fn new(column: &Column, named: &NamedColumns) -> Self {
        Self {
            position: column.position,
            mention: column.mention(),
            is_certain: column.title.is_exact || named.settles(Role::Status),
            is_negative: column.title.is_negative,
            is_ticked: column.title.asks_about_coming
                && !column.title.is_negative
                && column.has_only(|text| standing(text, false) == Standing::Coming),
            counts_companions: [Party::Guest, Party::Stranger].contains(&column.title.party),
        }
    }
}

fn choose<'a>(columns: &'a [Column<'a>], named: &'a NamedColumns, kind: ListKind) -> ApiResult<Choice<'a>> {
    let mut choice = Choice::new(columns, named)?;
    let party = names::choose(&mut choice);
    if kind == ListKind::Members {
        choice.doubts.clear();
        choice.suggested.clear();
        choice.read.retain(|(role, _)| ![Role::Phone, Role::Quantity].contains(role));
    }
    details::choose_address(&mut choice, party);
    statuses::choose(&mut choice, party);
    if kind == ListKind::Guests {
        details::choose_phones(&mut choice, party);
        hidden_names::ask(&mut choice);
    }
    names::fall_back(&mut choice);
    if choice.doubts.is_empty() { Ok(choice) } else { Err(ambiguous(&choice)) }
}

fn ambiguous(choice: &Choice) -> ApiError {
    let suggestion: BTreeMap<_, _> =
        choice.suggested.iter().map(|(role, column)| (role.parameter(), &column.key)).collect();
    let query: Vec<_> = suggestion.iter().map(|(parameter, key)| format!("{parameter}={key}")).collect();
    let detail = format!(
        "{} Say which column is what, such as {}; an empty value says that there is none.",
        choice.doubts.join(" "),
        query.join("&")
    );
    ApiError::unprocessable("ambiguous_columns", detail)
        .with("doubts", &choice.doubts)
        .with("columns", describe(choice))
        .with("suggestion", suggestion)
}

fn describe(choice: &Choice) -> Vec<ColumnReport> {
    let mut unread = 0;
    let reports = choice.columns.iter().filter_map(|column| {
        let read_as = choice.role_of(column);
        unread += usize::from(read_as.is_none() && !column.is_empty());
        (read_as.is_some() || (!column.is_empty() && unread <= LISTED_COLUMNS)).then(|| ColumnReport {
            key: column.key.clone(),
            header: column.header.map(excerpt),
            read_as,
            samples: column.texts().take(SHOWN_VALUES).map(excerpt).collect(),
        })
    });
    reports.collect()
}

fn notes(choice: &Choice, start: &Start, header: Option<&Line>, first_line: u32) -> Vec<String> {
    let mut notes = Vec::new();
    match (header, start.header) {
        (Some(header), Some(1..)) => {
            notes.push(format!("The header is on line {}. What is above it was not read.", header.number));
        }
        (None, _) => notes.push(format!("There is no header. The list was read from line {first_line} on.")),
        _ => {}
    }
    if let Some(header) = header.filter(|_| start.is_guessed) {
        let first = excerpt(header.texts().next().unwrap_or_default());
        notes.push(format!("Line {}, which starts with “{first}”, was taken for the header.", header.number));
    }
    let unread = choice.free(|column| !column.is_empty());
    if !unread.is_empty() {
        let names: Vec<_> = unread.iter().take(LISTED_COLUMNS).map(|column| column.mention()).collect();
        let more = if unread.len() > LISTED_COLUMNS { " and more" } else { "" };
        notes.push(format!("Columns that were not read: {}{more}.", names.join(", ")));
    }
    notes.extend(choice.notes.iter().cloned());
    notes
}

fn no_header(sample: &[Line]) -> ApiError {
    let Some((line, (position, cell))) = sample.first().and_then(|line| Some((line, line.cells.first()?)))
    else {
        return ApiError::unprocessable(
            "no_header",
            "The file is empty. A list needs a column of names or addresses.",
        );
    };
    let detail = format!(
        "No header was found: line {} starts with “{}”. Put a line above the list that names its columns, such as \
         Name, Email and Phone. If every line is a person, nameColumn={} says where the names are.",
        line.number,
        excerpt(cell.as_str()),
        column_letter(*position)
    );
    let (columns, unnamed) = (Column::all(None, sample), NamedColumns::default());
    let columns = Choice::new(&columns, &unnamed).map(|choice| describe(&choice));
    ApiError::unprocessable("no_header", detail).with("columns", columns.unwrap_or_default())
}
