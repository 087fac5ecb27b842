//! Which columns give the address, the phone and the quantity.

use super::choice::{Choice, best};
use super::column::Column;
use super::role::Role;
use super::title::Party;
use crate::imports::values::{is_phone, is_yes_or_no, leading_count};

/// More than this is a year, a price or someone's number.
const LARGEST_LIKELY_QUANTITY: u32 = 200;

/// The address is that of the party whose name was read, where the list has one.
fn closeness(column: &Column, named: Party) -> (bool, Party) {
    (named == Party::Unsaid || column.title.party != named, column.title.party)
}

fn is_called(column: &Column, role: Role) -> bool {
    column.title.role == Some(role) && column.title.is_exact && column.title.party != Party::Stranger
}

pub fn choose_address(choice: &mut Choice, party: Party) {
    if choice.named.settles(Role::Email) {
        return;
    }
    let called = choice.free(|column| is_called(column, Role::Email));
    let found = choice.free(|column| {
        let is_someone_elses = column.title.party == Party::Stranger && !called.is_empty();
        (column.holds_addresses() && !is_someone_elses)
            || (is_called(column, Role::Email) && column.has(|text| text.contains('@')))
    });
    let rank = |column: &Column| {
        let (title, is_email) = (column.title, column.title.role == Some(Role::Email));
        (
            title.party == Party::Stranger,
            title.is_further,
            closeness(column, party),
            !is_called(column, Role::Email),
            !is_email,
        )
    };
    let varied = found
        .iter()
        .copied()
        .find(|column| column.title.party != Party::Stranger && !is_the_same_for_all(column));
    match best(&found, rank).as_slice() {
        [] => {
            // Its rows then say what is wrong with them, unless it is plainly about something else.
            let is_other = |column: &&Column| column.has_only(is_yes_or_no);
            choice.take(Role::Email, called.into_iter().filter(|column| !is_other(column)).take(1));
        }
        [first, ..] if first.title.party == Party::Stranger || is_unlikely(first, &called) => {
            choice.doubts.push(format!("The addresses in {} may be other people's.", first.mention()));
            choice.suggest(Role::Email, first);
        }
        // The organizer's own, as in a list of payments.
        [first]
            if first.count(|_| true) > 1
                && is_the_same_for_all(first)
                && let Some(varied) = varied =>
        {
            choice.doubts.push(format!(
                "The column {} has one address for all, and {} has several.",
                first.mention(),
                varied.mention()
            ));
            choice.suggest(Role::Email, varied);
        }
        chosen => choice.take_equals(Role::Email, chosen),
    }
    // An order's, for an attendee who has none; or `College email` beside `Personal email`.
    let own = choice.first(Role::Email).map(|column| column.title.party);
    let spares = choice.free(|column| {
        let title = column.title;
        title.role == Some(Role::Email)
            && !title.is_further
            && [own, Some(Party::Unsaid)].contains(&Some(title.party))
    });
    choice.spare_address = spares.into_iter().find(|column| own.is_some() && column.holds_addresses());
}

fn is_the_same_for_all(column: &Column) -> bool {
    column.has_only(|text| Some(text) == column.texts().next())
}

/// Under a header that says nothing of mail: one address for all, or beside a column for addresses that was left empty.
fn is_unlikely(column: &Column, called: &[&Column]) -> bool {
    let is_one_for_all = column.count(|_| true) > 2 && is_the_same_for_all(column);
    column.title.role.is_none() && (is_one_for_all || called.iter().any(|column| !column.is_filled))
}

pub fn choose_phones(choice: &mut Choice, party: Party) {
    if choice.named.settles(Role::Phone) {
        return;
    }
    let mut found = choice.free(|column| match is_called(column, Role::Phone) {
        true => !column.has_only(is_yes_or_no),
        false => {
            column.title.role == Some(Role::Phone)
                && column.title.party != Party::Stranger
                && column.has_mostly(is_phone)
        }
    });
    found.sort_by_key(|column| (column.title.is_further, closeness(column, party), !column.title.is_exact));
    // Of a mobile and a landline either will do, but not another party's, or a header that is half understood.
    let Some(first) = found.first().map(|column| column.title) else { return };
    found.retain(|column| {
        column.title.is_exact == first.is_exact && [first.party, Party::Unsaid].contains(&column.title.party)
    });
    choice.take(Role::Phone, found);
}

/// Columns that say how many a row asks for. They change nothing until one is named.
pub fn quantities<'a>(choice: &Choice<'a>) -> Vec<&'a Column<'a>> {
    if choice.named.headers().any(|(role, _)| role == Role::Quantity) {
        return Vec::new();
    }
    choice.free(|column| {
        (column.title.role == Some(Role::Quantity)
            || column.title.is_plural
            || (column.title.asks_about_coming && !column.title.is_negative))
            && column
                .has_mostly(|text| leading_count(text).is_some_and(|count| count <= LARGEST_LIKELY_QUANTITY))
    })
}
