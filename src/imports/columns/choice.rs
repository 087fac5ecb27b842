//! What is decided about the columns so far, and what is in doubt.

use super::column::Column;
use super::role::{NamedColumns, Role};
use crate::error::{ApiError, ApiResult};
use crate::imports::values::is_same;
use crate::sheets::column_letter;

pub struct Choice<'a> {
    pub columns: &'a [Column<'a>],
    pub named: &'a NamedColumns,
    /// Several columns can have one role.
    pub read: Vec<(Role, &'a Column<'a>)>,
    /// For a row whose attendee has no address.
    pub spare_address: Option<&'a Column<'a>>,
    /// Sentences. Any of them refuses the list.
    pub doubts: Vec<String>,
    /// What would settle them. It is in `read` too.
    pub suggested: Vec<(Role, &'a Column<'a>)>,
    pub notes: Vec<String>,
}

impl<'a> Choice<'a> {
    /// With the columns that the request names.
    pub fn new(columns: &'a [Column<'a>], named: &'a NamedColumns) -> ApiResult<Self> {
        let mut read: Vec<(Role, &Column)> = Vec::new();
        for (role, header) in named.headers() {
            let column = called(columns, role, header)?;
            if let Some((other, _)) = read.iter().find(|(_, taken)| taken.position == column.position) {
                let message = format!("must not be the same column as {}", other.parameter());
                return Err(ApiError::invalid(role.parameter(), message));
            }
            read.push((role, column));
        }
        let (doubts, suggested, notes) = Default::default();
        Ok(Self { columns, named, read, spare_address: None, doubts, suggested, notes })
    }

    pub fn role_of(&self, column: &Column) -> Option<Role> {
        let spare = self.spare_address.map(|spare| (Role::Email, spare));
        self.read
            .iter()
            .chain(&spare)
            .find(|(_, read)| read.position == column.position)
            .map(|(role, _)| *role)
    }

    pub fn first(&self, role: Role) -> Option<&'a Column<'a>> {
        self.read.iter().find(|(read, _)| *read == role).map(|(_, column)| *column)
    }

    pub fn has_names(&self) -> bool {
        [Role::Name, Role::FirstName, Role::LastName].iter().any(|role| self.first(*role).is_some())
    }

    /// Those that have no role yet, and pass the test.
    pub fn free(&self, test: impl Fn(&Column) -> bool) -> Vec<&'a Column<'a>> {
        self.columns.iter().filter(|column| self.role_of(column).is_none() && test(column)).collect()
    }

    pub fn take(&mut self, role: Role, columns: impl IntoIterator<Item = &'a Column<'a>>) {
        self.read.extend(columns.into_iter().map(|column| (role, column)));
    }

    pub fn suggest(&mut self, role: Role, column: &'a Column<'a>) {
        self.read.retain(|(read, other)| *read != role && other.position != column.position);
        self.read.push((role, column));
        self.suggested.push((role, column));
    }

    pub fn note_other_names(&mut self, column: &Column) {
        let mention = column.mention();
        self.notes
            .push(format!("The column {mention} also holds names. It was not read, so they get nothing."));
    }

    /// Takes columns with equal claims, such as a form's own `Email` and its question `Your email`, if they mostly
    /// say the same.
    pub fn take_equals(&mut self, role: Role, columns: &[&'a Column<'a>]) {
        let Some((first, others)) = columns.split_first() else { return };
        match others.iter().find(|other| first.disagrees_with(other)) {
            None => self.take(role, columns.iter().copied()),
            Some(other) => {
                let (one, other, label) = (first.mention(), other.mention(), role.label().to_lowercase());
                self.doubts
                    .push(format!("The columns {one} and {other} could both be the {label}, and differ."));
                self.suggest(role, first);
            }
        }
    }
}

/// The least by `rank`.
pub fn best<'a, R: Ord>(columns: &[&'a Column<'a>], rank: impl Fn(&Column) -> R) -> Vec<&'a Column<'a>> {
    let least = columns.iter().map(|column| rank(column)).min();
    columns.iter().copied().filter(|column| Some(rank(column)) == least).collect()
}

fn called<'a>(columns: &'a [Column<'a>], role: Role, name: &str) -> ApiResult<&'a Column<'a>> {
    let by_header: Vec<_> =
        columns.iter().filter(|column| column.header.is_some_and(|header| is_same(header, name))).collect();
    let letter = name.strip_prefix("Column ").unwrap_or(name);
    let by_letter = || columns.iter().find(|column| column_letter(column.position) == letter);
    let message = match by_header.as_slice() {
        [column] => return Ok(column),
        [] => "must be the header of a column in the file".to_owned(),
        [first, second, ..] => format!("fits several columns: give {} or {}", first.key, second.key),
    };
    by_letter().ok_or_else(|| ApiError::invalid(role.parameter(), message))
}
