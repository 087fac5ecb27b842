//! Which columns say who is not coming.

use super::choice::Choice;
use super::column::Column;
use super::role::Role;
use super::title::Party;
use crate::imports::status::{Standing, standing};
use crate::imports::values::{count, is_yes_or_no};

/// A status keeps people out, so it is read only where the header says that it is one. Other signs of it are asked about.
pub fn choose(choice: &mut Choice, party: Party) {
    if choice.named.settles(Role::Status) {
        return;
    }
    let is_about_the_guest = |column: &Column| {
        // Beside the person's own name, `Guest attending?` is about whom they bring.
        let is_companions =
            column.title.party == Party::Guest && party != Party::Guest && column.title.asks_about_coming;
        // Counts and amounts are not yes and no, unless some have answered in words.
        let is_counted = column.has(|text| count(text).is_some_and(|count| count > 1))
            && !column
                .has(|text| text.contains(char::is_alphabetic) && stands(column, text) != Standing::Unknown);
        column.title.party != Party::Stranger && !is_companions && !is_counted
    };
    let titled = choice.free(|column| {
        let title = column.title;
        let is_clear = title.is_exact || !(title.asks_about_coming || title.is_about_a_thing);
        title.role == Some(Role::Status)
            && is_clear
            && !title.is_further
            && is_about_the_guest(column)
            && column.has(|text| stands(column, text) != Standing::Unknown)
    });
    let is_settled = titled.iter().any(|column| column.title.is_exact);
    choice.take(Role::Status, titled);
    if let [column] =
        choice.free(|column| !is_settled && is_about_the_guest(column) && may_keep_out(column)).as_slice()
    {
        choice.doubts.push(format!("The column {} may say that some are not coming.", column.mention()));
        choice.suggest(Role::Status, column);
    }
    note_the_unread(choice, is_about_the_guest);
}

/// What is too weak a sign to ask about.
fn note_the_unread(choice: &mut Choice, is_about_the_guest: impl Fn(&Column) -> bool) {
    let has_status = choice.first(Role::Status).is_some();
    let refusing = choice.free(|column| {
        let is_not_understood = column.title.role.is_none() && !column.title.is_about_a_thing;
        let is_an_answer = |text: &str| {
            text.contains(char::is_alphabetic)
                && [Standing::Coming, Standing::Refrains].contains(&stands(column, text))
        };
        let may_be_the_question =
            !has_status && (is_question(column) || is_not_understood) && column.has_mostly(is_an_answer);
        let says_no = may_keep_out(column)
            || (may_be_the_question && column.has(|text| stands(column, text) == Standing::Refrains));
        (says_no && is_about_the_guest(column)) || column.has(|text| stands(column, text) == Standing::Out)
    });
    if !refusing.is_empty() {
        let mentions: Vec<_> = refusing.iter().take(3).map(|column| column.mention()).collect();
        choice
            .notes
            .push(format!("Some say no in {}, but nobody is skipped for it.", mentions.join(" and ")));
    }
    let unknown = choice.free(|column| {
        let is_about_a_place =
            column.title.is_exact || (!column.title.is_about_a_thing && is_about_the_guest(column));
        column.title.role == Some(Role::Status)
            && is_about_a_place
            && !column.holds_figures()
            && column.has(|text| stands(column, text) == Standing::Unknown)
    });
    for column in unknown {
        let what = match column.has_only(|text| stands(column, text) == Standing::Unknown) {
            true => "no status that is known",
            false => "answers that are not understood",
        };
        choice
            .notes
            .push(format!("The column {} has {what}, so nobody is skipped for it.", column.mention()));
    }
}

fn is_question(column: &Column) -> bool {
    column.header.is_some_and(|header| header.contains(['?', '？', '؟']))
}

fn stands(column: &Column, text: &str) -> Standing {
    standing(text, column.title.is_negative)
}

/// A no to `Will you attend the gala?`, or words such as declined and accepted under any header.
fn may_keep_out(column: &Column) -> bool {
    let counts =
        |text: &str| column.title.asks_about_coming || (!is_yes_or_no(text) && text.chars().count() > 1);
    let has = |wanted| column.has(|text| stands(column, text) == wanted && counts(text));
    let is_worded =
        column.has_mostly(|text| stands(column, text) != Standing::Unknown && text.split(' ').count() <= 2);
    match column.title.asks_about_coming {
        true => has(Standing::Out) || has(Standing::Refrains),
        false
            if is_question(column)
                && has(Standing::Out)
                && column.has(|text| stands(column, text) == Standing::Coming) =>
        {
            true
        }
        false => is_worded && (has(Standing::Out) || (has(Standing::Refrains) && has(Standing::Coming))),
    }
}
