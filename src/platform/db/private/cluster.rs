//! The cluster's folder: making it, clearing what a crash left in it, and running programs on it.

use std::fs::{self, DirBuilder, File, Permissions, TryLockError};
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt, chown};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::account::Account;

pub const SUPERUSER: &str = "postgres";
/// Only part of the socket's name: nothing listens on TCP.
pub const PORT: u16 = 5432;
pub const POLL: Duration = Duration::from_millis(20);

const PID_FILE: &str = "postmaster.pid";
/// The server works in its cluster's folder, so this address is short wherever that is.
const SOCKET_DIR: &str = ".";
/// Text sorts by byte, so no system upgrade can disorder an index, while `lower()` still knows all letters.
const CTYPE: &str = if cfg!(target_os = "macos") { "en_US.UTF-8" } else { "C.UTF-8" };

#[derive(Clone, Copy, PartialEq)]
pub enum Durability {
    Full,
    Disposable,
}

pub struct Cluster {
    pub dir: PathBuf,
    pub socket_dir: PathBuf,
    pub bin_dir: PathBuf,
    pub log: File,
    pub account: Account,
    pub durability: Durability,
}

impl Cluster {
    /// Runs `initdb` beside the final folder, so that an interrupted run leaves no half of a cluster.
    pub fn create_if_missing(&self) -> Result<()> {
        if major_version(&self.dir)?.is_some() {
            return Ok(());
        }
        let draft = self.dir.with_extension("new");
        if draft.exists() {
            wait_for_lock(&draft, || false)?;
            fs::remove_dir_all(&draft)?;
        }
        DirBuilder::new().mode(0o700).create(&draft)?;

        let options = format!("-U {SUPERUSER} --auth=trust --encoding=UTF8 --locale=C --lc-ctype={CTYPE}");
        let mut arguments: Vec<_> = options.split(' ').map(str::to_owned).collect();
        arguments
            .push(if self.durability == Durability::Full { "--data-checksums" } else { "--no-sync" }.into());
        let log_start = self.log_length();
        let mut initdb = self.spawn("initdb", &arguments, &draft, wait_for_lock(&draft, || false)?)?;
        let _lifeline = initdb.stdin.take();
        if !initdb.wait()?.success() {
            return Err(self.failure("could not be set up", log_start));
        }

        let renamed = fs::rename(&draft, &self.dir);
        renamed.with_context(|| format!("DATA_DIR: {} is not a PostgreSQL cluster", self.dir.display()))?;
        for folder in self.dir.ancestors().skip(1).take(2) {
            File::open(folder)?.sync_all()?;
        }
        Ok(())
    }

    /// Starts the server, which runs until the child's standard input is closed.
    pub fn spawn_server(&self) -> Result<Child> {
        let safe = if self.durability == Durability::Full { "on" } else { "off" };
        let mut settings = vec![
            "listen_addresses=".to_owned(),
            format!("port={PORT}"),
            format!("unix_socket_directories={SOCKET_DIR}"),
            "unix_socket_permissions=0700".to_owned(),
            format!("fsync={safe}"),
            format!("synchronous_commit={safe}"),
            format!("full_page_writes={safe}"),
            // Failed statements are the service's to report; here they would put users' data in the log.
            "log_min_messages=log".to_owned(),
            "log_checkpoints=off".to_owned(),
        ];
        match self.durability {
            Durability::Disposable => settings.push("max_connections=300".to_owned()),
            // A plain fsync on macOS stops at the drive's cache.
            Durability::Full if cfg!(target_os = "macos") => {
                settings.push("wal_sync_method=fsync_writethrough".to_owned());
            }
            Durability::Full => {}
        }
        let arguments: Vec<_> = settings.iter().map(|setting| format!("--{setting}")).collect();
        self.spawn("postgres", &arguments, &self.dir, self.recover()?)
    }

    pub fn is_ready(&self) -> bool {
        reports_ready(&self.dir) && self.is_listening()
    }

    pub fn log_length(&self) -> u64 {
        self.log.metadata().map_or(0, |log| log.len())
    }

    /// An error that quotes what PostgreSQL has logged since `log_start`.
    pub fn failure(&self, what: &str, log_start: u64) -> anyhow::Error {
        let (mut log, mut text) = (&self.log, Vec::new());
        let start = log_start.max(self.log_length().saturating_sub(2000));
        let _ = log.seek(SeekFrom::Start(start)).and_then(|_| log.read_to_end(&mut text));
        let text = String::from_utf8_lossy(&text);
        anyhow!("the private PostgreSQL in {} {what}:\n{}", self.dir.display(), text.trim())
    }

    fn is_listening(&self) -> bool {
        UnixStream::connect(socket_in(&self.socket_dir)).is_ok()
    }

    /// Ends what is left of an earlier server and returns the folder, locked.
    fn recover(&self) -> Result<File> {
        let folder = wait_for_lock(&self.dir, || {
            // Only a server that answers is signalled: a dead one's id may be another process's by now.
            let running = self.is_listening();
            let pid = pid_file_line(&self.dir, 1).and_then(|line| line.parse().ok());
            if let Some(pid) = pid.filter(|pid| running && *pid > 1) {
                let _ = kill(Pid::from_raw(pid), Signal::SIGINT);
            }
            running
        })?;
        // The lock proves that a server of ours is gone. PostgreSQL would go by its id, and refuse to start
        // if that is in use again. A server started by hand holds no lock, so its files are left alone.
        if pid_file_line(&self.dir, 5).is_some_and(|line| line == SOCKET_DIR) {
            let _ = fs::remove_file(self.dir.join(format!(".s.PGSQL.{PORT}.lock")));
            fs::remove_file(self.dir.join(PID_FILE))?;
        }
        Ok(folder)
    }

    fn spawn(&self, program: &str, arguments: &[String], dir: &Path, locked: File) -> Result<Child> {
        self.account
            .take_over(dir)
            .with_context(|| format!("cannot change the owner of {}", dir.display()))?;
        locked.set_permissions(Permissions::from_mode(0o700))?;
        let signal = if self.durability == Durability::Full { "INT" } else { "QUIT" };
        let mut command = self.account.command("/bin/sh");
        command.args(["-c", include_str!("supervise.sh"), "supervise", signal]);
        command.arg(self.bin_dir.join(program)).arg("-D").arg(self.path_for_server(dir)?).args(arguments);
        command.stdin(Stdio::piped()).stdout(locked).stderr(self.log.try_clone()?);
        command.spawn().with_context(|| format!("cannot run {program}"))
    }

    /// Another account may be unable to walk to `dir`. On Linux it goes through the descriptor it inherits.
    fn path_for_server<'a>(&self, dir: &'a Path) -> Result<&'a Path> {
        let Account::Other { uid, gid } = self.account else { return Ok(dir) };
        if Path::new("/proc/self/fd").exists() {
            return Ok(Path::new("/proc/self/fd/7"));
        }
        if let Some(folder) = dir.parent() {
            chown(folder, Some(uid), Some(gid))?;
        }
        Ok(dir)
    }
}

pub fn socket_in(folder: &Path) -> PathBuf {
    folder.join(format!(".s.PGSQL.{PORT}"))
}

/// The major version that made the cluster, if there is a cluster.
pub fn major_version(dir: &Path) -> Result<Option<u32>> {
    let path = dir.join("PG_VERSION");
    let unreadable = || format!("DATA_DIR: cannot read {}", path.display());
    match fs::read_to_string(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        text => Ok(Some(text.with_context(unreadable)?.trim().parse().with_context(unreadable)?)),
    }
}

pub fn reports_ready(dir: &Path) -> bool {
    pid_file_line(dir, 8).is_some_and(|status| status == "ready")
}

/// Line 1 is the server's process id, 5 its socket's folder and 8 its status.
fn pid_file_line(dir: &Path, number: usize) -> Option<String> {
    let text = fs::read_to_string(dir.join(PID_FILE)).ok()?;
    text.lines().nth(number - 1).map(|line| line.trim().to_owned())
}

/// Locks `dir` once it is not `in_use` and every process that inherited the lock has ended.
fn wait_for_lock(dir: &Path, in_use: impl Fn() -> bool) -> Result<File> {
    let folder = File::open(dir).with_context(|| format!("DATA_DIR: cannot open {}", dir.display()))?;
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if !in_use() {
            match folder.try_lock() {
                Ok(()) => return Ok(folder),
                Err(TryLockError::WouldBlock) => {}
                Err(TryLockError::Error(error)) => {
                    return Err(error).context("DATA_DIR must be on a local disk");
                }
            }
        }
        ensure!(Instant::now() < deadline, "an earlier PostgreSQL still uses {}; end it", dir.display());
        std::thread::sleep(POLL * 5);
    }
}
