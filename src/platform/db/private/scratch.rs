//! A temporary folder that goes when this process does, even by `kill -9`.

use std::fs::{DirBuilder, File};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};

use anyhow::{Context, Result};
use nix::unistd::geteuid;

use super::account::Account;

/// `read` returns when our end of the pipe closes. The second try is for a server that was still writing.
const JANITOR: &str = r#"trap '' HUP INT TERM; read -r _; rm -rf "$1" || { sleep 2; rm -rf "$1"; }"#;

pub struct Scratch {
    path: PathBuf,
    janitor: Child,
    /// systemd-tmpfiles leaves a locked folder alone, however old.
    _lock: File,
}

impl Scratch {
    pub fn create() -> Result<Self> {
        let path = temp_dir().join(format!("gatepass-{:016x}", getrandom::u64()?));
        let created = DirBuilder::new().mode(0o700).create(&path);
        created.with_context(|| format!("cannot create {}; set TMPDIR to another folder", path.display()))?;
        let lock = File::open(&path)?;
        lock.lock_shared()?;

        let mut janitor = Account::Ours.command("/bin/sh");
        janitor.args(["-c", JANITOR, "janitor"]).arg(&path);
        janitor.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        Ok(Self { janitor: janitor.spawn().context("cannot run /bin/sh")?, path, _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        let _ = self.janitor.wait();
    }
}

/// `TMPDIR` if a socket address fits under it and PostgreSQL's account can enter it, else `/tmp`.
fn temp_dir() -> PathBuf {
    let open_to_all = |folder: &Path| folder.metadata().is_ok_and(|folder| folder.mode() & 0o001 != 0);
    let usable = |folder: &PathBuf| {
        folder.to_str().is_some_and(|path| path.len() <= 48 && !path.contains(','))
            && (!geteuid().is_root() || folder.ancestors().all(open_to_all))
    };
    std::env::temp_dir().canonicalize().ok().filter(usable).unwrap_or_else(|| "/tmp".into())
}
