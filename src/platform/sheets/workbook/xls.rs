//! What an xls workbook costs. The parser reads every sheet at once, copies a shared text into each cell that has
//! it, and spells out each formula. The records are those of Microsoft's [MS-XLS].

use std::io::{Cursor, Read};

use calamine::{Cell, Data, Xls, XlsError, XlsOptions};

use super::budget::{Budget, damaged, has_password, on_heap, too_complex};
use crate::error::ApiResult;
use crate::sheets::wording::unsupported;

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000A;
const PASSWORD: u16 = 0x002F;
const CONTINUE: u16 = 0x003C;
const SHEET: u16 = 0x0085;
const NUMBERS: u16 = 0x00BD;
const SHARED_TEXTS: u16 = 0x00FC;
const SHARED_TEXT_CELL: u16 = 0x00FD;
const ARRAY_FORMULA: u16 = 0x0221;
const SHARED_FORMULA: u16 = 0x04BC;
const START: u16 = 0x0809;
const NAME: u16 = 0x0018;
/// Texts, numbers and truth values that a record holds itself, and merged ranges.
const OTHER_CELLS: [u16; 7] = [0x00D6, 0x00E5, 0x0203, 0x0204, 0x0205, 0x0207, 0x027E];

const MAX_SHEETS: usize = 256;
const CELL_BYTES: usize = size_of::<Cell<Data>>();
/// Five bytes of a formula can stand for a name of 255 letters.
const FORMULA_GROWTH: usize = 64;
/// What comes before the formula in a cell's record.
const FORMULA_CELL_BYTES: usize = 22;

pub fn open(file: Vec<u8>) -> ApiResult<Xls<Cursor<Vec<u8>>>> {
    let mut options = XlsOptions::default();
    // It also lays out each sheet as a rectangle, of which we take a copy.
    options.max_cells = cost(&stream_of(&file)?)?.left() / (2 * size_of::<Data>());
    Xls::new_with_options(Cursor::new(file), options).map_err(|error| match error {
        XlsError::CellLimitExceeded { .. } => too_complex(),
        other => damaged(other),
    })
}

fn stream_of(file: &[u8]) -> ApiResult<Vec<u8>> {
    let mut compound = cfb::CompoundFile::open(Cursor::new(file)).map_err(damaged)?;
    if compound.is_stream("EncryptedPackage") {
        return Err(has_password());
    }
    let found = compound.open_stream("Workbook").or_else(|_| compound.open_stream("Book"));
    let found = found.map_err(|_| unsupported("This is not a workbook, but perhaps a Word document."))?;
    let mut stream = Vec::new();
    found.take(file.len() as u64 + 1).read_to_end(&mut stream).map_err(damaged)?;
    if stream.len() > file.len() { Err(damaged("it is longer than its file")) } else { Ok(stream) }
}

fn cost(stream: &[u8]) -> ApiResult<Budget> {
    let (mut budget, mut sheets, mut lengths) = (Budget::default(), Vec::new(), Vec::new());
    let mut globals = records(stream).take_while(|(kind, _)| *kind != END).peekable();
    while let Some((kind, data)) = globals.next() {
        match kind {
            PASSWORD => return Err(has_password()),
            SHEET if sheets.len() == MAX_SHEETS => return Err(too_complex()),
            SHEET => sheets.push(number(data, 0, 4)),
            NAME => budget.spend(1, 1024)?,
            SHARED_TEXTS => {
                let mut more = std::iter::from_fn(|| globals.next_if(|(kind, _)| *kind == CONTINUE));
                let texts = Texts { rest: data.get(8..).unwrap_or_default(), more: &mut more };
                lengths = texts.lengths(&mut budget)?;
            }
            _ => budget.spend(1, 32)?,
        }
    }
    for offset in sheets {
        add_sheet(stream.get(offset..).unwrap_or_default(), &lengths, &mut budget)?;
    }
    Ok(budget)
}

fn add_sheet(stream: &[u8], text_lengths: &[usize], budget: &mut Budget) -> ApiResult<()> {
    // A chart starts and ends within its sheet.
    let (mut depth, mut formulas, mut longest_shared) = (0, 0, 0);
    for (kind, data) in records(stream) {
        match kind {
            START => depth += 1,
            END if depth <= 1 => break,
            END => depth -= 1,
            SHARED_TEXT_CELL => {
                let length = text_lengths.get(number(data, 6, 4)).copied().unwrap_or_default();
                budget.spend(1, CELL_BYTES + 2 * on_heap(length))?;
            }
            NUMBERS => budget.spend(data.len() / 6, CELL_BYTES)?,
            FORMULA => {
                formulas += 1;
                budget.spend(
                    1,
                    4 * CELL_BYTES + data.len().saturating_sub(FORMULA_CELL_BYTES) * FORMULA_GROWTH,
                )?;
            }
            SHARED_FORMULA | ARRAY_FORMULA => {
                longest_shared = data.len().max(longest_shared);
                budget.spend(1, 1024 + data.len())?;
            }
            _ if OTHER_CELLS.contains(&kind) => budget.spend(1, CELL_BYTES + 4 * data.len())?,
            // Little, but so that sheets which share their records cannot take all day.
            _ => budget.spend(1, 8)?,
        }
    }
    budget.spend(formulas, longest_shared * FORMULA_GROWTH)
}

/// Each record's kind and data.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (head, rest) = stream.split_at_checked(4)?;
        let (data, rest) = rest.split_at_checked(number(head, 2, 2))?;
        stream = rest;
        Some((number(head, 0, 2) as u16, data))
    })
}

/// Little-endian, of the bytes that are there.
fn number(data: &[u8], start: usize, bytes: usize) -> usize {
    data.iter().skip(start).take(bytes).rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// The shared texts, which run on from one record to the next.
struct Texts<'a, 'b> {
    rest: &'a [u8],
    more: &'b mut dyn Iterator<Item = (u16, &'a [u8])>,
}

impl Texts<'_, '_> {
    /// At most how many bytes each has in UTF-8.
    fn lengths(mut self, budget: &mut Budget) -> ApiResult<Vec<usize>> {
        let mut lengths = Vec::new();
        while !self.rest.is_empty() || self.next_record().is_some() {
            let length = self.skip_text().ok_or_else(|| damaged("a text breaks off"))?;
            budget.spend(1, size_of::<String>() + on_heap(length))?;
            lengths.push(length);
        }
        Ok(lengths)
    }

    fn skip_text(&mut self) -> Option<usize> {
        let (mut letters, mut flags) = (self.number(2)?, self.number(1)?);
        let style_runs = if flags & 8 == 0 { 0 } else { self.number(2)? };
        let phonetic_bytes = if flags & 4 == 0 { 0 } else { self.number(4)? };
        let mut length = 0;
        loop {
            let letter_bytes = 1 + (flags & 1);
            let here = letters.min(self.rest.len() / letter_bytes);
            let (text, rest) = self.rest.split_at_checked(here * letter_bytes)?;
            length += if letter_bytes == 1 && text.is_ascii() { here } else { here * (letter_bytes + 1) };
            (self.rest, letters) = (rest, letters - here);
            if letters == 0 {
                break;
            }
            self.next_record()?;
            flags = self.number(1)?;
        }
        let mut unread = style_runs * 4 + phonetic_bytes;
        while unread > self.rest.len() {
            unread -= self.rest.len();
            self.next_record()?;
        }
        self.rest = self.rest.get(unread..)?;
        Some(length)
    }

    fn number(&mut self, bytes: usize) -> Option<usize> {
        let (digits, rest) = self.rest.split_at_checked(bytes)?;
        self.rest = rest;
        Some(number(digits, 0, bytes))
    }

    fn next_record(&mut self) -> Option<()> {
        self.more.next().map(|(_, data)| self.rest = data)
    }
}
