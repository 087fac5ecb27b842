//! Enough of a sheet to tell what its columns hold.

use std::collections::{HashMap, HashSet};

use super::grid::{Grid, Line, SEARCHED_LINES};
use crate::error::ApiResult;

const FIRST_LINES: usize = 100;
/// A later line is kept for a new value in a column that has shown fewer than this: one that is mostly empty, or
/// a status that only one row has.
const VALUES_OF_A_COLUMN: usize = 16;
const MAX_CELLS: usize = 40_000;
/// Of a wider line, the rest is not looked at.
const CELLS_OF_A_LINE: usize = 1000;

/// How much the first lines of a sheet look like what the caller wants. More is better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fit {
    /// By the words of a header. 0 if there is none.
    pub header: usize,
    /// By the cells, which only counts between equal headers.
    pub values: usize,
}

pub type Judge<'a> = &'a dyn Fn(&[Line]) -> Fit;

/// Of the lines that `fill` puts into the grid.
pub fn sample_of(fill: impl FnOnce(Grid) -> ApiResult<()>) -> ApiResult<Vec<Line>> {
    let (mut lines, mut cells) = (Vec::new(), 0);
    let mut shown = HashMap::<usize, HashSet<String>>::new();
    fill(Grid::new(&mut |line: Line| {
        if cells > MAX_CELLS && lines.len() > SEARCHED_LINES {
            return Ok(());
        }
        let looked_at = || line.cells.iter().take(CELLS_OF_A_LINE);
        let mut is_kept = lines.len() < FIRST_LINES;
        for (position, cell) in looked_at() {
            let values = shown.entry(*position).or_default();
            is_kept |= values.len() < VALUES_OF_A_COLUMN && values.insert(cell.shortened().as_str().into());
        }
        if is_kept {
            let kept: Vec<_> = looked_at().map(|(position, cell)| (*position, cell.shortened())).collect();
            cells += kept.len();
            lines.push(Line { cells: kept, ..line });
        }
        Ok(())
    }))?;
    Ok(lines)
}
