//! Finds PostgreSQL's programs.

use std::cmp::Reverse;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::account::Account;
use super::home::Home;
use super::scratch::Scratch;
use super::{cluster, download};

const OLDEST_MAJOR: u32 = 15;

/// Folders that hold one installation for each entry whose name starts so: Debian, Red Hat, Homebrew.
const PACKAGE_FOLDERS: [(&str, &str); 5] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql-"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
    ("/home/linuxbrew/.linuxbrew/opt", "postgresql"),
];

pub struct Options {
    pub data_dir: PathBuf,
    /// `POSTGRES_BIN_DIR`: the only place to look for installed programs.
    pub bin_dir: Option<PathBuf>,
    /// `POSTGRES_DOWNLOAD_URL`: a mirror of the pinned release.
    pub download_url: Option<String>,
}

pub struct Installation {
    pub bin_dir: PathBuf,
    major: u32,
    downloaded: bool,
}

impl Installation {
    /// An installed PostgreSQL that suits the cluster, else an earlier download, else a new one.
    pub async fn obtain(
        options: &Options,
        home: &Home,
        account: &Account,
        may_download: bool,
    ) -> Result<Self> {
        let needed = cluster::major_version(&home.cluster_dir())?;
        let not_installed = match Self::find(options.bin_dir.as_deref(), account, needed) {
            Ok(installation) => return Ok(installation),
            Err(error) => error,
        };
        let downloaded = || {
            let found = Self::inspect(&home.download_dir().join("bin"), Account::Ours)?;
            ensure!(found.suits(needed), "the download is PostgreSQL {}", found.major);
            Ok(Self { downloaded: true, ..found })
        };
        if let Ok(installation) = downloaded() {
            return Ok(installation);
        }
        // A mistyped POSTGRES_BIN_DIR should be reported, not answered with a download nobody asked for.
        let wanted = options.bin_dir.is_none() || options.download_url.is_some();
        if !(may_download && wanted && needed.is_none_or(|major| major == download::MAJOR)) {
            return Err(not_installed);
        }
        let fetched = download::install(options.download_url.as_deref(), &home.download_dir()).await;
        fetched
            .and_then(|()| downloaded())
            .map_err(|cause| anyhow!("{not_installed}\nDownloading PostgreSQL failed: {cause:#}"))
    }

    /// The newest installed PostgreSQL that `account` can run, of the `needed` major version if any.
    pub fn find(bin_dir: Option<&Path>, account: &Account, needed: Option<u32>) -> Result<Self> {
        let folders = bin_dir.map_or_else(search_path, |folder| vec![folder.to_owned()]);
        let (mut found, mut findings) = (Vec::new(), Vec::new());
        for folder in folders.iter().filter(|folder| bin_dir.is_some() || folder.join("postgres").exists()) {
            match Self::inspect(folder, *account) {
                Ok(installation) if installation.suits(needed) => found.push(installation),
                Ok(other) => findings.push(format!("{} has PostgreSQL {}", folder.display(), other.major)),
                Err(error) => findings.push(format!("{error:#}")),
            }
        }
        if let Some(newest) = found.into_iter().min_by_key(|installation| Reverse(installation.major)) {
            return Ok(newest);
        }

        let place = if bin_dir.is_some() { "in POSTGRES_BIN_DIR" } else { "on this machine" };
        let findings =
            if findings.is_empty() { String::new() } else { format!(" ({})", findings.join("; ")) };
        let install = install_command(needed);
        match needed {
            None => bail!(
                "There is no PostgreSQL {OLDEST_MAJOR} or newer {place}{findings}. Install it with `{install}`, \
                 or set DATABASE_URL to use another server."
            ),
            Some(major) => bail!(
                "The data in DATA_DIR was made by PostgreSQL {major}, which no other major version can open, \
                 and there is no PostgreSQL {major} {place}{findings}. The data is untouched. Install that \
                 version with `{install}`, or point POSTGRES_BIN_DIR at it. To move to a newer version after \
                 that, run `gatepass backup`, then `gatepass restore` with an empty DATA_DIR."
            ),
        }
    }

    /// Where `account` can run the programs from. They insist on their real path, and `initdb` puts it
    /// through a shell, so a download in a closed or oddly named folder takes a temporary copy.
    pub fn within_reach_of(&self, account: &Account, scratch: &mut Vec<Scratch>) -> Result<PathBuf> {
        let survives_shell = !self.bin_dir.to_string_lossy().contains(['"', '$', '`', '\\']);
        if !self.downloaded || (survives_shell && Self::inspect(&self.bin_dir, *account).is_ok()) {
            return Ok(self.bin_dir.clone());
        }
        let folder = Scratch::create()?;
        let copy = folder.path().join("programs");
        let mut copying = Account::Ours.command("/bin/sh");
        copying.args(["-c", r#"cp -RP "$1" "$2" && chmod -R a+rX,go-w "$2""#, "copy"]);
        let output = copying.arg(self.bin_dir.join("..")).arg(&copy).output()?;
        ensure!(
            output.status.success(),
            "cannot copy PostgreSQL: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        fs::set_permissions(folder.path(), Permissions::from_mode(0o755))?;
        scratch.push(folder);
        let runnable = Self::inspect(&copy.join("bin"), *account);
        Ok(runnable.context("set TMPDIR to a folder from which programs may run")?.bin_dir)
    }

    fn inspect(folder: &Path, account: Account) -> Result<Self> {
        // PATH may hold links to a few programs only; the rest lie beside the real one.
        let server = folder.join("postgres").canonicalize();
        let server = server.with_context(|| format!("no `postgres` in {}", folder.display()))?;
        let bin_dir = server.parent().unwrap_or(folder).to_owned();
        ensure!(bin_dir.join("initdb").exists(), "no `initdb` in {}", bin_dir.display());
        Ok(Self { major: major_version_of(&server, account)?, bin_dir, downloaded: false })
    }

    fn suits(&self, needed: Option<u32>) -> bool {
        needed.map_or(self.major >= OLDEST_MAJOR, |major| self.major == major)
    }
}

/// The newest installed copy of a program such as `pg_dump`, for use with an outside server.
pub fn installed_tool(name: &str) -> Option<PathBuf> {
    let programs = search_path().into_iter().map(|folder| folder.join(name)).filter(|path| path.is_file());
    let versions = programs.filter_map(|path| Some((major_version_of(&path, Account::Ours).ok()?, path)));
    versions.min_by_key(|(major, _)| Reverse(*major)).map(|(_, path)| path)
}

fn search_path() -> Vec<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut folders: Vec<_> = std::env::split_paths(&path).filter(|folder| folder.is_absolute()).collect();
    for (parent, prefix) in PACKAGE_FOLDERS {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        let packages = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix));
        folders.extend(packages.map(|entry| entry.path().join("bin")));
    }
    folders
}

/// Reads the 15 of `postgres (PostgreSQL) 15.18 (Debian …)`.
fn major_version_of(program: &Path, account: Account) -> Result<u32> {
    let who = if matches!(account, Account::Ours) { "" } else { " as an ordinary user" };
    let cannot_run = || format!("cannot run {}{who}", program.display());
    let output = account.command(program).arg("--version").output().with_context(cannot_run)?;
    let text = String::from_utf8_lossy(&output.stdout);
    let major = text.split(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse().ok());
    major.with_context(|| format!("{}: {}", cannot_run(), String::from_utf8_lossy(&output.stderr).trim()))
}

fn install_command(major: Option<u32>) -> String {
    let suffix = |separator: &str| major.map(|major| format!("{separator}{major}")).unwrap_or_default();
    let has = |program: &str| ["/usr/bin", "/sbin"].iter().any(|dir| Path::new(dir).join(program).exists());
    if cfg!(target_os = "macos") {
        format!("brew install postgresql@{}", major.unwrap_or(download::MAJOR))
    } else if has("dnf") {
        format!("sudo dnf install postgresql{0}-server postgresql{0}-contrib", suffix(""))
    } else if has("apk") {
        format!("sudo apk add postgresql{0} postgresql{0}-contrib", suffix(""))
    } else if has("pacman") {
        "sudo pacman -S postgresql".to_owned()
    } else {
        format!("sudo apt install postgresql{}", suffix("-"))
    }
}
