//! The private PostgreSQL: a real cluster that lives under `DATA_DIR` and ends with this process.
//!
//! `DATA_DIR/postgres` is closed to other users, which is all that guards the socket inside it.

mod account;
mod cluster;
mod download;
mod home;
mod installation;
mod scratch;
mod server;

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use diesel_async::{RunQueryDsl, SimpleAsyncConnection};
use tokio::task::spawn_blocking;

use self::account::Account;
use self::cluster::{Cluster, Durability, SUPERUSER};
use self::home::{Claim, Home, Purpose};
use self::installation::Installation;
pub use self::installation::{Options, installed_tool};
use self::scratch::Scratch;
use self::server::Server;
use super::connect::Connector;

/// PostgreSQL's programs, for tests that run servers of their own.
pub struct Programs {
    pub bin_dir: PathBuf,
    _copy: Vec<Scratch>,
}

impl Programs {
    /// Finds or downloads them as `PrivatePostgres::start` does, and makes no cluster.
    pub async fn obtain(options: &Options) -> Result<Self> {
        let home = Home::create(&options.data_dir)?;
        let _one_download_at_a_time = home.claim(Purpose::Command).await?;
        let account = Account::for_cluster(&home.cluster_dir())?;
        let installation = Installation::obtain(options, &home, &account, true).await?;
        let mut copy = Vec::new();
        Ok(Self { bin_dir: installation.within_reach_of(&account, &mut copy)?, _copy: copy })
    }
}

/// Dropping it stops the server without waiting. Fields drop in order: the server goes before its folders.
pub struct PrivatePostgres {
    /// `None` when the server belongs to another process.
    server: Option<Server>,
    socket_dir: PathBuf,
    bin_dir: PathBuf,
    _scratch: Vec<Scratch>,
    _claim: Option<Claim>,
}

impl PrivatePostgres {
    /// Starts the durable cluster under `data_dir`, making it and its database `gatepass` the first time.
    pub async fn start(options: &Options) -> Result<Self> {
        Self::open(options, Purpose::Serve).await
    }

    /// Uses the cluster of a running `serve` without ever stopping it, or else starts it.
    pub async fn attach_or_start(options: &Options) -> Result<Self> {
        Self::open(options, Purpose::Command).await
    }

    /// A fast, unsafe cluster for tests. It and its folder go when this process ends, however it ends.
    pub async fn start_disposable(bin_dir: PathBuf) -> Result<Self> {
        let postgres = spawn_blocking(move || {
            let folder = Scratch::create()?;
            let home = Home::create(folder.path())?;
            let account = Account::for_cluster(&home.cluster_dir())?;
            let installation = Installation::find(Some(&bin_dir), &account, None)?;
            Self::launch(&home, account, installation, Durability::Disposable, vec![folder])
        });
        postgres.await??.with_database().await
    }

    /// The superuser's URL for `database`, good for `DATABASE_URL`, `psql` and `pg_dump`.
    pub fn url(&self, database: &str) -> String {
        let host = percent_encode(self.socket_dir.as_os_str().as_bytes());
        format!("postgres://{SUPERUSER}@{host}:{}/{}", cluster::PORT, percent_encode(database.as_bytes()))
    }

    /// A program, such as `pg_dump`, of the installation that runs the cluster.
    pub fn tool(&self, name: &str) -> PathBuf {
        self.bin_dir.join(name)
    }

    /// Shuts the server down cleanly and waits for it, unless it is another process's.
    pub async fn stop(mut self) -> Result<()> {
        spawn_blocking(move || {
            let outcome = self.server.take().map_or(Ok(()), Server::stop);
            drop(self);
            outcome
        })
        .await?
    }

    async fn open(options: &Options, purpose: Purpose) -> Result<Self> {
        let home = Home::create(&options.data_dir)?;
        let claim = home.claim(purpose).await?;
        let account = Account::for_cluster(&home.cluster_dir())?;
        let installation = Installation::obtain(options, &home, &account, claim.is_some()).await?;

        let Some(claim) = claim else {
            return spawn_blocking(move || Self::attach(&home, installation)).await?;
        };
        let postgres = spawn_blocking(move || {
            let postgres = Self::launch(&home, account, installation, Durability::Full, Vec::new());
            postgres.map(|postgres| Self { _claim: Some(claim), ..postgres })
        });
        postgres.await??.with_database().await
    }

    fn attach(home: &Home, installation: Installation) -> Result<Self> {
        let mut scratch = Vec::new();
        let socket_dir = socket_dir(&home.cluster_dir(), &mut scratch)?;
        Ok(Self { server: None, socket_dir, bin_dir: installation.bin_dir, _scratch: scratch, _claim: None })
    }

    fn launch(
        home: &Home,
        account: Account,
        installation: Installation,
        durability: Durability,
        mut scratch: Vec<Scratch>,
    ) -> Result<Self> {
        let socket_dir = socket_dir(&home.cluster_dir(), &mut scratch)?;
        let cluster = Cluster {
            dir: home.cluster_dir(),
            socket_dir: socket_dir.clone(),
            bin_dir: installation.within_reach_of(&account, &mut scratch)?,
            log: home.open_log()?,
            account,
            durability,
        };
        cluster.create_if_missing()?;
        let server = Some(Server::start(cluster)?);
        Ok(Self { server, socket_dir, bin_dir: installation.bin_dir, _scratch: scratch, _claim: None })
    }

    async fn with_database(self) -> Result<Self> {
        let mut connection = Connector::from_url(&self.url("postgres"))?.connect().await?;
        let query = diesel::sql_query("SELECT FROM pg_database WHERE datname = 'gatepass'");
        if query.execute(&mut connection).await? == 0 {
            let created = connection.batch_execute("CREATE DATABASE gatepass").await;
            created.context("cannot create the database in the private PostgreSQL")?;
        }
        Ok(self)
    }
}

/// The folder by which clients reach the socket in `cluster_dir`: itself if possible, else a short link to it.
fn socket_dir(cluster_dir: &Path, scratch: &mut Vec<Scratch>) -> Result<PathBuf> {
    // A socket address holds 103 bytes on macOS, and clients read a comma as the start of another host.
    let fits = cluster::socket_in(cluster_dir).as_os_str().len() <= 103;
    if fits && cluster_dir.to_str().is_some_and(|path| !path.contains(',')) {
        return Ok(cluster_dir.to_owned());
    }
    let folder = Scratch::create()?;
    let link = folder.path().join("socket");
    std::os::unix::fs::symlink(cluster_dir, &link).context("cannot link to the PostgreSQL socket")?;
    scratch.push(folder);
    Ok(link)
}

fn percent_encode(bytes: &[u8]) -> String {
    url::form_urlencoded::byte_serialize(bytes).collect::<String>().replace('+', "%20")
}
