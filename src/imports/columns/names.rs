//! Which columns make up the name.

use std::collections::BTreeMap;

use super::choice::Choice;
use super::column::Column;
use super::role::Role::{self, FirstName, LastName, Name, SecondLastName};
use super::title::Party;
use crate::imports::values::{includes, is_address, is_yes_or_no, split_mailbox};

/// The columns that give one party's name.
type Reading<'a> = BTreeMap<Role, Vec<&'a Column<'a>>>;

/// Less is better. A header that only says who is outranked by any that says what, but the buyer's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_further: bool,
    is_buyer: bool,
    is_vague: bool,
    party: Party,
}

const UNSAID: Rank = Rank { is_further: false, is_buyer: false, is_vague: false, party: Party::Unsaid };

/// Returns whose name it is.
pub fn choose(choice: &mut Choice) -> Party {
    if choice.first(Name).is_some() {
        return party_of(choice);
    }
    let mut readings = readings(choice);
    let Some((rank, mut reading)) = readings.pop_first() else { return party_of(choice) };
    // `Student name` beside `Surname`, or `Surname` beside it.
    let half = readings.iter().find(|(other, half)| {
        [rank, **other].contains(&UNSAID)
            && !other.is_buyer
            && !other.is_further
            && (is_surname_alone(&reading) != is_surname_alone(half))
            && half.keys().all(|role| !reading.contains_key(role))
    });
    if let Some(other) = half.map(|(other, _)| *other) {
        reading.extend(readings.remove(&other).unwrap_or_default());
    }
    // A part that the request names is not to be joined with someone else's name.
    if choice.read.iter().any(|(role, column)| role.is_part_of_name() && column.title.party != rank.party)
        && choice.first(FirstName).is_some()
        && choice.first(LastName).is_some()
    {
        return party_of(choice);
    }
    for (role, columns) in &reading {
        choice.take_equals(*role, columns);
    }
    for (other, rival) in &readings {
        weigh_rival(choice, (rank, &reading), (*other, rival));
    }
    rank.party
}

fn party_of(choice: &Choice) -> Party {
    let name = choice.read.iter().find(|(role, _)| role.is_part_of_name());
    name.map(|(_, column)| column.title.party).unwrap_or_default()
}

fn readings<'a>(choice: &Choice<'a>) -> BTreeMap<Rank, Reading<'a>> {
    let mut readings = BTreeMap::<Rank, Reading>::new();
    for column in choice.free(|column| column.title.party != Party::Stranger && is_part_of_name(column)) {
        let Some(role) = column.title.role.filter(|role| !choice.named.settles(*role)) else { continue };
        let (party, is_vague) = (column.title.party, column.title.is_vague);
        let rank =
            Rank { is_further: column.title.is_further, is_buyer: party == Party::Buyer, is_vague, party };
        readings.entry(rank).or_default().entry(role).or_default().push(column);
    }
    let has_second_person =
        readings.iter().any(|(rank, reading)| rank.is_further && reading.contains_key(&FirstName));
    if let Some(reading) = readings.get_mut(&UNSAID) {
        let has_full_names =
            reading.get(&Name).into_iter().flatten().any(|column| column.has_several_words());
        // A surname in Portugal, and a nickname in Brazil.
        let is_nickname = |column: &&Column| {
            has_full_names && column.header.is_some_and(|header| header.eq_ignore_ascii_case("apelido"))
        };
        reading.retain(|role, columns| {
            !(columns.iter().any(is_nickname) || (has_second_person && *role == SecondLastName))
        });
    }
    for reading in readings.values_mut().filter(|reading| !reading.contains_key(&LastName)) {
        let only_surname = reading.remove(&SecondLastName).filter(|_| choice.first(LastName).is_none());
        reading.extend(only_surname.map(|columns| (LastName, columns)));
    }
    readings
}

/// By its header, unless its contents say otherwise.
fn is_part_of_name(column: &Column) -> bool {
    let Some(role) = column.title.role.filter(|role| role.is_part_of_name()) else { return false };
    // One `No` or `Si` is a name too.
    let is_surely_ticks = column
        .has(|text| ["yes", "true"].iter().any(|word| text.eq_ignore_ascii_case(word)))
        || (role == Name && (column.title.is_vague || column.count(is_yes_or_no) > 1));
    let is_ticked = is_surely_ticks && column.has_mostly(is_yes_or_no);
    let is_coded = column.title.is_vague
        && column.has_mostly(|text| text.contains(char::is_numeric) && !text.contains([' ', '@']));
    let is_addresses = column.has_only(|text| is_address(text) && split_mailbox(text).is_none());
    // So is `Na`, but a whole column of `anonymous` is none.
    let is_filled = if role == Name { !column.is_empty() } else { column.is_filled };
    column.title.is_exact && is_filled && !column.holds_figures() && !is_ticked && !is_coded && !is_addresses
}

fn is_surname_alone(reading: &Reading) -> bool {
    !reading.contains_key(&Name) && !reading.contains_key(&FirstName)
}

fn is_in_parts(reading: &Reading) -> bool {
    reading.contains_key(&FirstName) && reading.contains_key(&LastName)
}

/// Another party's name is noted if it is someone else's, and is a doubt if it is as likely to be the guest's.
fn weigh_rival(choice: &mut Choice, (rank, reading): (Rank, &Reading), (other, rival): (Rank, &Reading)) {
    let (Some(ours), Some(theirs)) = (reading.values().flatten().next(), rival.values().flatten().next())
    else {
        return;
    };
    let pairs: Vec<_> = ours.beside(theirs).collect();
    let differing =
        pairs.iter().filter(|(one, other)| !includes(one, other) && !includes(other, one)).count();
    if (differing == 0 && !pairs.is_empty()) || !theirs.holds_names() {
        return;
    }
    let is_as_likely = !other.is_buyer
        && !other.is_further
        && !other.is_vague
        && other.party != Party::Guest
        && !is_in_parts(reading)
        && (is_in_parts(rival) || (rank == UNSAID && other.party == Party::Member));
    let is_settled = choice.named.headers().any(|(role, _)| role.is_part_of_name());
    if is_as_likely && !is_settled && differing > 0 {
        let (ours, theirs) = (ours.mention(), theirs.mention());
        choice.doubts.push(format!(
            "The columns {ours} and {theirs} name different people, and either could be the guest."
        ));
        let read: Vec<_> = choice.read.iter().copied().filter(|(role, _)| role.is_part_of_name()).collect();
        read.into_iter().for_each(|(role, column)| choice.suggest(role, column));
    } else {
        choice.note_other_names(theirs);
    }
}

/// With nothing else to go by, a column is what its header says, and its rows say what is wrong with them.
pub fn fall_back(choice: &mut Choice) {
    let has_addresses = choice.first(Role::Email).is_some_and(|column| !column.is_empty());
    if choice.has_names() || choice.named.settles(Name) {
        return;
    }
    let titled = choice.free(|column| {
        column.title.is_exact && !column.title.is_vague && column.title.party != Party::Stranger
    });
    for column in titled {
        let Some(role) =
            column.title.role.filter(|role| role.is_part_of_name() && choice.first(*role).is_none())
        else {
            continue;
        };
        if !has_addresses || column.is_empty() || column.has(is_address) {
            choice.take(role, [column]);
        } else {
            choice
                .notes
                .push(format!("The column {} was not read, since it holds no names.", column.mention()));
        }
    }
}
