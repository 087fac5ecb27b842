//! What a row says about one person. An error is a sentence about why the row cannot be one.

use super::columns::{Field, Layout, Role};
use super::phones;
use super::values::{address, first_value, includes, is_dash, is_given, is_same, split_mailbox};
use crate::domain::{Email, Name, Phone, Region};
use crate::sheets::{Cell, Line, excerpt};

pub struct Person {
    pub name: Name,
    pub email: Option<Email>,
    pub phone: Option<Phone>,
    /// Blemishes, which do not keep the person out.
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub layout: &'a Layout,
    pub line: &'a Line,
    fields: &'a [(Role, Field)],
    reads_name: bool,
}

impl<'a> Row<'a> {
    pub fn new(layout: &'a Layout, line: &'a Line) -> Self {
        Self { layout, line, fields: &layout.fields, reads_name: true }
    }

    pub fn person(self, region: Option<Region>) -> Result<Person, String> {
        let own = self.own_person(region);
        let is_blank = |role| !self.cells(role).any(|(_, cell)| is_given(cell));
        if own.is_ok()
            || ![Role::Name, Role::FirstName, Role::LastName, Role::Email].into_iter().all(is_blank)
        {
            return own;
        }
        let mut buyer = Self { fields: &self.layout.buyer, ..self }.own_person(region).or(own)?;
        buyer.warnings.push("It names no attendee, so the buyer stands in.".into());
        Ok(buyer)
    }

    /// An invite keeps no name, so a faulty one does not matter.
    pub fn member(self) -> Result<Person, String> {
        self.person(None).or_else(|fault| Self { reads_name: false, ..self }.own_person(None).or(Err(fault)))
    }

    fn own_person(self, region: Option<Region>) -> Result<Person, String> {
        if self.line.is_wider_than(self.layout.header.as_ref()) {
            return Err("The line has more cells than the header. Put quotes around a value that contains the separator.".into());
        }
        let mut warnings = Vec::new();
        let (name, beside_name) = if self.reads_name { self.name()? } else { (None, None) };
        let typed = self.address(&mut warnings)?;
        let (beside_address, email) =
            typed.map(|cell| address(first_value(cell.as_str()))).transpose()?.unzip();
        if let (Some(one), Some(other)) = (&beside_name, &email)
            && one != other
        {
            return Err(format!("The row has two addresses, {one} and {other}. Keep one."));
        }
        let email = email.or(beside_name);

        let name = name.or(beside_address.flatten());
        if name.is_none() && self.layout.has_names() {
            warnings.push("The name is missing, so the address stands in for it.".into());
        }
        let name = name.or(email.as_ref().map(Email::to_string)).ok_or("The name is missing.")?;
        let name = Name::parse(&name).map_err(|cause| format!("Name “{}” {cause}.", excerpt(&name)))?;
        let phone = self.phone(region, &mut warnings);
        Ok(Person { name, email, phone, warnings })
    }

    /// Unchecked. There are several where several columns have the role.
    pub fn cells(self, role: Role) -> impl Iterator<Item = (&'a Field, &'a Cell)> {
        self.fields
            .iter()
            .filter(move |(read, _)| *read == role)
            .filter_map(|(_, field)| Some((field, self.line.at(field.position)?)))
    }

    /// As it stands in the file, for a row that is no person.
    pub fn typed(self, roles: &[Role]) -> Option<String> {
        let cells = roles.iter().filter_map(|role| self.cells(*role).next());
        let words: Vec<_> = cells.map(|(_, cell)| cell.as_str()).collect();
        (!words.is_empty()).then(|| excerpt(&words.join(" ")))
    }

    /// Refuses a value that is destroyed, or that two columns disagree on.
    fn value(self, role: Role, counts: impl Fn(&Cell) -> bool) -> Result<Option<&'a Cell>, String> {
        let mut cells = self.cells(role).map(|(_, cell)| cell).filter(|cell| counts(cell));
        let Some(first) = cells.next() else { return Ok(None) };
        first.check().map_err(|cause| format!("{} {cause}.", role.label()))?;
        match cells.find(|other| !is_same(other.as_str(), first.as_str())) {
            None => Ok(Some(first)),
            Some(other) => Err(format!(
                "Two columns give the {}, as “{}” and “{}”. Choose one of them.",
                role.label(),
                excerpt(first.as_str()),
                excerpt(other.as_str())
            )),
        }
    }

    fn address(self, warnings: &mut Vec<String>) -> Result<Option<&'a Cell>, String> {
        let own = self.value(Role::Email, is_given)?;
        let spare = self.layout.spare_address.as_ref().filter(|_| own.is_none());
        let spare = spare
            .and_then(|field| Some((field, self.line.at(field.position).filter(|cell| is_given(cell))?)));
        warnings.extend(spare.map(|(field, _)| {
            format!("It has no address of its own, so the one in {} is used.", field.mention)
        }));
        Ok(own.or(spare.map(|(_, cell)| cell)))
    }

    /// Of several, such as a mobile and a landline, the first that can be read.
    fn phone(self, region: Option<Region>, warnings: &mut Vec<String>) -> Option<Phone> {
        let typed = self.cells(Role::Phone).filter(|(_, cell)| is_given(cell));
        let mut first_fault = None;
        for (_, cell) in typed {
            match phones::parse(first_value(cell.as_str()), region) {
                Ok(phone) => return Some(phone),
                Err(cause) => _ = first_fault.get_or_insert(cause),
            }
        }
        warnings.extend(first_fault.map(|cause| format!("{cause} It was left out.")));
        None
    }

    fn part_of_name(self, role: Role) -> Result<Option<&'a Cell>, String> {
        // A whole name is what someone chose to be called, but `Ana`, `N/A` is just Ana.
        match self.value(role, |cell| role == Role::Name || !is_dash(cell))? {
            Some(Cell::Number(number)) => Err(format!(
                "{} is the number or date {number}. Format the cell as text and type it again.",
                role.label()
            )),
            cell => Ok(cell),
        }
    }

    /// The name, and the address if its cell is `Name <address>`.
    fn name(self) -> Result<(Option<String>, Option<Email>), String> {
        let whole = self.part_of_name(Role::Name)?;
        if let Some(Cell::Text(text)) = whole
            && split_mailbox(text).is_some()
        {
            return address(text).map(|(name, email)| (name, Some(email)));
        }
        let part = |role| self.part_of_name(role).map(|cell| cell.map(Cell::as_str));
        let (whole, first, last) = (whole.map(Cell::as_str), part(Role::FirstName)?, part(Role::LastName)?);
        let has = |part: Option<&str>| whole.zip(part).is_some_and(|(whole, part)| includes(whole, part));
        let (first, last) = match (whole, first, last) {
            // Beside a surname, `Name` is the first name; beside a first name, as in `Vorname, Name`, the last.
            (Some(_), None, Some(_)) if !has(last) => (whole, last),
            (Some(_), Some(_), None) if !has(first) => (first, whole),
            (Some(_), Some(_), Some(_))
                if !(has(first) && has(last) || has_no_spaces(whole, first, last)) =>
            {
                (first, last)
            }
            (Some(whole), ..) => return Ok((Some(whole.to_owned()), None)),
            (None, ..) => (first, last),
        };
        let (first, last) = if self.layout.is_family_name_first { (last, first) } else { (first, last) };
        let mut words = Vec::new();
        for word in [first, part(Role::MiddleName)?, part(Role::Particle)?, last, part(Role::SecondLastName)?]
        {
            words.extend(word);
        }
        Ok((Some(words.join(" ")).filter(|name| !name.is_empty()), None))
    }
}

/// `王伟` has its parts without a space between them.
fn has_no_spaces(whole: Option<&str>, first: Option<&str>, last: Option<&str>) -> bool {
    whole.is_some_and(|whole| {
        !whole.contains(' ') && [first, last].into_iter().flatten().all(|part| whole.contains(part))
    })
}
