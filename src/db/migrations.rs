//! Brings the schema `gatepass` up to date.

use anyhow::{Context as _, Result, anyhow, bail};
use diesel::migration::MigrationSource;
use diesel::pg::Pg;
use diesel_async::SimpleAsyncConnection;
use diesel_async::async_connection_wrapper::AsyncConnectionWrapper;
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

use super::Conn;
use super::connect::Connector;

pub const MIGRATIONS: EmbeddedMigrations = embed_migrations!();

pub type Harness = AsyncConnectionWrapper<Conn>;
pub type HarnessResult<T> = diesel::migration::Result<T>;

/// The lock, which ends with the connection, lets instances start together. The checks come first because
/// `IF NOT EXISTS` still needs the right to create, and `ALTER TABLE` a lock.
const PREPARE: &str = "
    SELECT pg_advisory_lock(hashtext('gatepass migrations'));
    DO $$ BEGIN
        IF to_regnamespace('gatepass') IS NULL THEN
            CREATE SCHEMA gatepass;
        END IF;
        IF to_regclass('gatepass.__diesel_schema_migrations') IS NULL THEN
            CREATE TABLE gatepass.__diesel_schema_migrations (
                version varchar(50) PRIMARY KEY,
                run_on timestamp NOT NULL DEFAULT current_timestamp
            );
            ALTER TABLE gatepass.__diesel_schema_migrations ENABLE ROW LEVEL SECURITY;
        END IF;
    END $$;
    SET search_path TO gatepass;
    SET client_min_messages TO warning";

/// Applies what is pending, and returns how many migrations that was.
pub async fn run(connector: &Connector) -> Result<usize> {
    let unknown = with_harness(connector, |harness| {
        let known = MigrationSource::<Pg>::migrations(&MIGRATIONS)?;
        let is_known = |version| known.iter().any(|migration| migration.name().version() == version);
        match harness.applied_migrations()?.into_iter().find(|version| !is_known(version.as_owned())) {
            Some(version) => Ok(Err(version.to_string())),
            None => Ok(Ok(harness.run_pending_migrations(MIGRATIONS)?.len())),
        }
    });
    match unknown.await? {
        Ok(applied) => Ok(applied),
        Err(version) => bail!(
            "the database's schema is newer than this program: it has migration {version}. Run the newer Gatepass"
        ),
    }
}

/// Runs Diesel's blocking migration calls, alone among all instances.
pub async fn with_harness<T: Send + 'static>(
    connector: &Connector,
    work: impl FnOnce(&mut Harness) -> HarnessResult<T> + Send + 'static,
) -> Result<T> {
    let mut conn = connector.connect().await.context("cannot connect to the database (DATABASE_URL)")?;
    conn.batch_execute(PREPARE).await.context("cannot create the schema gatepass")?;
    let outcome = tokio::task::spawn_blocking(move || work(&mut Harness::from(conn))).await?;
    outcome.map_err(|error| anyhow!("cannot migrate the database: {error}"))
}
