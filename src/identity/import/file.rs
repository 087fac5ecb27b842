//! The users in a file: an operator's own map, or an issuer's export as a table or as JSON.

use anyhow::{Context as _, Result, anyhow};
use serde::Deserialize;
use serde_json::Value;

use super::columns::{Columns, Origin, UserFileOptions};
use crate::sheets::{Hints, Line, Sheet};

pub struct UserFile {
    pub origin: Origin,
    pub rows: Vec<Row>,
    /// What was read as what.
    pub notes: Vec<String>,
}

/// One user, as written.
pub struct Row {
    /// `line 3`, or in JSON `user 3`.
    pub place: String,
    pub subject: String,
    /// In an export, the `athlete_id` among the user's metadata.
    pub id: Option<String>,
    pub email: Option<String>,
    pub is_verified: bool,
}

/// Firebase's and Supabase's admin API's have `users`; a query's result is the list itself.
#[derive(Deserialize)]
struct Export {
    users: Vec<ExportedUser>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ExportedUser {
    local_id: Option<String>,
    /// In the operator's own map.
    #[serde(alias = "sub", alias = "uid")]
    subject: Option<String>,
    id: Option<String>,
    email: Option<String>,
    #[serde(default)]
    email_verified: bool,
    #[serde(default, alias = "raw_user_meta_data", alias = "user_metadata")]
    custom_attributes: Value,
}

impl UserFile {
    pub fn read(file: Vec<u8>, options: &UserFileOptions) -> Result<Self> {
        let start = encoding_rs::UTF_8.decode(file.get(..64).unwrap_or(&file)).0;
        if start.trim_start().starts_with(['{', '[']) {
            return Self::from_json(&encoding_rs::UTF_8.decode(&file).0);
        }
        let hints = Hints { encoding: options.encoding.clone(), sheet: options.sheet.clone() };
        let sheet = Sheet::open(file, &hints, &|lines| options.fit(lines))?;
        let columns = options.columns(&sheet.sample)?;
        let notes = [vec![columns.note()], sheet.notes.clone()].concat();
        let mut rows = Vec::new();
        sheet.each_line(&mut |line| {
            let is_header = |header: &Line| line.number <= header.number || line.repeats(header);
            if !columns.header.as_ref().is_some_and(is_header) {
                rows.push(Row::of(&line, &columns));
            }
            Ok(())
        })?;
        Ok(Self { origin: columns.origin, rows: rows.into_iter().collect::<Result<_>>()?, notes })
    }

    fn from_json(text: &str) -> Result<Self> {
        let users: Vec<ExportedUser> = if text.trim_start().starts_with('[') {
            serde_json::from_str(text)
        } else {
            serde_json::from_str(text).map(|export: Export| export.users)
        }
        .context("it is not Firebase's or Supabase's export of users")?;
        let (origin, note) = if users.iter().any(|user| user.local_id.is_some()) {
            (Origin::Firebase, "This is Firebase's export. Each localId is read as the subject.")
        } else if users.iter().any(|user| user.subject.is_some()) {
            (Origin::Map, "Each subject is read as the subject, and each id as the id.")
        } else {
            (Origin::Supabase, "This is Supabase's export. Each id is read as the subject.")
        };
        let row = |(number, user): (usize, ExportedUser)| Row {
            place: format!("user {number}"),
            id: if origin == Origin::Map { user.id.clone() } else { athlete_id(&user.custom_attributes) },
            subject: if origin == Origin::Supabase { user.id } else { user.local_id.or(user.subject) }
                .unwrap_or_default(),
            email: user.email,
            is_verified: user.email_verified,
        };
        Ok(Self { origin, rows: (1..).zip(users).map(row).collect(), notes: vec![note.into()] })
    }
}

impl Row {
    fn of(line: &Line, columns: &Columns) -> Result<Self> {
        let place = format!("line {}", line.number);
        if line.is_wider_than(columns.header.as_ref()) {
            return Err(anyhow!("{place} has more cells than the header"));
        }
        let subject = line.at(columns.subject);
        subject
            .map_or(Ok(()), |cell| cell.check())
            .map_err(|cause| anyhow!("{place}: the subject {cause}"))?;
        let text = |position: Option<usize>| Some(line.at(position?)?.as_str().to_owned());
        Ok(Self {
            place,
            subject: text(Some(columns.subject)).unwrap_or_default(),
            id: text(columns.id).or_else(|| athlete_id(&text(columns.metadata)?.into())),
            email: text(columns.email),
            is_verified: text(columns.verified).is_some_and(|flag| flag.eq_ignore_ascii_case("true")),
        })
    }
}

/// The metadata may itself be JSON in a string.
fn athlete_id(metadata: &Value) -> Option<String> {
    let parsed = metadata.as_str().and_then(|text| serde_json::from_str::<Value>(text).ok());
    Some(parsed.as_ref().unwrap_or(metadata).get("athlete_id")?.as_str()?.to_owned())
}
