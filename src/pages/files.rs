//! The files that `build.rs` embedded, or in a debug build those of a folder on disk.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

use super::walk;

pub struct Embedded {
    name: &'static str,
    hash: u64,
    bytes: &'static [u8],
}

static EMBEDDED: &[Embedded] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));

pub struct File {
    pub bytes: Cow<'static, [u8]>,
    /// Only for a file that cannot change while the process runs.
    pub hash: Option<u64>,
}

/// An aid to working on the pages, which a release build ignores.
pub fn debug_setting(name: &str) -> Option<OsString> {
    cfg!(debug_assertions).then(|| std::env::var_os(name)).flatten().filter(|value| !value.is_empty())
}

pub fn embedded(name: &str) -> Option<File> {
    let file = EMBEDDED.iter().find(|file| file.name == name)?;
    Some(File { bytes: file.bytes.into(), hash: Some(file.hash) })
}

/// `name` is only ever compared with a listing, so it cannot lead out of the folder.
pub fn find(name: &str) -> io::Result<Option<File>> {
    match on_disk()?.into_iter().flatten().find(|(listed, _)| listed == name) {
        Some((_, path)) => Ok(Some(File { bytes: std::fs::read(path)?.into(), hash: None })),
        None => Ok(embedded(name)),
    }
}

/// The names of the files of `web/`.
pub fn names() -> io::Result<Vec<String>> {
    let ours = EMBEDDED.iter().map(|file| file.name).filter(|name| !name.starts_with("decoder/"));
    Ok(match on_disk()? {
        Some(files) => files.into_iter().map(|(name, _)| name).collect(),
        None => ours.map(str::to_owned).collect(),
    })
}

/// Otherwise they are being edited on disk.
pub fn are_embedded() -> bool {
    debug_setting("GATEPASS_WEB_DIR").is_none()
}

/// Changes whenever an embedded file does.
pub fn version() -> u64 {
    EMBEDDED.iter().fold(0, |all, file| all.rotate_left(1) ^ file.hash)
}

fn on_disk() -> io::Result<Option<Vec<(String, PathBuf)>>> {
    debug_setting("GATEPASS_WEB_DIR").map(|folder| walk::served_files(folder.as_ref())).transpose()
}
