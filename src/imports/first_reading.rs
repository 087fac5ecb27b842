//! Who version 0.1.0 took a row for, which it often got wrong. Its imports are remembered under those names, so
//! this must stay as it is for them to be recognized.

use std::cmp::Reverse;
use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::values::{address, includes, split_mailbox};
use crate::domain::{Email, Name};
use crate::sheets::{Cell, Line, SEARCHED_LINES};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Whole,
    First,
    Middle,
    Last,
    Address,
    Phone,
}

const HEADERS: [(Kind, &str); 6] = [
    (
        Kind::Whole,
        "name fullname names completename displayname contactname holdername ticketholder firstandlastname \
         firstlastname nameandsurname namesurname guest attendee participant member nom nomcomplet nombre \
         nombrecompleto",
    ),
    (Kind::First, "firstname first givenname givennames forename fname prenom vorname"),
    (Kind::Middle, "middlename middlenames"),
    (Kind::Last, "lastname last surname familyname lname nomdefamille nachname apellido apellidos"),
    (
        Kind::Address,
        "email emailaddress emailid emails emailaddresses mail mailid mailaddress contactemail primaryemail \
         workemail personalemail collegeemail email1value emailadresse adresseemail courriel correo \
         correoelectronico",
    ),
    (
        Kind::Phone,
        "phone phonenumber phoneno mobile mobilenumber mobileno mobilephone mobilephonenumber mob mobno phno cell \
         cellphone cellnumber tel telephone telephonenumber contactnumber contactno contactphone whatsapp \
         whatsappnumber whatsappno phone1value telefon telefono",
    ),
];
const FILLERS: &str =
    "please enter what is s your the of guest attendee participant member student required optional";
const DASHES: [&str; 5] = ["-", "--", "–", "—", "n/a"];
const BLANK_WORDS: [&str; 4] = ["na", "nil", "none", "null"];

pub struct FirstReading(Vec<(usize, Kind)>);

impl FirstReading {
    /// By the first of the lines that name the most columns.
    pub fn new(lines: &[Line]) -> Self {
        let columns = |line: &Line| -> Vec<_> {
            line.cells
                .iter()
                .filter_map(|(position, cell)| Some((*position, kind_of(cell.as_str())?)))
                .collect()
        };
        let score = |columns: &Vec<(usize, Kind)>| {
            Reverse(columns.iter().map(|(_, kind)| *kind).collect::<HashSet<_>>().len())
        };
        Self(lines.iter().take(SEARCHED_LINES).map(columns).min_by_key(score).unwrap_or_default())
    }

    pub fn person(&self, line: &Line) -> Option<(Name, Option<Email>)> {
        let cell = |wanted| {
            self.0.iter().filter(|(_, kind)| *kind == wanted).find_map(|(position, _)| line.at(*position))
        };
        let is_dash = |cell: &Cell| cell.is_among(&DASHES);
        let is_given = |cell: &Cell| !is_dash(cell) && !cell.is_among(&BLANK_WORDS);
        let part = |kind| cell(kind).filter(|cell| kind == Kind::Whole || !is_dash(cell)).map(Cell::as_str);
        let typed = cell(Kind::Address).filter(|cell| is_given(cell)).map(|cell| address(cell.as_str()));
        let (beside_address, mut email) = typed.transpose().ok()?.unzip();

        let (middle, last) = (part(Kind::Middle), part(Kind::Last));
        let joined = |parts: [Option<&str>; 3]| parts.into_iter().flatten().collect::<Vec<_>>().join(" ");
        let name = match (part(Kind::Whole), part(Kind::First)) {
            (Some(text), _)
                if matches!(cell(Kind::Whole), Some(Cell::Text(_))) && split_mailbox(text).is_some() =>
            {
                let (name, beside_name) = address(text).ok()?;
                email = Some(beside_name);
                name.unwrap_or_default()
            }
            (Some(name), None) if last.is_some_and(|last| !includes(name, last)) => {
                joined([Some(name), middle, last])
            }
            (Some(name), Some(first)) if last.is_none() && !includes(name, first) => {
                joined([Some(first), middle, Some(name)])
            }
            (Some(name), _) => name.to_owned(),
            (None, first) => joined([first, middle, last]),
        };
        let name = Some(name).filter(|name| !name.is_empty()).or(beside_address.flatten());
        Some((Name::parse(&name.or(email.as_ref().map(Email::to_string))?).ok()?, email))
    }
}

fn kind_of(header: &str) -> Option<Kind> {
    let bare = header.nfkd().filter(|c| !is_combining_mark(*c)).collect::<String>().to_lowercase();
    let (asked, remark) = bare.split_once(['(', '[']).unwrap_or((&bare, ""));
    let part =
        ["first", "middle", "last"].into_iter().find(|part| remark.trim_end_matches([')', ']']) == *part);
    let words = || part.into_iter().chain(asked.split(|c: char| !c.is_alphanumeric()));
    let known = |text: String| {
        HEADERS.iter().find(|(_, all)| all.split(' ').any(|one| one == text)).map(|(kind, _)| *kind)
    };
    known(words().collect())
        .or_else(|| known(words().filter(|word| !FILLERS.split(' ').any(|filler| filler == *word)).collect()))
        .filter(|_| header.len() <= 300)
}
