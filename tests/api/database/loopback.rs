//! A PostgreSQL on a loopback TCP port, standing where an operator's own server would.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::{Pid, User, geteuid};
use tempfile::TempDir;

use crate::support::BIN_DIR;

/// Ends the server with the test process, however that ends.
const SUPERVISE: &str = include_str!("../../../src/platform/db/private/supervise.sh");

pub struct LoopbackPostgres {
    pub port: u16,
    supervisor: Option<Child>,
    folder: TempDir,
}

impl LoopbackPostgres {
    /// Starts a new cluster with `files` put in its folder: `postgresql.auto.conf`, `pg_hba.conf`, keys.
    pub fn start(files: &[(&str, &str)]) -> Self {
        Self::from_folder(|folder| {
            run(command(&BIN_DIR.join("initdb")).args(["-Upostgres", "-Atrust", "-EUTF8", "-N"]).arg(folder));
            for (name, content) in files {
                fs::write(folder.join(name), content).unwrap();
                make_private(&folder.join(name), 0o600);
            }
        })
    }

    /// Starts a copy that follows this server as its synchronous standby.
    pub fn standby(&self) -> Self {
        let standby = Self::from_folder(|folder| {
            let mut copy = command(&BIN_DIR.join("pg_basebackup"));
            run(copy.args(["-RN", "--checkpoint=fast", "-d", &self.url(), "-D"]).arg(folder));
        });
        self.sql("ALTER SYSTEM SET synchronous_standby_names = '*'");
        self.sql("SELECT pg_reload_conf()");
        wait_until(|| self.sql("SELECT sync_state FROM pg_stat_replication") == "sync");
        standby
    }

    pub fn promote(&self) {
        assert_eq!(self.sql("SELECT pg_promote()"), "t");
    }

    /// Ends the server at once, with no checkpoint and no goodbye to its clients.
    pub fn crash(&mut self) {
        if let Some(mut supervisor) = self.supervisor.take() {
            supervisor.wait().unwrap();
        }
    }

    /// Starts it again after a crash, on the same port, which an outgoing connection may have for a moment.
    pub fn restart(&mut self) {
        wait_until(|| self.launch());
    }

    /// Sends a signal to the server and to every process that it has started.
    pub fn signal(&self, signal: Signal) {
        let file = fs::read_to_string(self.folder.path().join("postmaster.pid")).unwrap();
        let server = file.lines().next().unwrap();
        kill(Pid::from_raw(server.parse().unwrap()), signal).unwrap();
        let processes = run(command(Path::new("ps")).args(["-Ao", "ppid=,pid="]));
        for (parent, child) in processes.lines().filter_map(|line| line.trim().split_once(' ')) {
            if parent == server {
                let _ = kill(Pid::from_raw(child.trim().parse().unwrap()), signal);
            }
        }
    }

    pub fn url(&self) -> String {
        format!("postgres://postgres@127.0.0.1:{}/postgres", self.port)
    }

    /// Runs SQL as the superuser and returns what it prints.
    pub fn sql(&self, statements: &str) -> String {
        run(command(&BIN_DIR.join("psql")).args(["-XAt", "-c", statements, &self.url()]))
    }

    fn from_folder(fill: impl FnOnce(&Path)) -> Self {
        let folder = tempfile::tempdir_in("/tmp").unwrap();
        make_private(folder.path(), 0o700);
        fill(folder.path());
        let mut postgres = Self { port: 0, supervisor: None, folder };
        // Another test may take the port between our finding it free and the server binding it.
        for _ in 0..5 {
            postgres.port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            if postgres.launch() {
                return postgres;
            }
        }
        panic!("{}", fs::read_to_string(postgres.folder.path().join("log")).unwrap());
    }

    fn launch(&mut self) -> bool {
        let folder = self.folder.path();
        let mut supervisor = command(Path::new("/bin/sh"));
        supervisor.args(["-c", SUPERVISE, "supervise", "QUIT"]).arg(BIN_DIR.join("postgres"));
        supervisor.args(["-F", "-h", "127.0.0.1", "-k", "", "-p", &self.port.to_string(), "-D"]).arg(folder);
        supervisor.stdin(Stdio::piped()).stdout(Stdio::null());
        supervisor.stderr(fs::File::create(folder.join("log")).unwrap());
        let supervisor = self.supervisor.insert(supervisor.spawn().unwrap());
        wait_until(|| {
            let status = fs::read_to_string(folder.join("postmaster.pid")).unwrap_or_default();
            status.trim_end().ends_with("ready") || supervisor.try_wait().unwrap().is_some()
        });
        supervisor.try_wait().unwrap().is_none()
    }
}

impl Drop for LoopbackPostgres {
    fn drop(&mut self) {
        // A failing test may have left it frozen.
        if std::thread::panicking() && self.supervisor.is_some() {
            self.signal(Signal::SIGCONT);
        }
        self.crash();
    }
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(90);
    while !condition() {
        assert!(Instant::now() < deadline, "waited in vain");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Who runs the server when the tests run as root.
fn stand_in() -> Option<User> {
    geteuid().is_root().then(|| User::from_name("nobody").unwrap().unwrap())
}

fn make_private(path: &Path, mode: u32) {
    fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    chown(path, stand_in().map(|user| user.uid.as_raw()), None).unwrap();
}

fn command(program: &Path) -> Command {
    let mut command = Command::new(program);
    command.env_clear().env("PATH", "/usr/bin:/bin").env("LC_ALL", "C").current_dir("/");
    if let Some(user) = stand_in() {
        command.uid(user.uid.as_raw()).gid(user.gid.as_raw());
    }
    command
}

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}
