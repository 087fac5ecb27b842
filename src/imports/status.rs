//! Whether a status says that its person is coming.

use super::values::terms;
use super::vocabulary::Term::{Digits, Known};
use super::vocabulary::ValueWord::*;

const TICKS: &str = "xX1✅✓✔☑○◯〇";
const CROSSES: &str = "0❌✗✘✕✖×";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Coming,
    /// Cancelled, refunded or on the waiting list.
    Out,
    /// No, declined or pending: out only if the column is about the person's place.
    Refrains,
    Unsure,
    Unknown,
}

/// `is_negative` is for a column such as `Cancelled`.
pub fn standing(status: &str, is_negative: bool) -> Standing {
    if status.starts_with(|c: char| c.is_ascii_digit()) && status.len() > 1 {
        return if is_negative && is_date(status) { Standing::Refrains } else { Standing::Unknown };
    }
    // `Confirmed (was waitlisted)` goes by its start, and `Sorry, can't make it` by what follows.
    let clauses = status
        .split(" - ")
        .flat_map(|part| part.split(". "))
        .flat_map(|part| part.split([',', ';', '(', '–', '—', '!', '、']));
    let is_past = |clause: &str| clause.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("was "));
    let present =
        clauses.map(str::trim).enumerate().filter(|(index, clause)| *index == 0 || !is_past(clause));
    let mut standings = present.map(|(_, clause)| of_clause(clause, is_negative));
    match standings.next() {
        Some(first @ (Standing::Unknown | Standing::Unsure)) => {
            standings.find(|later| *later == Standing::Out).unwrap_or(first)
        }
        // `Paid, refunded` may be either by now.
        Some(Standing::Coming) if standings.any(|later| later == Standing::Out) => Standing::Unsure,
        first => first.unwrap_or(Standing::Unknown),
    }
}

fn of_clause(clause: &str, is_negative: bool) -> Standing {
    let answer = |is_yes| if is_yes != is_negative { Standing::Coming } else { Standing::Refrains };
    let mark = clause.trim_end_matches('\u{fe0f}').parse::<char>().ok();
    let terms = terms(clause);
    let has = |word| terms.contains(&Known(word));
    match terms.as_slice() {
        _ if mark.is_some_and(|mark| TICKS.contains(mark)) => answer(true),
        _ if mark.is_some_and(|mark| CROSSES.contains(mark)) => answer(false),
        [Known(Yes), ..] => answer(true),
        [Known(No)] => answer(false),
        [Known(Refused)] => Standing::Refrains,
        [Digits(_), ..] => Standing::Unknown,
        // `No pagado`, `not cancelled`. The denials that mean staying away are phrases of their own.
        [Known(No | Not), Known(Coming | Refused), ..] => Standing::Unsure,
        [Known(No), .., Known(Not)] => answer(false),
        _ if has(Unsure) || (has(Not) && (has(Coming) || has(Gone))) => Standing::Unsure,
        _ if has(Gone) => Standing::Out,
        _ if has(Coming) && !has(Refused) => Standing::Coming,
        _ => Standing::Unknown,
    }
}

/// Day, month and year, as against an amount.
fn is_date(text: &str) -> bool {
    let groups = text.split(['-', '/', '.']).take(3);
    groups.filter(|group| group.starts_with(|c: char| c.is_ascii_digit())).count() == 3 && !text.contains(',')
}
