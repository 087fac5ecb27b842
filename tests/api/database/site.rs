//! A place where the real binary runs with its private PostgreSQL.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Command;

use nix::unistd::Pid;
use tempfile::TempDir;

use super::loopback::wait_until;
use crate::support::{BIN_DIR, Client, JWT_SECRET, Process, command, json, supabase_token};

pub struct Site {
    /// Only the user who runs the tests can enter it.
    pub folder: TempDir,
    pub data_dir: PathBuf,
    /// The service's `TMPDIR`.
    temp: TempDir,
}

impl Site {
    pub fn new(data_dir: &str) -> Self {
        let (folder, temp) = (tempfile::tempdir_in("/tmp").unwrap(), tempfile::tempdir_in("/tmp").unwrap());
        fs::set_permissions(folder.path(), Permissions::from_mode(0o700)).unwrap();
        fs::set_permissions(temp.path(), Permissions::from_mode(0o755)).unwrap();
        Self { data_dir: folder.path().join(data_dir), folder, temp }
    }

    /// A `DATA_DIR` too long for a socket address, with characters that a shell or a URL would trip on.
    pub fn awkward() -> Self {
        Self::new(&"Zoë's \"club\" $data, 100% of it/".repeat(5))
    }

    /// Naming the programs' folder rules out a download, unless `settings` names a mirror.
    pub fn command(&self, subcommand: &str, settings: &[(&str, &str)]) -> Command {
        let mut command = command(self.folder.path(), &[subcommand], &[("SUPABASE_JWT_SECRET", JWT_SECRET)]);
        command.env("DATA_DIR", &self.data_dir).env("TMPDIR", self.temp.path());
        command.env("POSTGRES_BIN_DIR", &*BIN_DIR).envs(settings.iter().copied());
        command
    }

    pub fn serve(&self) -> Process {
        Process::start(self.command("serve", &[]))
    }

    /// What `serve` says as it refuses to start.
    pub fn refusal(&self, settings: &[(&str, &str)]) -> String {
        Process::try_start(self.command("serve", settings)).err().expect("it started")
    }

    pub fn cluster_file(&self, name: &str) -> PathBuf {
        self.data_dir.join("postgres/data").join(name)
    }

    pub fn postgres_pid(&self) -> Pid {
        let file = fs::read_to_string(self.cluster_file("postmaster.pid")).unwrap();
        Pid::from_raw(file.lines().next().unwrap().parse().unwrap())
    }

    /// PostgreSQL removes its pid file last, and only when it ends in good order.
    pub fn wait_until_nothing_is_left(&self) {
        wait_until(|| !self.cluster_file("postmaster.pid").exists());
        wait_until(|| fs::read_dir(self.temp.path()).unwrap().next().is_none());
    }
}

/// The same person at any instance.
pub fn member(process: &Process) -> Client {
    let claims = json!({ "sub": "7b0c2f0e-5d0a-4c55-9f0e-3f1d6a1c9b11", "email": "member@example.com" });
    process.nobody.with_bearer(&supabase_token(claims))
}

pub async fn save_name(process: &Process, name: &str) {
    member(process).post("/api/users/profile", json!({ "name": name })).await.ok();
}

pub async fn assert_name(process: &Process, name: &str) {
    assert_eq!(member(process).get("/api/users/profile").await.ok()["name"], name);
}
