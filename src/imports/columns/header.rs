//! Finds the header, below any title: by its words or, in a language that is not known, by the values under it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::role::{NamedColumns, Role};
use super::title::{Party, Title};
use crate::imports::values::{is_address, is_figure, is_given, is_same};
use crate::sheets::{Cell, Fit, Line, SEARCHED_LINES};

/// What a cell of a header counts for.
const NAMED: usize = 8;
const EXACT: usize = 3;
const VAGUE: usize = 2;
const LOOSE: usize = 1;

/// Where the list starts, as indexes into the sample.
pub struct Start {
    pub header: Option<usize>,
    pub first_row: usize,
    /// No word of the header is known, so it could also be a row.
    pub is_guessed: bool,
}

pub fn fit(lines: &[Line], named: &NamedColumns) -> Fit {
    let top = lines.iter().take(SEARCHED_LINES);
    Fit {
        // With the wrong separator, a whole line is one cell, and may well have one such word in it.
        header: by_words(lines, named).map(|(_, score)| score).filter(|score| *score > LOOSE).unwrap_or(0),
        values: top.flat_map(Line::texts).filter(|text| is_address(text)).count(),
    }
}

/// `None` if nothing tells a header from a row.
pub fn find(lines: &[Line], named: &NamedColumns) -> Option<Start> {
    let below = |header, is_guessed| Start { header: Some(header), first_row: header + 1, is_guessed };
    if let Some((header, _)) = by_words(lines, named) {
        // A request may have named a column by its first value.
        let is_known = by_words(lines, &NamedColumns::default()).is_some();
        return Some(below(header, !is_known));
    }
    // Whoever names a column by its bare letter has no header to name it by.
    let is_letter = |name: &str| name.len() <= 2 && name.bytes().all(|byte| byte.is_ascii_uppercase());
    let may_guess = !named.headers().any(|(_, name)| is_letter(name));
    let guess =
        |row, position| above(lines, row, position).filter(|_| may_guess).map(|header| below(header, true));
    match first_of(lines, |cell| is_address(cell.as_str())) {
        Some((row, position)) => guess(row, position).or_else(|| Some(without_header(lines, row))),
        None => first_of(lines, is_figure).and_then(|(row, position)| guess(row, position)),
    }
}

/// The first of the lines that name the most columns, and its score.
fn by_words(lines: &[Line], named: &NamedColumns) -> Option<(usize, usize)> {
    let scores = (0..SEARCHED_LINES).filter_map(|index| Some((index, score(lines, index, named)?)));
    scores.min_by_key(|(_, score)| Reverse(*score))
}

fn score(lines: &[Line], index: usize, named: &NamedColumns) -> Option<usize> {
    let (above, rest) = lines.split_at_checked(index)?;
    let (line, below) = rest.split_first()?;
    if line.texts().any(is_address) {
        return None;
    }
    let mut weights = BTreeMap::new();
    // `Member` over `Guest` is someone's kind of ticket.
    let is_a_value = |position, weight| {
        let under = below.iter().take(5).filter_map(|row| row.at(position));
        weight == VAGUE
            && under.filter_map(|cell| weigh(cell.as_str(), named)).any(|(_, weight)| weight == VAGUE)
    };
    let weighed = line.cells.iter().filter_map(|(position, cell)| {
        weigh(cell.as_str(), named).filter(|(_, weight)| !is_a_value(*position, *weight))
    });
    for (role, weight) in weighed {
        let known = weights.entry(role).or_default();
        *known = weight.max(*known);
    }
    let best = weights.iter().filter(|(role, _)| **role <= Role::Email).map(|(_, weight)| *weight).max();
    let best = best.max(weights.values().copied().find(|weight| *weight == NAMED))?;
    // `Guest` could be someone's kind of ticket, and `List of names` a title.
    let follows_rows = above.iter().any(|line| is_row_above(line, rest));
    let is_a_title = line.cells.len() == 1 && below.iter().take(3).any(|line| line.cells.len() > 1);
    let is_doubtful = best < EXACT && (follows_rows || (is_a_title && best < VAGUE));
    // Among bare names, Adi and Ho are people, though also words for a name.
    let follows_a_line = above.last().is_some_and(|above| above.number + 1 == line.number);
    let is_a_person =
        best < NAMED && line.cells.len() == 1 && follows_a_line && !line.texts().any(is_no_ones_name);
    (!is_doubtful && !is_a_person).then(|| weights.values().sum())
}

fn is_no_ones_name(header: &str) -> bool {
    let header = header.to_lowercase();
    let words = [
        "name",
        "naam",
        "nom",
        "mail",
        "guest",
        "attendee",
        "participant",
        "member",
        "holder",
        "corr",
        "courriel",
    ];
    !header.starts_with(|letter: char| letter.is_ascii()) || words.iter().any(|word| header.contains(word))
}

fn is_row_above(line: &Line, rest: &[Line]) -> bool {
    let width = rest.first().map_or(0, |line| line.cells.len());
    line.cells.len() >= width && (line.cells.len() > 1 || line.texts().any(is_address))
}

fn weigh(text: &str, named: &NamedColumns) -> Option<(Role, usize)> {
    if let Some((role, _)) = named.headers().find(|(_, header)| is_same(header, text)) {
        return Some((role, NAMED));
    }
    // `no email`, in a row.
    let title = if text.starts_with("no ") { return None } else { Title::new(text) };
    let weight = match title {
        Title { party: Party::Stranger, .. } | Title { is_vague: true, is_exact: false, .. } => return None,
        Title { is_exact: false, .. } => LOOSE,
        Title { is_vague: true, .. } => VAGUE,
        _ => EXACT,
    };
    Some((title.role?, weight))
}

/// The line and position of the first such value that the next line does not show to be a part of a title.
fn first_of(lines: &[Line], is_wanted: impl Fn(&Cell) -> bool) -> Option<(usize, usize)> {
    let widest = lines.iter().take(SEARCHED_LINES).map(|line| line.cells.len()).max()?;
    lines.iter().enumerate().find_map(|(index, line)| {
        let (position, _) = line.cells.iter().find(|(_, cell)| is_wanted(cell))?;
        let is_a_title = line.cells.len() < widest
            && lines
                .get(index + 1)
                .and_then(|next| next.at(*position))
                .is_some_and(|next| is_heading(next) && !is_wanted(next));
        (!is_a_title).then_some((index, *position))
    })
}

/// The nearest line above a column's first value that has words in its place, and words across the list.
fn above(lines: &[Line], row: usize, position: usize) -> Option<usize> {
    let width = lines.get(row)?.cells.len();
    let is_header = |line: &Line| {
        line.at(position).is_some_and(is_heading)
            && line.cells.len() * 2 > width
            && !line.cells.iter().any(|(_, cell)| is_figure(cell))
    };
    lines.get(..row.min(SEARCHED_LINES))?.iter().rposition(is_header)
}

fn is_heading(cell: &Cell) -> bool {
    is_given(cell) && !is_figure(cell) && !cell.as_str().contains('@')
}

/// Lines above the first address are rows too, but for a title, which has fewer fields.
fn without_header(lines: &[Line], row: usize) -> Start {
    let width = lines.get(row).and_then(|line| line.width);
    let is_title = |line: &&Line| line.cells.len() == 1 && line.width < width;
    Start { header: None, first_row: lines.iter().take(row).take_while(is_title).count(), is_guessed: false }
}
