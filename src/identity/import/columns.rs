//! Which columns of a table hold the subjects and the ids, by header and contents together. No message quotes a
//! cell below the header: an export has password hashes.

use anyhow::{Result, anyhow, bail};
use uuid::Uuid;

use crate::sheets::{Cell, Fit, Line, SEARCHED_LINES, column_letter, mention_column};

pub const SUBJECTS: [&str; 9] =
    ["subject", "sub", "uid", "useruid", "localid", "authid", "authuserid", "firebaseuid", "supabaseid"];
pub const IDS: [&str; 3] = ["id", "userid", "athleteid"];
pub const METADATA: [&str; 3] = ["rawusermetadata", "usermetadata", "customattributes"];
/// Only `auth.users` and the dashboard's list of it have these.
pub const OF_SUPABASE: [&str; 6] = [
    "rawusermetadata",
    "instanceid",
    "encryptedpassword",
    "emailconfirmedat",
    "lastsigninat",
    "providertype",
];
/// In the file of `firebase auth:export`, which has no header.
const FIREBASE_WIDTH: usize = 23;
const FIREBASE_CLAIMS: usize = 27;

#[derive(clap::Args)]
pub struct UserFileOptions {
    /// The file's encoding, such as windows-1251, if it is not Unicode
    #[arg(long)]
    pub encoding: Option<String>,
    /// The sheet to read, of a workbook that holds several lists
    #[arg(long)]
    pub sheet: Option<String>,
    /// The header, or the letter, of the column with the issuer's subjects
    #[arg(long)]
    pub subject_column: Option<String>,
    /// The header, or the letter, of the column with your ids
    #[arg(long)]
    pub id_column: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// The operator's own map from subject to id.
    Map,
    Firebase,
    Supabase,
}

pub struct Columns {
    pub origin: Origin,
    pub header: Option<Line>,
    pub subject: usize,
    /// Only a map has it.
    pub id: Option<usize>,
    pub email: Option<usize>,
    pub verified: Option<usize>,
    /// JSON that may have an `athlete_id`.
    pub metadata: Option<usize>,
}

impl UserFileOptions {
    pub fn fit(&self, lines: &[Line]) -> Fit {
        let top = || lines.iter().take(SEARCHED_LINES);
        Fit {
            header: top().map(|line| self.score(line)).max().unwrap_or(0),
            values: top().filter(|line| is_from_firebase(line) || line.texts().any(is_uuid)).count(),
        }
    }

    fn score(&self, line: &Line) -> usize {
        let is_named = |text: &str| {
            [&self.subject_column, &self.id_column].iter().any(|name| name.as_deref() == Some(text))
        };
        let has = |words: &[&str]| usize::from(titled(line, words).next().is_some());
        has(&SUBJECTS) + has(&IDS) + 2 * line.texts().filter(|text| is_named(text)).count()
    }

    pub fn columns(&self, sample: &[Line]) -> Result<Columns> {
        let is_told = self.subject_column.is_some() || self.id_column.is_some();
        let blank = Columns {
            origin: Origin::Map,
            header: None,
            subject: 0,
            id: None,
            email: None,
            verified: None,
            metadata: None,
        };
        if !is_told && sample.first().is_some_and(is_from_firebase) {
            return Ok(Columns {
                origin: Origin::Firebase,
                email: Some(1),
                verified: Some(2),
                metadata: Some(FIREBASE_CLAIMS),
                ..blank
            });
        }
        let best = self.fit(sample).header;
        let is_header = |line: &Line| self.score(line) == best && !line.texts().any(is_uuid);
        let index = match best {
            0 => sample.iter().position(|line| line.texts().any(is_uuid)).and_then(|row| row.checked_sub(1)),
            _ => sample.iter().position(is_header),
        };
        let table = Table {
            header: index.and_then(|index| sample.get(index)),
            rows: sample.get(index.map_or(0, |index| index + 1)..).unwrap_or_default(),
        };
        let header = table.header.cloned();
        let first = |words: &[&str]| table.titled(words).first().copied();
        if !is_told
            && first(&OF_SUPABASE).is_some()
            && table.titled(&[&SUBJECTS[..], &IDS].concat()).len() == 1
        {
            let subject = first(&SUBJECTS).or(first(&IDS)).unwrap_or_default();
            return Ok(Columns {
                origin: Origin::Supabase,
                header,
                subject,
                email: first(&["email"]),
                metadata: first(&METADATA),
                ..blank
            });
        }
        let subject = table.choose(self.subject_column.as_deref(), &SUBJECTS, "--subject-column", None)?;
        let id = table.choose(self.id_column.as_deref(), &IDS, "--id-column", Some(subject))?;
        Ok(Columns { header, subject, id: Some(id), ..blank })
    }
}

impl Columns {
    /// What is read as what.
    pub fn note(&self) -> String {
        let name = |position| mention(self.header.as_ref(), position);
        match (self.origin, self.id) {
            (Origin::Firebase, _) => {
                "This is Firebase's export. Its first column is read as the subject.".into()
            }
            (_, None) => format!(
                "This is Supabase's export. The column {} is read as the subject.",
                name(self.subject)
            ),
            (_, Some(id)) => format!(
                "The column {} is read as the subject, and {} as the id.",
                name(self.subject),
                name(id)
            ),
        }
    }
}

struct Table<'a> {
    header: Option<&'a Line>,
    rows: &'a [Line],
}

impl Table<'_> {
    fn titled(&self, words: &[&str]) -> Vec<usize> {
        self.header.iter().flat_map(|header| titled(header, words)).collect()
    }

    fn values(&self, position: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().filter_map(move |row| Some(row.at(position)?.as_str()))
    }

    /// `subject` is known when the ids are looked for.
    fn choose(
        &self,
        told: Option<&str>,
        words: &[&str],
        option: &str,
        subject: Option<usize>,
    ) -> Result<usize> {
        let first = self.header.or(self.rows.first()).ok_or_else(|| anyhow!("it is empty"))?;
        let all = || {
            first
                .cells
                .iter()
                .map(|(position, _)| *position)
                .filter(|position| told.is_some() || Some(*position) != subject)
        };
        if let Some(told) = told {
            let by_header = all().find(|position| {
                self.header.and_then(|header| header.at(*position)).is_some_and(|cell| cell.as_str() == told)
            });
            let found = by_header.or_else(|| all().find(|position| column_letter(*position) == told));
            return found.ok_or_else(|| anyhow!("{option} must be the header of a column"));
        }
        let mut found: Vec<_> =
            self.titled(words).into_iter().filter(|position| Some(*position) != subject).collect();
        // An `id` of row numbers is not the id, and the one column of UUIDs is, whatever it is called.
        let has_uuids = |position: &usize| self.values(*position).any(is_uuid);
        if subject.is_some() && found.iter().any(has_uuids) {
            found.retain(has_uuids);
        } else if subject.is_some() && all().any(|position| has_uuids(&position)) {
            found = all().filter(has_uuids).collect();
        }
        let names = |positions: Vec<usize>| {
            positions.iter().map(|position| mention(self.header, *position)).collect::<Vec<_>>().join(", ")
        };
        match found.as_slice() {
            [] => bail!(
                "it needs the columns `subject` and `id`, and has {}. Say which is meant with {option}",
                names(first.cells.iter().map(|(position, _)| *position).collect())
            ),
            [one, others @ ..] if others.iter().all(|other| self.values(*other).eq(self.values(*one))) => {
                Ok(*one)
            }
            _ => bail!(
                "the columns {} differ, and either could be meant. Say which with {option}",
                names(found)
            ),
        }
    }
}

fn titled<'a>(line: &'a Line, words: &'a [&str]) -> impl Iterator<Item = usize> + 'a {
    line.cells.iter().filter(move |(_, cell)| is_among(cell.as_str(), words)).map(|(position, _)| *position)
}

/// Whatever its case, its punctuation and any remark in brackets.
pub fn is_among(header: &str, words: &[&str]) -> bool {
    let asked = header.split(['(', '[']).next().unwrap_or_default();
    let bare = asked.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase();
    words.contains(&bare.as_str())
}

fn mention(header: Option<&Line>, position: usize) -> String {
    mention_column(header.and_then(|header| header.at(position)).map(Cell::as_str), position)
}

fn is_uuid(text: &str) -> bool {
    text.parse::<Uuid>().is_ok()
}

fn is_from_firebase(line: &Line) -> bool {
    let width = line.width.or(line.cells.last().map(|(position, _)| position + 1));
    width >= Some(FIREBASE_WIDTH) && has_firebases_flag(line)
}

/// Its third column says whether the address is verified.
pub fn has_firebases_flag(line: &Line) -> bool {
    line.at(2).is_some_and(|cell| cell.is_among(&["true", "false"]))
}
