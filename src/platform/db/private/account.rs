//! Who PostgreSQL runs as: whoever runs Gatepass, unless that is root, which PostgreSQL refuses to be.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::fs::{MetadataExt, lchown};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use nix::unistd::{User, geteuid};

#[derive(Clone, Copy)]
pub enum Account {
    Ours,
    Other { uid: u32, gid: u32 },
}

impl Account {
    pub fn for_cluster(cluster_dir: &Path) -> Result<Self> {
        if !geteuid().is_root() {
            return Ok(Self::Ours);
        }
        // A cluster keeps its owner, so that one command under sudo does not take it from the service's user.
        if let Ok(folder) = fs::metadata(cluster_dir)
            && folder.uid() != 0
        {
            return Ok(Self::Other { uid: folder.uid(), gid: folder.gid() });
        }
        let user = ["postgres", "nobody"].into_iter().find_map(|name| User::from_name(name).ok().flatten());
        let user = user.context(
            "PostgreSQL refuses to run as root, and there is no user `postgres` or `nobody` to run it as. \
             Add one, or run Gatepass as an ordinary user",
        )?;
        Ok(Self::Other { uid: user.uid.as_raw(), gid: user.gid.as_raw() })
    }

    /// A quiet command that sees none of the service's secrets and, in its own process group, no Ctrl-C.
    pub fn command(self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("PATH", "/usr/bin:/bin").env("LC_ALL", "C");
        for name in ["PATH", "LD_LIBRARY_PATH"] {
            command.envs(std::env::var_os(name).map(|value| (name, value)));
        }
        command.current_dir("/").process_group(0).stdin(Stdio::null());
        if let Self::Other { uid, gid } = self {
            command.uid(uid).gid(gid);
        }
        command
    }

    /// Hands over a folder that root made or copied. The top goes last, so an interrupted run is repeated.
    pub fn take_over(self, path: &Path) -> std::io::Result<()> {
        let Self::Other { uid, gid } = self else { return Ok(()) };
        let metadata = fs::symlink_metadata(path)?;
        if metadata.uid() == uid {
            return Ok(());
        }
        if metadata.is_dir() {
            for entry in fs::read_dir(path)? {
                self.take_over(&entry?.path())?;
            }
        }
        lchown(path, Some(uid), Some(gid))
    }
}
