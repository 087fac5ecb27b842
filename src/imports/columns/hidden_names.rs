//! Names that may be in a column which was not read.

use super::choice::{Choice, best};
use super::column::Column;
use super::role::Role::{self, FirstName, LastName, Name, Particle};
use super::title::Party;
use crate::imports::values::includes;
use crate::imports::vocabulary::is_written_without_spaces;

const PARTICLES: &str =
    "van von de den der ter ten te het 't zu da di du del della do dos das la le el al bin";

/// Asks about an unread column that may hold the names, or their other half. Call it once the rest is chosen.
pub fn ask(choice: &mut Choice) {
    if [Name, FirstName, LastName].iter().any(|role| choice.named.settles(*role)) {
        return;
    }
    let better = better_names(choice);
    if let Some(rival) = rival_names(choice) {
        choice.note_other_names(rival);
    }
    let (hidden, what) = match choice.has_names() {
        false => (whole_names(choice), "the names"),
        true if better.is_empty() => (other_half(choice), "a part of each name"),
        true => (better, "the names"),
    };
    if let Some((_, column)) = hidden.first() {
        choice.doubts.push(format!("The column {} may hold {what}.", column.mention()));
    }
    if hidden.iter().any(|(role, _)| *role == Name) {
        choice.read.retain(|(role, _)| !role.is_part_of_name());
    }
    hidden.into_iter().for_each(|(role, column)| choice.suggest(role, column));
}

fn hints_at_a_name(column: &Column) -> bool {
    (column.title.role.is_some_and(Role::is_part_of_name) && !column.title.is_vague)
        || column.header.is_some_and(|header| header.to_lowercase().contains("name"))
}

fn is_about_something_else(column: &Column) -> bool {
    column.title.is_about_a_thing
        || column.title.party == Party::Stranger
        || column.title.role == Some(Role::Status)
}

fn whole_names<'a>(choice: &Choice<'a>) -> Vec<(Role, &'a Column<'a>)> {
    let has_addresses = choice.first(Role::Email).is_some_and(|column| !column.is_empty());
    let suspects = choice.free(|column| {
        column.holds_names()
            && (!has_addresses || hints_at_a_name(column) || !is_about_something_else(column))
    });
    let rank = |column: &Column| {
        (is_about_something_else(column), !hints_at_a_name(column), !column.has_several_words())
    };
    match best(&suspects, rank).as_slice() {
        [first, last, ..] if !first.has_several_words() && last.position == first.position + 1 => {
            let is_reversed = first.title.role == Some(LastName);
            if is_reversed {
                vec![(FirstName, last), (LastName, first)]
            } else {
                vec![(FirstName, first), (LastName, last)]
            }
        }
        [whole, ..] => vec![(Name, whole)],
        [] => Vec::new(),
    }
}

/// `Runner name`, where only the buyer's name, a companion's or a vague header was understood.
fn better_names<'a>(choice: &Choice<'a>) -> Vec<(Role, &'a Column<'a>)> {
    let is_weak = |column: &Column| {
        column.title.is_vague || column.title.is_further || column.title.party >= Party::Guest
    };
    let is_read_weakly = choice.read.iter().any(|(role, column)| role.is_part_of_name() && is_weak(column));
    // `Gold` and `Silver` under `Member`.
    let may_be_a_kind =
        choice.first(Name).is_some_and(|column| column.title.is_vague && !column.has_several_words());
    let is_buyers =
        choice.read.iter().any(|(role, column)| role.is_part_of_name() && column.title.party == Party::Buyer);
    let suspects = choice.free(|column| {
        // A ticket has no surname of its own.
        let is_half_of_a_name = [Some(FirstName), Some(LastName)].contains(&column.title.role);
        let is_half_understood =
            column.title.role.is_some_and(Role::is_part_of_name) && !column.title.is_exact;
        is_read_weakly
            && (is_half_understood
                || ((may_be_a_kind || is_buyers)
                    && column.title.role.is_none()
                    && column.has_several_words()))
            && !is_weak(column)
            && (!is_about_something_else(column) || (is_buyers && is_half_of_a_name))
            && column.holds_names()
    });
    let role = |column: &Column| column.title.role.unwrap_or(Name);
    let halves: Vec<_> = suspects
        .iter()
        .map(|column| (role(column), *column))
        .filter(|(role, _)| *role != Name)
        .take(2)
        .collect();
    if halves.len() == 2 {
        halves
    } else {
        suspects.first().map(|column| (Name, *column)).into_iter().collect()
    }
}

/// `Runner name` beside `Name`. It is not asked about, since `Band name` looks the same.
fn rival_names<'a>(choice: &Choice<'a>) -> Option<&'a Column<'a>> {
    let read =
        choice.first(Name).filter(|read| read.title.party == Party::Unsaid && read.has_several_words())?;
    let rivals = choice.free(|column| {
        column.title.role == Some(Name)
            && column.title.party == Party::Unsaid
            && !column.title.is_exact
            && !column.title.is_further
            && !is_about_something_else(column)
            && column.holds_names()
            && column.has_several_words()
            && column.disagrees_with(read)
    });
    rivals.first().copied()
}

/// `van der`, between the first name and the last.
fn particles<'a>(choice: &Choice<'a>, first: &Column, last: &Column) -> Option<&'a Column<'a>> {
    let between = choice.free(|column| {
        (first.position..last.position).contains(&column.position)
            && column.title.role.is_none()
            && !is_about_something_else(column)
            && column.has_mostly(|text| PARTICLES.split(' ').any(|particle| includes(text, particle)))
    });
    between.first().copied().filter(|_| choice.first(Particle).is_none() && !choice.named.settles(Particle))
}

/// `Vorname` beside a word for surname that is not known.
fn other_half<'a>(choice: &Choice<'a>) -> Vec<(Role, &'a Column<'a>)> {
    let (known, missing) = match (choice.first(Name), choice.first(FirstName), choice.first(LastName)) {
        (None, Some(known), None) | (Some(known), None, None) => (known, LastName),
        (None, None, Some(known)) => (known, FirstName),
        (_, Some(first), Some(last)) => {
            return particles(choice, first, last).map(|column| (Particle, column)).into_iter().collect();
        }
        _ => return Vec::new(),
    };
    // A surname alone is nobody's whole name, so any column may be the rest.
    let lacks_first_name = missing == FirstName;
    let is_one_word = !known.has_several_words();
    // In most languages but English, the word for a name also means a first name.
    let is_half = choice.first(Name).is_none()
        || (!known.title.is_vague && known.header.is_some_and(may_mean_first_name));
    let suspects = choice.free(|column| {
        let is_near = lacks_first_name || (is_half && column.position.abs_diff(known.position) == 1);
        let is_likely = column.title.role == Some(missing)
            || (hints_at_a_name(column) && (is_one_word || lacks_first_name))
            || (column.title.role.is_none() && is_near && is_one_word);
        let is_unclear = !column.title.is_exact || (lacks_first_name && column.title.is_further);
        is_likely && is_unclear && !is_about_something_else(column) && column.holds_names()
    });
    let rank = |column: &Column| {
        (
            column.title.role != Some(missing),
            !hints_at_a_name(column),
            column.position.abs_diff(known.position),
        )
    };
    best(&suspects, rank).first().map(|column| (missing, *column)).into_iter().collect()
}

/// A whole name without a space is nothing to go by in a script that has none.
fn may_mean_first_name(header: &str) -> bool {
    !header.contains(' ')
        && !header.to_lowercase().contains("name")
        && !header.contains(is_written_without_spaces)
}
