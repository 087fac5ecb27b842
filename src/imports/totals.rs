//! Tells a line of totals from a guest: by its label, or by its figures being the sums of those above.

use std::collections::HashMap;

use super::values::{is_figure, leading_count, terms};
use super::vocabulary::{HEADERS, Term, ValueWord};
use crate::sheets::{Cell, Line};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Guest,
    Totals,
    /// Totals if no line follows.
    TotalsIfLast,
    /// It adds up, but reads like the names above it.
    PerhapsIfLast,
    /// It reads like a remark under the list, so the line before it may be the list's last.
    Footer,
}

#[derive(Default)]
pub struct Totals {
    all: Sums,
    /// Since the last line that has a word for total.
    group: Sums,
    /// Of the rows so far, those whose name is one word.
    short_names: u32,
    /// Of the guests so far, those with an address and those without.
    with_address: u32,
    without_address: u32,
    follows_totals: bool,
}

#[derive(Default)]
struct Sums {
    rows: u32,
    by_position: HashMap<usize, f64>,
}

impl Totals {
    /// For each line in turn, with the name that it would get.
    pub fn judge(&mut self, line: &Line, name: Option<&str>) -> Verdict {
        let is_short = name.is_some_and(|name| !name.contains(' '));
        let verdict = self.verdict(line, name, is_short);
        self.follows_totals = ![Verdict::Guest, Verdict::PerhapsIfLast].contains(&verdict);
        match (verdict, has_address(line)) {
            (Verdict::Guest, true) => self.with_address += 1,
            (Verdict::Guest, false) => self.without_address += 1,
            _ => {}
        }
        if verdict != Verdict::Totals {
            self.short_names += u32::from(is_short);
            self.all.add(line);
            self.group.add(line);
        }
        if verdict != Verdict::Guest && name.is_some_and(says_total) {
            self.group = Sums::default();
        }
        verdict
    }

    fn verdict(&self, line: &Line, name: Option<&str>, is_short: bool) -> Verdict {
        if has_address(line) {
            return Verdict::Guest;
        }
        let labels: Vec<_> =
            line.cells.iter().map(|(_, cell)| cell).filter(|cell| !is_amount(cell)).take(3).collect();
        let is_called = |word| labels.first().is_some_and(|label| is_label(label, word));
        // A second text may be a currency, but not the rest of a name or someone's kind of ticket.
        let is_bare = labels.iter().skip(1).all(|cell| {
            is_currency(cell.as_str()) || is_label(cell, ValueWord::Total) || is_a_count(cell.as_str())
        });
        // Everyone else has an address.
        let is_odd = self.with_address > 0 && self.without_address == 0;
        let adds_up = self.all.add_up_to(line);
        let stands_out = is_short && self.short_names == 0;
        // As a few small numbers do, such as of tables or passes.
        let may_be_chance = self.all.rows < 5 && amounts(line).all(|(_, amount)| amount < 10.0);
        match name {
            _ if is_called(ValueWord::Total) && (is_bare || name.is_none()) => Verdict::Totals,
            _ if !is_bare => Verdict::Guest,
            // `VIP Total`, a spreadsheet's subtotal.
            Some(name) if is_odd && says_total(name) && self.group.rows > 1 && self.group.add_up_to(line) => {
                Verdict::Totals
            }
            Some(name)
                if is_odd
                    && !adds_up
                    && (self.follows_totals
                        || says_total(name)
                        || is_a_count(name)
                        || name.contains(':')) =>
            {
                Verdict::Footer
            }
            _ if !adds_up => Verdict::Guest,
            None => Verdict::TotalsIfLast,
            Some(name) if name.ends_with(':') => Verdict::TotalsIfLast,
            Some(_) if is_called(ValueWord::Sum) && self.short_names == 0 => Verdict::TotalsIfLast,
            Some(name) if says_total(name) => Verdict::TotalsIfLast,
            Some(_) if self.all.rows < 2 => Verdict::Guest,
            Some(_) if stands_out && !may_be_chance => Verdict::TotalsIfLast,
            Some(_) if !stands_out && may_be_chance && !is_odd => Verdict::Guest,
            Some(_) => Verdict::PerhapsIfLast,
        }
    }
}

impl Sums {
    fn add(&mut self, line: &Line) {
        self.rows += 1;
        amounts(line).for_each(|(position, amount)| *self.by_position.entry(position).or_default() += amount);
    }

    fn add_up_to(&self, line: &Line) -> bool {
        let is_sum = |(position, amount): (usize, f64)| {
            // Under a column without figures, the rows are counted.
            let sum = self.by_position.get(&position).copied().unwrap_or(f64::from(self.rows));
            (sum - amount).abs() < 0.005
        };
        self.rows > 0 && amounts(line).any(|(_, amount)| amount > 0.0) && amounts(line).all(is_sum)
    }
}

/// `Total`, `Total: 10`, `Total guests`.
fn is_label(cell: &Cell, word: ValueWord) -> bool {
    let Cell::Text(text) = cell else { return false };
    let terms = terms(text);
    match terms.split_first() {
        Some((first, rest)) if *first == Term::Known(word) => {
            rest.first().is_none_or(|next| matches!(next, Term::Digits(_)))
                || text.contains(':')
                || !HEADERS.terms(text).iter().skip(1).any(|term| *term == Term::Unknown)
        }
        _ => false,
    }
}

fn says_total(name: &str) -> bool {
    terms(name).contains(&Term::Known(ValueWord::Total))
}

fn has_address(line: &Line) -> bool {
    line.texts().any(|text| text.contains('@'))
}

/// `2 people`.
fn is_a_count(text: &str) -> bool {
    leading_count(text).is_some()
}

fn is_currency(word: &str) -> bool {
    iso_currency::Currency::from_code(word).is_some()
}

/// Also with a currency's code, as in `EUR 12.50`.
fn is_amount(cell: &Cell) -> bool {
    let mut words = cell.as_str().split(' ').filter(|word| !is_currency(word)).peekable();
    is_figure(cell)
        || (words.peek().is_some()
            && words.all(|word| word.contains(char::is_numeric) && !word.contains(char::is_alphabetic)))
}

fn amounts(line: &Line) -> impl Iterator<Item = (usize, f64)> {
    let figures = line.cells.iter().filter(|(_, cell)| is_amount(cell));
    figures.filter_map(|(position, cell)| Some((*position, amount(cell)?)))
}

/// `1.234,50 €` and `$1,234.50`: a last group of three digits is thousands.
fn amount(cell: &Cell) -> Option<f64> {
    if let Cell::Number(number) = cell {
        return number.parse().ok();
    }
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let text = cell.as_str();
    match text.rsplit_once(['.', ',']).map(|(whole, part)| (digits(whole), digits(part))) {
        Some((whole, part)) if part.len() != 3 => format!("{whole}.{part}").parse().ok(),
        _ => digits(text).parse().ok(),
    }
}
