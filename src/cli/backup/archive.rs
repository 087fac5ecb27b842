//! A backup is a ZIP file, so that ordinary tools can open it and each part has a checksum.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::keyring::KEY_FILE;

const MANIFEST: &str = "gatepass.json";
/// In `pg_dump`'s custom format, which is compressed already.
const DUMP: &str = "database.dump";
const NOT_A_BACKUP: &str = "it is not a file that `gatepass backup` wrote";
/// Far more than a manifest or a key needs.
const LARGEST_SMALL_PART: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Manifest {
    pub created_at: String,
    pub migrations: Vec<String>,
    /// Recognizes the key that signed the passes, without revealing it.
    pub key_fingerprint: String,
}

pub fn write(
    path: &Path,
    manifest: &Manifest,
    key: Option<&[u8]>,
    dump: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let draft = Draft::beside(path)?;
    let mut zip = ZipWriter::new(&draft.file);
    let options =
        SimpleFileOptions::default().compression_method(CompressionMethod::Stored).unix_permissions(0o600);
    zip.start_file(MANIFEST, options)?;
    serde_json::to_writer_pretty(&mut zip, manifest)?;
    if let Some(key) = key {
        zip.start_file(KEY_FILE, options)?;
        zip.write_all(key)?;
    }
    zip.start_file(DUMP, options.large_file(true))?;
    dump(&mut zip)?;
    zip.finish()?;
    draft.publish()
}

pub struct Archive {
    pub manifest: Manifest,
    pub key: Option<Vec<u8>>,
    zip: ZipArchive<File>,
}

impl Archive {
    /// Reads the whole file, so that damage shows before anything is changed.
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path)?;
        let mut start = Vec::new();
        (&mut file).take(5).read_to_end(&mut start)?;
        match start.as_slice() {
            [] => bail!("it is empty"),
            b"PGDMP" => bail!("{NOT_A_BACKUP}, but a dump for pg_restore"),
            [b'P', b'K', ..] => {}
            _ => bail!(NOT_A_BACKUP),
        }
        let mut zip = ZipArchive::new(file).context("it is cut short or damaged")?;
        ensure!(zip.index_for_name(MANIFEST).is_some(), NOT_A_BACKUP);
        let mut read = || -> Result<_> {
            let manifest = serde_json::from_slice(&small_part(&mut zip, MANIFEST)?)?;
            let key = zip.index_for_name(KEY_FILE).map(|_| small_part(&mut zip, KEY_FILE)).transpose()?;
            io::copy(&mut zip.by_name(DUMP)?, &mut io::sink())?;
            Ok((manifest, key))
        };
        let (manifest, key) = read().context("it is damaged")?;
        Ok(Self { manifest, key, zip })
    }

    pub fn dump(&mut self) -> Result<impl Read> {
        Ok(self.zip.by_name(DUMP)?)
    }
}

fn small_part(zip: &mut ZipArchive<File>, name: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    zip.by_name(name)?.take(LARGEST_SMALL_PART).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A private file that takes its name only once it is whole and on disk.
pub struct Draft {
    file: File,
    path: PathBuf,
    destination: PathBuf,
}

impl Draft {
    pub fn write_whole(destination: &Path, bytes: &[u8]) -> Result<()> {
        let mut draft = Self::beside(destination)?;
        draft.file.write_all(bytes)?;
        draft.publish()
    }

    fn beside(destination: &Path) -> Result<Self> {
        // Renaming would replace a link or a device, such as /dev/stdout, instead of writing to it.
        let is_other = fs::symlink_metadata(destination).is_ok_and(|existing| !existing.is_file());
        ensure!(!is_other, "it is not a regular file");
        let destination = std::path::absolute(destination)?;
        let path = destination.with_added_extension(format!("{:08x}.partial", getrandom::u32()?));
        let file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(&path)?;
        Ok(Self { file, path, destination })
    }

    fn publish(self) -> Result<()> {
        self.file.sync_all()?;
        fs::rename(&self.path, &self.destination)?;
        Ok(File::open(self.destination.parent().unwrap_or(Path::new("/")))?.sync_all()?)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
