//! The users in a file: an operator's own map, or an issuer's export as a table or as JSON.

use anyhow::{Result, anyhow, ensure};
use serde_json::Value;

use super::columns::{Columns, Origin, UserFileOptions, has_firebases_flag};
use super::users::{Row, UserFile, athlete_id};
use crate::sheets::{Hints, Line, Sheet};

impl UserFile {
    pub fn read(file: Vec<u8>, options: &UserFileOptions) -> Result<Self> {
        let start = encoding_rs::UTF_8.decode(file.get(..64).unwrap_or(&file)).0;
        if start.trim_start().starts_with(['{', '[']) {
            return super::json::read(&encoding_rs::UTF_8.decode(&file).0, options);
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
        ensure!(
            columns.origin != Origin::Firebase || has_firebases_flag(line),
            "{place} is none of Firebase's users: its third cell is not true or false"
        );
        let metadata = text(columns.metadata).map(Value::from).unwrap_or_default();
        Ok(Self {
            subject: text(Some(columns.subject)).unwrap_or_default(),
            id: text(columns.id).or(athlete_id(&metadata, &place)?),
            email: text(columns.email),
            is_verified: text(columns.verified).is_some_and(|flag| flag.eq_ignore_ascii_case("true")),
            place,
        })
    }
}
