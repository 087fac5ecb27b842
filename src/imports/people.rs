//! The columns of a list of people, and what a row says about one person.

use super::phones;
use super::report::{RowReport, RowStatus};
use crate::domain::{Email, Name, Phone, Region};
use crate::error::{ApiError, ApiResult};
use crate::sheets::{Cell, Column, Row, Table, excerpt};

const NAME: Column = Column {
    label: "Name",
    wordings: &[
        "full name",
        "names",
        "complete name",
        "display name",
        "contact name",
        "holder name",
        "ticket holder",
        "first and last name",
        "first last name",
        "name and surname",
        "name surname",
        "guest",
        "attendee",
        "participant",
        "member",
        "nom",
        "nom complet",
        "nombre",
        "nombre completo",
    ],
};
const FIRST_NAME: Column = Column {
    label: "First name",
    wordings: &["first", "given name", "given names", "forename", "fname", "prénom", "vorname"],
};
const MIDDLE_NAME: Column = Column { label: "Middle name", wordings: &["middle names"] };
const LAST_NAME: Column = Column {
    label: "Last name",
    wordings: &[
        "last",
        "surname",
        "family name",
        "lname",
        "nom de famille",
        "nachname",
        "apellido",
        "apellidos",
    ],
};
const EMAIL: Column = Column {
    label: "Email",
    wordings: &[
        "email address",
        "email id",
        "emails",
        "email addresses",
        "mail",
        "mail id",
        "mail address",
        "contact email",
        "primary email",
        "work email",
        "personal email",
        "college email",
        "email 1 value",
        "e-mail-adresse",
        "adresse e-mail",
        "courriel",
        "correo",
        "correo electrónico",
    ],
};
const PHONE: Column = Column {
    label: "Phone",
    wordings: &[
        "phone number",
        "phone no",
        "mobile",
        "mobile number",
        "mobile no",
        "mobile phone",
        "mobile phone number",
        "mob",
        "mob no",
        "ph no",
        "cell",
        "cell phone",
        "cell number",
        "tel",
        "telephone",
        "telephone number",
        "contact number",
        "contact no",
        "contact phone",
        "whatsapp",
        "whatsapp number",
        "whatsapp no",
        "phone 1 value",
        "telefon",
        "teléfono",
    ],
};

pub const GUEST_COLUMNS: &[Column] = &[NAME, FIRST_NAME, MIDDLE_NAME, LAST_NAME, EMAIL, PHONE];
pub const MEMBER_COLUMNS: &[Column] = &[NAME, FIRST_NAME, MIDDLE_NAME, LAST_NAME, EMAIL];

/// What people type for something that they do not have.
const BLANKS: [&str; 5] = ["-", "--", "–", "—", "n/a"];
/// Likewise, but these are also names.
const BLANK_WORDS: [&str; 4] = ["na", "nil", "none", "null"];

pub struct Person {
    pub name: Name,
    pub email: Option<Email>,
    pub phone: Option<Phone>,
}

pub struct Entry {
    pub report: RowReport,
    /// `None` for a row that is invalid, or names nobody.
    pub person: Option<Person>,
}

/// `needs_name` is false where the address is what counts; it then stands in for a missing name.
pub fn entries(table: &mut Table, region: Option<Region>, needs_name: bool) -> ApiResult<Vec<Entry>> {
    check_columns(table, needs_name)?;
    if needs_name && !has_names(table) {
        table.notes.push("There is no Name column, so an address without a name stands in for it.".into());
    }
    let needs_name = needs_name && has_names(table);
    Ok(table.rows.iter().map(|row| entry(row, region, needs_name)).collect())
}

fn has_names(table: &Table) -> bool {
    [NAME, FIRST_NAME, LAST_NAME].iter().any(|column| table.has(column))
}

/// Refuses a list whose names or addresses would be lost under a header that is not known.
fn check_columns(table: &Table, needs_name: bool) -> ApiResult<()> {
    let refuse = |detail: String| Err(ApiError::unprocessable("no_header", detail));
    let addresses = table.unread.iter().find(|column| address(column.first_value.as_str()).is_ok());
    let names = table.unread.iter().find(|column| column.name.to_lowercase().contains("name"));
    match (addresses.filter(|_| !table.has(&EMAIL)), names.filter(|_| needs_name && !has_names(table))) {
        (Some(column), _) => refuse(format!(
            "The column {} holds addresses. Give it the header Email, or delete it.",
            column.name
        )),
        (_, Some(column)) => refuse(format!(
            "The column {} may hold the names. Give it the header Name, or delete it.",
            column.name
        )),
        _ if !has_names(table) && !table.has(&EMAIL) => {
            refuse("No column has the header Name or Email.".into())
        }
        _ => Ok(()),
    }
}

fn entry(row: &Row, region: Option<Region>, needs_name: bool) -> Entry {
    let as_typed = |columns: &[Column]| {
        columns.iter().find_map(|column| row.all(column).next()).map(|cell| excerpt(cell.as_str()))
    };
    let mut report = RowReport {
        line: row.line,
        name: None,
        email: None,
        phone: None,
        status: RowStatus::Created,
        message: None,
    };
    if row.repeats_header {
        report.skip("The line repeats the header.");
        return Entry { report, person: None };
    }
    match person(row, region, needs_name) {
        Ok(person) => {
            report.name = Some(person.name.to_string());
            report.email = person.email.as_ref().map(Email::to_string);
            report.phone = person.phone.clone();
            Entry { report, person: Some(person) }
        }
        Err(cause) => {
            (report.name, report.email) = (as_typed(&[NAME, FIRST_NAME, LAST_NAME]), as_typed(&[EMAIL]));
            report.reject(cause);
            Entry { report, person: None }
        }
    }
}

fn person(row: &Row, region: Option<Region>, needs_name: bool) -> Result<Person, String> {
    let (name, beside_name) = name(row)?;
    let typed = row.get(&EMAIL)?.filter(|cell| is_given(cell));
    let (beside_address, email) = typed.map(|cell| address(cell.as_str())).transpose()?.unzip();
    if let (Some(one), Some(other)) = (&beside_name, &email)
        && one != other
    {
        return Err(format!("The row has two addresses, {one} and {other}. Keep one."));
    }
    let email = email.or(beside_name);

    let stand_in = || email.as_ref().filter(|_| !needs_name).map(Email::to_string);
    let name = name.or(beside_address.flatten()).or_else(stand_in).ok_or("The name is missing.")?;
    let name = Name::parse(&name).map_err(|cause| format!("Name “{}” {cause}.", excerpt(&name)))?;
    // Of several phones, such as a mobile and a landline, the first will do.
    let phone = row.all(&PHONE).find(|cell| is_given(cell)).map(|cell| phones::parse(cell.as_str(), region));
    Ok(Person { name, email, phone: phone.transpose()? })
}

fn is_given(cell: &Cell) -> bool {
    !is_among(cell, &BLANKS) && !is_among(cell, &BLANK_WORDS)
}

fn is_among(cell: &Cell, words: &[&str]) -> bool {
    words.iter().any(|word| cell.as_str().eq_ignore_ascii_case(word))
}

/// The name, and the address if its cell is `Name <address>`.
fn name(row: &Row) -> Result<(Option<String>, Option<Email>), String> {
    let part = |column: &Column| match row.get(column)? {
        Some(Cell::Number(number)) => Err(format!(
            "{} is the number or date {number}. Format the cell as text and type it again.",
            column.label
        )),
        // A whole name is what someone chose to be called, but `Ana`, `N/A` is just Ana.
        cell => Ok(cell.filter(|cell| *column == NAME || !is_among(cell, &BLANKS))),
    };
    let (middle, last) = (part(&MIDDLE_NAME)?, part(&LAST_NAME)?);
    let parts = match (part(&NAME)?, part(&FIRST_NAME)?) {
        (Some(Cell::Text(text)), _) if split_mailbox(text).is_some() => {
            return address(text).map(|(name, email)| (name, Some(email)));
        }
        // Beside a surname, `Name` is the first name; beside a first name, as in `Vorname, Name`, the last.
        (Some(name), None) if last.is_some_and(|last| !includes(name, last)) => [Some(name), middle, last],
        (Some(name), Some(first)) if last.is_none() && !includes(name, first) => {
            [Some(first), middle, Some(name)]
        }
        (Some(name), _) => [Some(name), None, None],
        (None, first) => [first, middle, last],
    };
    let words: Vec<_> = parts.into_iter().flatten().map(Cell::as_str).collect();
    Ok((Some(words.join(" ")).filter(|name| !name.is_empty()), None))
}

/// As whole words.
fn includes(name: &Cell, part: &Cell) -> bool {
    let padded = |cell: &Cell| format!(" {} ", cell.as_str().to_lowercase().replace(',', " "));
    padded(name).contains(&padded(part))
}

/// An address as mail programs and hyperlinks give it, and the name that came with it.
fn address(typed: &str) -> Result<(Option<String>, Email), String> {
    if typed.matches('@').count() > 1 && split_mailbox(typed).is_none_or(|(name, _)| name.contains('<')) {
        return Err(format!("“{}” is more than one address. Keep one.", excerpt(typed)));
    }
    let (name, bare) = split_mailbox(typed).unwrap_or(("", typed));
    let bare = bare.trim_end_matches([';', ',']);
    let email = Email::parse(bare.strip_prefix("mailto:").unwrap_or(bare))
        .map_err(|cause| format!("Email “{}” {cause}.", excerpt(bare)))?;
    let name = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name);
    Ok(((!name.is_empty()).then(|| name.to_owned()), email))
}

fn split_mailbox(text: &str) -> Option<(&str, &str)> {
    let (name, address) = text.strip_suffix('>')?.rsplit_once('<')?;
    address.contains('@').then_some((name.trim(), address))
}
