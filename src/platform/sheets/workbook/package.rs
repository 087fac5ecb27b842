//! The zip around an xlsx or ods workbook. Its parts are checked as they unpack, since the sizes that it declares
//! can lie, and only checked parts go on to the parser, in a new zip.

use std::collections::HashMap;
use std::io::{BufReader, Cursor, Read, Write};

use quick_xml::events::{BytesStart, Event};
use url::Url;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::budget::{damaged, too_complex};
use crate::error::{ApiError, ApiResult};

const MAX_UNPACKED_BYTES: u64 = 100 * 1024 * 1024;
/// Of one cell, or any other one piece of XML: the parser holds it whole.
const MAX_PIECE_BYTES: u64 = 2 * 1024 * 1024;
const MAX_PARTS: usize = 5000;
const MAX_DEPTH: usize = 64;
const CELLS: [&str; 4] = ["c", "si", "table-cell", "covered-table-cell"];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Part(pub usize);

pub struct Package {
    archive: ZipArchive<Cursor<Vec<u8>>>,
    parts: HashMap<String, Part>,
    unpacked_room: u64,
    /// Parts can overlap, and so add up to more than the file.
    packed_room: u64,
    safe: ZipWriter<Cursor<Vec<u8>>>,
}

impl Package {
    pub fn new(file: Vec<u8>) -> ApiResult<Self> {
        let packed_room = file.len() as u64;
        let archive = ZipArchive::new(Cursor::new(file)).map_err(damaged)?;
        if archive.len() > MAX_PARTS {
            return Err(too_complex());
        }
        let names = archive.file_names().enumerate();
        let parts = names.filter_map(|(index, name)| Some((resolve("", &name.ok()?), Part(index)))).collect();
        let safe = ZipWriter::new(Cursor::new(Vec::new()));
        Ok(Self { archive, parts, unpacked_room: MAX_UNPACKED_BYTES, packed_room, safe })
    }

    pub fn part(&self, path: &str) -> Option<Part> {
        self.parts.get(&resolve("", path)).copied()
    }

    /// Goes through a part's XML. An empty element is a start and an end.
    pub fn scan(&mut self, part: Part, mut visit: impl FnMut(&Event) -> ApiResult<()>) -> ApiResult<()> {
        let content = self.archive.by_index(part.0).map_err(damaged)?;
        if content.size() > self.unpacked_room {
            return Err(too_large());
        }
        let mut xml = quick_xml::Reader::from_reader(BufReader::new(content.take(MAX_PIECE_BYTES)));
        xml.config_mut().expand_empty_elements = true;
        let (mut buffer, mut depth, mut cell_depth) = (Vec::new(), 0, None);
        loop {
            buffer.clear();
            let event = xml.read_event_into(&mut buffer);
            if xml.get_ref().get_ref().limit() == 0 || xml.buffer_position() > self.unpacked_room {
                return Err(too_large());
            }
            let event = event.map_err(damaged)?;
            match &event {
                Event::Start(_) if depth == MAX_DEPTH => return Err(too_complex()),
                Event::Start(element) => {
                    cell_depth =
                        cell_depth.or(CELLS.contains(&element.local_name().as_ref()).then_some(depth));
                    depth += 1;
                }
                Event::End(_) => {
                    depth = depth.saturating_sub(1);
                    cell_depth = cell_depth.filter(|&opened| opened < depth);
                }
                Event::Eof => break,
                _ => {}
            }
            visit(&event)?;
            if cell_depth.is_none() {
                xml.get_mut().get_mut().set_limit(MAX_PIECE_BYTES);
            }
        }
        self.unpacked_room -= xml.buffer_position();
        Ok(())
    }

    /// Passes on a part that has been scanned.
    pub fn keep(&mut self, part: Part, name: &str) -> ApiResult<()> {
        let packed = self.archive.by_index_raw(part.0).map_err(damaged)?;
        self.packed_room = self.packed_room.checked_sub(packed.compressed_size()).ok_or_else(too_complex)?;
        self.safe.raw_copy_file_rename(packed, name).map_err(damaged)
    }

    /// Passes on a part of our own.
    pub fn write(&mut self, name: &str, content: &str) -> ApiResult<()> {
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        self.safe.start_file(name, stored).map_err(damaged)?;
        self.safe.write_all(content.as_bytes()).map_err(damaged)
    }

    pub fn finish(self) -> ApiResult<Cursor<Vec<u8>>> {
        self.safe.finish().map_err(damaged)
    }
}

/// The path of `target` as the part at `from` names it, in one spelling for all that mean the same.
pub fn resolve(from: &str, target: &str) -> String {
    let url = Url::parse("file:///").and_then(|root| root.join(from)?.join(target));
    url.map(|url| url.path().to_ascii_lowercase()).unwrap_or_default()
}

/// Whatever its prefix, and still escaped.
pub fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = element.attributes();
    let found = attributes.with_checks(false).flatten().find(|found| found.key.local_name().as_ref() == name);
    found.map(|found| found.value.into_owned())
}

fn too_large() -> ApiError {
    let (whole, piece) = (MAX_UNPACKED_BYTES >> 20, MAX_PIECE_BYTES >> 20);
    ApiError::too_large(format!(
        "A workbook may unpack to at most {whole} MiB, and a cell to {piece} MiB. Save the list as CSV UTF-8."
    ))
}
