//! Unpacks an xlsx file within limits, into one that is safe to parse.
//!
//! The sizes that a zip declares can lie, so bytes are counted as they come out. Only the parts that hold cells
//! are kept: the parser copies a font for every style that uses it, which a few kilobytes can turn into gigabytes.

use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::unsupported;
use crate::error::{ApiError, ApiResult};

const MAX_UNPACKED_BYTES: usize = 100 * 1024 * 1024;
const MAX_PARTS: usize = 5000;
/// The parser copies a sheet's path from the index once for each sheet, so both are bounded.
const MAX_INDEX_BYTES: usize = 64 * 1024;
const MAX_SHEET_MENTIONS: usize = 1000;
/// An empty shared string takes five times the memory that it takes in the file.
const MAX_SHARED_STRING_TAGS: usize = 6_000_000;

const WORKBOOK: &str = "xl/workbook.xml";
const INDEX: &str = "xl/_rels/workbook.xml.rels";
const SHARED_STRINGS: &str = "xl/sharedstrings.xml";
/// Written anew, so that the parser can take no other part for the workbook.
const ROOT: &str = r#"<Relationships><Relationship Type="/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#;

pub fn unpack(file: &[u8]) -> ApiResult<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(file)).map_err(damaged)?;
    if archive.len() > MAX_PARTS {
        return Err(too_complex());
    }
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    let mut safe = ZipWriter::new(Cursor::new(Vec::new()));
    let (mut room, mut has_workbook) = (MAX_UNPACKED_BYTES, false);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = part.name().map_err(damaged)?.replace('\\', "/");
        let kind = name.to_ascii_lowercase();
        let is_sheet = kind.starts_with("xl/worksheets/") && kind.ends_with(".xml");
        if !is_sheet && ![WORKBOOK, INDEX, SHARED_STRINGS].contains(&kind.as_str()) {
            continue;
        }
        if part.size() > room as u64 {
            return Err(too_large());
        }
        let mut content = Vec::new();
        part.take(room as u64 + 1).read_to_end(&mut content).map_err(damaged)?;
        room = room.checked_sub(content.len()).ok_or_else(too_large)?;
        check_counts(&kind, &content)?;
        has_workbook |= kind == WORKBOOK;
        safe.start_file(name, stored).map_err(damaged)?;
        safe.write_all(&content).map_err(damaged)?;
    }
    if !has_workbook {
        return Err(unsupported("This is not an .xlsx workbook, but perhaps a .numbers, .ods or .zip file."));
    }
    safe.start_file("_rels/.rels", stored).map_err(damaged)?;
    safe.write_all(ROOT.as_bytes()).map_err(damaged)?;
    Ok(safe.finish().map_err(damaged)?.into_inner())
}

fn check_counts(kind: &str, content: &[u8]) -> ApiResult<()> {
    let within = match kind {
        INDEX => content.len() <= MAX_INDEX_BYTES,
        WORKBOOK => content.windows(5).filter(|word| word == b"sheet").count() <= MAX_SHEET_MENTIONS,
        SHARED_STRINGS => content.iter().filter(|&&byte| byte == b'<').count() <= MAX_SHARED_STRING_TAGS,
        _ => true,
    };
    if within { Ok(()) } else { Err(too_complex()) }
}

fn too_large() -> ApiError {
    let limit = MAX_UNPACKED_BYTES >> 20;
    ApiError::too_large(format!("A workbook may unpack to at most {limit} MiB. Save the list as CSV UTF-8."))
}

pub fn too_complex() -> ApiError {
    ApiError::too_large("The workbook has too many sheets or texts. Save the list alone, or as CSV UTF-8.")
}

pub fn damaged(cause: impl std::fmt::Display) -> ApiError {
    unsupported(&format!("The workbook is damaged ({}).", super::excerpt(&cause.to_string())))
}
