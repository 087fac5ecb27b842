//! What a header's words say about its column.

use super::role::Role;
use crate::imports::vocabulary::HeaderWord::{self, *};
use crate::imports::vocabulary::{HEADERS, Term};

const LONGEST_BYTES: usize = 300;

/// Whose name or address a column has. In this order, one outranks the next.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Party {
    Attendee,
    #[default]
    Unsaid,
    Member,
    /// Beside another name, it is the person brought along.
    Guest,
    Buyer,
    Stranger,
}

#[derive(Clone, Copy, Default)]
pub struct Title {
    pub role: Option<Role>,
    pub party: Party,
    /// Every word is understood, and none is about something else.
    pub is_exact: bool,
    /// It only says who, as `Guest` does, and may as well head numbers or ticks.
    pub is_vague: bool,
    /// `Company`, `Event name`, `Member no`.
    pub is_about_a_thing: bool,
    /// `Email 2`, `Name (emergency contact)`.
    pub is_further: bool,
    /// `Guests`: over numbers, a quantity.
    pub is_plural: bool,
    /// `Cancelled`: a status whose yes means no.
    pub is_negative: bool,
    /// `Will you attend?`, as against `Payment status`.
    pub asks_about_coming: bool,
}

/// The terms of a header, in the parts that a slash or a colon divides it into.
struct Parts(Vec<Vec<Term<HeaderWord>>>);

impl Title {
    pub fn new(header: &str) -> Self {
        if header.len() > LONGEST_BYTES {
            return Self::default();
        }
        // A question in our own export, which may ask for anything.
        if header.starts_with("Answer: ") {
            return Self { party: Party::Stranger, ..Self::default() };
        }
        let (asked, remark) = header.split_once(['(', '[', '（']).unwrap_or((header, ""));
        let (mut parts, remark) = (Parts::new(asked), Parts::new(remark));
        let is_aside = remark.has_any(&[Stranger, Thing, Further]) && remark.are_all_known();
        let is_someone_elses = is_aside && remark.has_any(&[Stranger]);
        // `Name (first)` is not the name, but `Name (as on your card)` is.
        let is_understood =
            !is_aside && remark.are_all_known() && !remark.has_any(&[Email, Phone, Number, Ticket]);
        if is_understood {
            parts.0.extend(remark.0);
        }
        let mut title = parts.title();
        title.is_further |= is_aside;
        // `Attending (Saturday)` is not all there is to it, but `Attending (Y/N)` is.
        title.is_exact &= is_understood || title.role != Some(Role::Status) || header.contains('/');
        if is_someone_elses {
            title.party = Party::Stranger;
        }
        title
    }
}

impl Parts {
    fn new(text: &str) -> Self {
        // Without the number of a form's question, but with that of `2º apellido`.
        let text = match HEADERS.terms(text).first() {
            Some(Term::Known(_)) => text,
            _ => text.trim_start_matches(|c: char| c.is_ascii_digit() || ".) ".contains(c)),
        };
        // `Bestellstatus` is a status, whatever it is that of.
        let text = text.replace("status", " status");
        let mut languages: Vec<Vec<_>> = text
            .split(['/', '|', '／'])
            .map(|language| language.split([':', '：']).map(|part| HEADERS.terms(part)).collect())
            .collect();
        // Of a header in two languages, one will do.
        let is_foreign = |parts: &Vec<Vec<_>>| parts.iter().flatten().all(|term| *term == Term::Unknown);
        if !languages.iter().all(is_foreign) {
            languages.retain(|parts| !is_foreign(parts));
        }
        Self(languages.concat())
    }

    fn has(&self, term: Term<HeaderWord>) -> bool {
        self.0.iter().any(|part| part.contains(&term))
    }

    fn has_any(&self, words: &[HeaderWord]) -> bool {
        words.iter().any(|word| self.has(Term::Known(*word)))
    }

    fn are_all_known(&self) -> bool {
        !self.has(Term::Unknown)
    }

    fn title(&self) -> Title {
        let named = self.role();
        let is_name = named.is_none_or(Role::is_part_of_name);
        let is_contact = is_name
            && self.has_any(&[Contact])
            && (self.party() == Party::Member || (named.is_some() && self.party() == Party::Unsaid));
        let party = if is_contact { Party::Buyer } else { self.party() };
        let is_about_a_thing = self.has_any(&[Thing]) || (is_name && self.has_any(&[Ticket, Number]));
        let has_digits = self.has(Term::Digits(true)) || self.has(Term::Digits(false));
        let is_vague = named.is_none() && party != Party::Unsaid && !is_about_a_thing && !has_digits;
        let is_further = self.has_any(&[Further]) || self.has(Term::Digits(false));
        let role = match named {
            Some(Role::LastName) if is_further && party == Party::Unsaid => Some(Role::SecondLastName),
            None if is_vague => Some(Role::Name),
            other => other,
        };
        Title {
            role,
            party,
            is_exact: role.is_some() && self.are_all_known() && !is_about_a_thing && self.subjects() <= 1,
            is_vague,
            is_about_a_thing,
            is_further: is_further && role != Some(Role::SecondLastName),
            is_plural: self.has_any(&[Attendees, Guests, Companions]),
            is_negative: self.has_any(&[Cancelled]),
            asks_about_coming: self.has_any(&[Attending, Cancelled]),
        }
    }

    fn party(&self) -> Party {
        let parties: [(&[_], _); 5] = [
            (&[Stranger, Companions], Party::Stranger),
            (&[Attendee, Attendees], Party::Attendee),
            (&[Guest, Guests], Party::Guest),
            (&[Buyer], Party::Buyer),
            (&[Member], Party::Member),
        ];
        parties.iter().find(|(words, _)| self.has_any(words)).map_or(Party::Unsaid, |(_, party)| *party)
    }

    fn roles(&self) -> [Option<Role>; 5] {
        let given = |words: &[HeaderWord], role| self.has_any(words).then_some(role);
        [
            given(&[Email], Role::Email),
            given(&[Phone], Role::Phone),
            self.part_of_name(),
            given(&[Quantity], Role::Quantity),
            given(&[Status, Attending, Cancelled], Role::Status),
        ]
    }

    fn role(&self) -> Option<Role> {
        self.roles().into_iter().flatten().next()
    }

    /// More than one in `Email status`.
    fn subjects(&self) -> usize {
        self.roles().iter().flatten().count()
    }

    fn part_of_name(&self) -> Option<Role> {
        let together =
            |a, b| self.0.iter().any(|part| [a, b].iter().all(|word| part.contains(&Term::Known(*word))));
        // `Nombre y apellidos` is the whole name, and `Attendee name: Family name` a part of it.
        let is_whole = (self.has_any(&[FirstName]) && self.has_any(&[LastName]))
            || together(Name, LastName)
            || together(Name, FirstName);
        let parts = [
            (SecondLastName, Role::SecondLastName),
            (LastName, Role::LastName),
            (FirstName, Role::FirstName),
            (Particle, Role::Particle),
            (MiddleName, Role::MiddleName),
            (Name, Role::Name),
        ];
        let part = parts.iter().find(|(word, _)| self.has_any(&[*word])).map(|(_, role)| *role);
        if is_whole { Some(Role::Name) } else { part }
    }
}
