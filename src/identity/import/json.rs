//! The users in a JSON file. Its keys are judged as a table's headers are.

use std::collections::BTreeSet;

use anyhow::{Context as _, Result, bail};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::columns::{IDS, METADATA, OF_SUPABASE, Origin, SUBJECTS, UserFileOptions, is_among};
use super::users::{Row, UserFile, athlete_id};

/// Keys of Supabase's users that could not be another issuer's subject.
const PLAIN: [&str; 7] = ["id", "email", "phone", "aud", "role", "createdat", "updatedat"];

type User = Map<String, Value>;

/// Firebase's and Supabase's admin API's have `users`; a query's result is the list itself.
#[derive(Deserialize)]
struct Export {
    users: Vec<User>,
}

pub fn read(text: &str, options: &UserFileOptions) -> Result<UserFile> {
    let users: Vec<User> = if text.trim_start().starts_with('[') {
        serde_json::from_str(text)
    } else {
        serde_json::from_str(text).map(|export: Export| export.users)
    }
    .context("it is not Firebase's or Supabase's export of users")?;
    let keys = Keys(users.iter().flat_map(User::keys).map(String::as_str).collect());
    let (origin, subject, id) = keys.choose(options)?;
    let note = match (origin, id) {
        (_, Some(id)) => format!("Each {subject} is read as the subject, and each {id} as the id."),
        (Origin::Firebase, _) => format!("This is Firebase's export. Each {subject} is read as the subject."),
        _ => format!("This is Supabase's export. Each {subject} is read as the subject."),
    };

    let metadata = keys.among(&METADATA);
    let row = |(number, user): (usize, &User)| {
        let (place, text) = (format!("user {number}"), |key: &str| Some(user.get(key)?.as_str()?.to_owned()));
        let metadata = metadata.iter().find_map(|key| user.get(*key)).unwrap_or(&Value::Null);
        Ok(Row {
            subject: text(subject).unwrap_or_default(),
            id: match id {
                Some(id) => text(id),
                None => athlete_id(metadata, &place)?,
            },
            email: text("email"),
            is_verified: user.get("emailVerified").is_some_and(|flag| flag == true),
            place,
        })
    };
    Ok(UserFile { origin, rows: (1..).zip(&users).map(row).collect::<Result<_>>()?, notes: vec![note] })
}

/// Those of all the users.
struct Keys<'a>(BTreeSet<&'a str>);

impl<'a> Keys<'a> {
    /// The key of the subjects and, in a map, that of the ids.
    fn choose(&self, options: &UserFileOptions) -> Result<(Origin, &'a str, Option<&'a str>)> {
        if options.subject_column.is_none() && options.id_column.is_none() {
            if self.0.contains("localId") {
                return Ok((Origin::Firebase, "localId", None));
            }
            let is_supabases = !self.among(&OF_SUPABASE).is_empty() || !self.among(&METADATA).is_empty();
            let is_plain = self.among(&PLAIN).len() == self.0.len();
            let ids = self.among(&[&SUBJECTS[..], &IDS].concat());
            if self.0.is_empty() || ids == ["id"] && (is_supabases || is_plain) {
                return Ok((Origin::Supabase, "id", None));
            }
        }
        let subject = self.one(options.subject_column.as_deref(), &SUBJECTS, "--subject-column", None)?;
        let id = self.one(options.id_column.as_deref(), &IDS, "--id-column", Some(subject))?;
        Ok((Origin::Map, subject, Some(id)))
    }

    fn among(&self, words: &[&str]) -> Vec<&'a str> {
        self.0.iter().copied().filter(|key| is_among(key, words)).collect()
    }

    /// `subject` is known when the ids are looked for.
    fn one(
        &self,
        told: Option<&str>,
        words: &[&str],
        option: &str,
        subject: Option<&str>,
    ) -> Result<&'a str> {
        if let Some(told) = told {
            return self.0.get(told).copied().with_context(|| format!("{option} must be a key of the users"));
        }
        let found: Vec<_> = self.among(words).into_iter().filter(|key| Some(*key) != subject).collect();
        match found.as_slice() {
            [one] => Ok(one),
            [] => bail!("its users need the keys `subject` and `id`. Say which is meant with {option}"),
            several => {
                bail!("any of the keys {} could be meant. Say which with {option}", several.join(", "))
            }
        }
    }
}
