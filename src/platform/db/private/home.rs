//! `DATA_DIR/postgres`: what lies where, and which process may run the cluster.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use nix::fcntl::OFlag;
use nix::unistd::geteuid;

const LOCK: &str = "owner.lock";
/// How long a second `serve` waits for a first that may be just ending.
const HANDOVER: Duration = Duration::from_secs(2);
/// How long anyone waits for a command to finish, or for a `serve` to get its database up.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Serve,
    /// Others wait for a command to end instead of attaching to a server that is about to stop.
    Command,
}

/// The right to run the cluster. The kernel takes it back when the process ends.
pub struct Claim {
    _lock: File,
}

pub struct Home {
    dir: PathBuf,
}

impl Home {
    pub fn create(data_dir: &Path) -> Result<Self> {
        let dir = data_dir.join("postgres");
        let create = || {
            DirBuilder::new().recursive(true).mode(0o700).create(&dir)?;
            fs::set_permissions(&dir, Permissions::from_mode(0o700))?;
            dir.canonicalize()
        };
        let dir = create().with_context(|| format!("DATA_DIR: cannot use the folder {}", dir.display()))?;
        Ok(Self { dir })
    }

    pub fn cluster_dir(&self) -> PathBuf {
        self.dir.join("data")
    }

    pub fn download_dir(&self) -> PathBuf {
        self.dir.join("programs")
    }

    pub fn open_log(&self) -> Result<File> {
        self.open("server.log")
    }

    /// Takes the cluster for this process. `None` tells a command that a `serve` has it up and running.
    pub async fn claim(&self, purpose: Purpose) -> Result<Option<Claim>> {
        let mut lock = self.open(LOCK)?;
        let started = Instant::now();
        let mut announced = false;
        loop {
            match lock.try_lock() {
                Ok(()) => break,
                Err(TryLockError::WouldBlock) => {}
                Err(TryLockError::Error(error)) => return Err(error).context("DATA_DIR: cannot lock a file"),
            }
            let owner = fs::read_to_string(self.dir.join(LOCK))?;
            let serving = owner.starts_with("gatepass serve");
            if serving && purpose == Purpose::Command && super::cluster::reports_ready(&self.cluster_dir()) {
                return Ok(None);
            }
            if started.elapsed() > if serving && purpose == Purpose::Serve { HANDOVER } else { PATIENCE } {
                bail!(
                    "DATA_DIR is in use: {owner} runs the database in {}. Stop it, or choose another DATA_DIR. \
                     Several instances share a database through DATABASE_URL",
                    self.dir.display()
                );
            }
            if !announced && started.elapsed() > HANDOVER {
                tracing::info!("waiting for {owner}, which has the private PostgreSQL");
                announced = true;
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        let name = if purpose == Purpose::Serve { "gatepass serve" } else { "a gatepass command" };
        lock.set_len(0)?;
        lock.write_all(format!("{name} (process {})", std::process::id()).as_bytes())?;
        Ok(Some(Claim { _lock: lock }))
    }

    /// Opens a file of ours for appending. Under sudo it stays the folder owner's, and is never a link.
    fn open(&self, name: &str) -> Result<File> {
        let path = self.dir.join(name);
        let mut options = OpenOptions::new();
        options.read(true).append(true).create(true).mode(0o600).custom_flags(OFlag::O_NOFOLLOW.bits());
        let file =
            options.open(&path).with_context(|| format!("DATA_DIR: cannot open {}", path.display()))?;
        if geteuid().is_root() {
            let folder = self.dir.metadata()?;
            fchown(&file, Some(folder.uid()), Some(folder.gid()))?;
        }
        Ok(file)
    }
}
