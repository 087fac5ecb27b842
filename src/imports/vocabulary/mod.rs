//! The words of headers and of cells in many languages, and how a text is split into them.

use std::collections::HashMap;
use std::sync::LazyLock;

use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// In a script without spaces, each letter is a piece.
const PIECES_OF_A_PHRASE: usize = 24;
/// Shorter words turn up inside others by chance.
const SHORTEST_HALF: usize = 4;
const LONGEST_COMPOUND: usize = 30;

/// The sections of `headers.txt`.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum HeaderWord {
    Name,
    FirstName,
    MiddleName,
    Particle,
    LastName,
    SecondLastName,
    Email,
    Phone,
    Quantity,
    Companions,
    Status,
    Attending,
    Cancelled,
    Attendee,
    Attendees,
    Guest,
    Guests,
    Member,
    Buyer,
    Contact,
    Stranger,
    Ticket,
    Thing,
    Number,
    Further,
    Filler,
}

/// The sections of `values.txt`.
#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ValueWord {
    Yes,
    No,
    Not,
    Coming,
    Gone,
    Refused,
    Unsure,
    Total,
    Sum,
}

pub static HEADERS: LazyLock<Vocabulary<HeaderWord>> =
    LazyLock::new(|| Vocabulary::new(include_str!("headers.txt")));
pub static VALUES: LazyLock<Vocabulary<ValueWord>> =
    LazyLock::new(|| Vocabulary::new(include_str!("values.txt")));

pub struct Vocabulary<W>(HashMap<String, W>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Term<W> {
    Known(W),
    /// Whether it is 1.
    Digits(bool),
    Unknown,
}

impl<W: Copy + for<'de> Deserialize<'de>> Vocabulary<W> {
    /// A phrase in two sections belongs to the first.
    fn new(source: &str) -> Self {
        let (mut phrases, mut section) = (HashMap::new(), None);
        for line in source.lines().filter(|line| !line.is_empty() && !line.starts_with(';')) {
            if let Some(name) = line.strip_prefix('[').and_then(|line| line.strip_suffix(']')) {
                section = W::deserialize(StrDeserializer::<Error>::new(&name.replace(' ', "_"))).ok();
                debug_assert!(section.is_some(), "{name} is no section");
            } else if let Some(word) = section {
                line.split(',').for_each(|phrase| _ = phrases.entry(pieces(phrase).concat()).or_insert(word));
            }
        }
        Self(phrases)
    }

    pub fn terms(&self, text: &str) -> Vec<Term<W>> {
        let (pieces, mut terms) = (pieces(text), Vec::new());
        let mut rest = pieces.as_slice();
        while let Some(first) = rest.first() {
            let (mut phrase, mut longest) = (String::new(), None);
            for (index, piece) in rest.iter().take(PIECES_OF_A_PHRASE).enumerate() {
                phrase += piece;
                longest = self.0.get(&phrase).map(|word| (Term::Known(*word), index + 1)).or(longest);
            }
            match longest {
                Some((term, _)) => terms.push(term),
                None if first.starts_with(char::is_numeric) => terms.push(Term::Digits(first == "1")),
                None => match self.halves(first) {
                    Some(halves) => terms.extend(halves.map(Term::Known)),
                    None => terms.push(Term::Unknown),
                },
            }
            rest = rest.get(longest.map_or(1, |(_, length)| length)..).unwrap_or_default();
        }
        terms
    }

    /// `Teilnehmername`.
    fn halves(&self, compound: &str) -> Option<[W; 2]> {
        if !compound.is_ascii() || compound.len() > LONGEST_COMPOUND {
            return None;
        }
        (SHORTEST_HALF..=compound.len().saturating_sub(SHORTEST_HALF)).find_map(|middle| {
            let (head, tail) = compound.split_at_checked(middle)?;
            Some([*self.0.get(head)?, *self.0.get(tail)?])
        })
    }
}

/// `attendeeE-Mail #2` is `attendee`, `e`, `mail`, `#`, `2`.
fn pieces(text: &str) -> Vec<String> {
    let (mut pieces, mut before) = (Vec::<String>::new(), ' ');
    for letter in text.nfkd().filter(|letter| !is_combining_mark(*letter)) {
        let continues = before.is_alphanumeric()
            && before.is_numeric() == letter.is_numeric()
            && !(before.is_lowercase() && letter.is_uppercase())
            && ![before, letter].iter().any(|letter| *letter == '#' || is_written_without_spaces(*letter));
        before = letter;
        if !letter.is_alphanumeric() && letter != '#' {
            continue;
        }
        // Letters that a capital, or a keyboard without them, gives as another.
        let lower = letter.to_lowercase().map(|letter| match letter {
            'ı' => 'i',
            'ς' => 'σ',
            'đ' => 'd',
            other => other,
        });
        match pieces.last_mut().filter(|_| continues) {
            Some(piece) => piece.extend(lower),
            None => pieces.push(lower.collect()),
        }
    }
    pieces
}

/// Chinese, Japanese and Korean, where the family name also comes first.
pub fn is_east_asian(letter: char) -> bool {
    matches!(letter, '\u{1100}'..='\u{11ff}' | '\u{2e80}'..='\u{d7ff}')
}

pub fn is_written_without_spaces(letter: char) -> bool {
    is_east_asian(letter) || ('\u{e00}'..='\u{e7f}').contains(&letter)
}
