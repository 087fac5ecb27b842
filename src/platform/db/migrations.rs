//! Brings the schema `gatepass` up to date.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use diesel::connection::{InstrumentationEvent, SimpleConnection};
use diesel::migration::MigrationSource;
use diesel::pg::Pg;
use diesel::sql_types::Text;
use diesel::{Connection, OptionalExtension, QueryableByName, RunQueryDsl};
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

use super::connect::Connector;
use super::{Blocking, Conn, function_source, sql, zones};
use crate::error::sqlstate;

pub const MIGRATIONS: EmbeddedMigrations = embed_migrations!();

pub type HarnessResult<T> = diesel::migration::Result<T>;

/// Lets instances start together. Like every setting here it ends with the transaction, so nothing is left behind in
/// a pooler's session. Gives nothing, or else who has the lock.
const TRY_LOCK: &str = "
    SELECT coalesce((SELECT format('process %s (%s)', pid, application_name) FROM pg_locks JOIN pg_stat_activity USING (pid)
                     WHERE locktype = 'advisory' AND granted AND database = datid AND datname = current_database()
                       AND classid::bigint << 32 | objid::bigint = hashtext('gatepass migrations') LIMIT 1),
                    'another process') AS holder
    WHERE NOT pg_try_advisory_xact_lock(hashtext('gatepass migrations'))";

/// The checks come first because `IF NOT EXISTS` still needs the right to create, and `ALTER TABLE` a lock.
const PREPARE: &str = "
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
    SET LOCAL search_path TO gatepass;
    SET LOCAL standard_conforming_strings TO on;
    SET LOCAL client_min_messages TO warning";

/// Nearly every request reads `users` first, so it waits there, holding nothing. Otherwise requests take the other
/// tables in another order than the migrations do, and under load one attempt after another has to give way.
const HOLD_REQUESTS_BACK: &str = "
    DO $$ BEGIN
        IF to_regclass('gatepass.users') IS NOT NULL THEN
            LOCK TABLE gatepass.users;
        END IF;
    END $$";

/// With this migration, statements began to name their columns.
const NAMES_ITS_COLUMNS: &str = "0014";

/// Requests queue behind an attempt while it waits for a lock, so it soon gives way and starts again. This is below
/// PostgreSQL's `deadlock_timeout`, so that in a deadlock it is the one to fail.
const LOCK_WAIT_MS: u32 = 200;
/// Every tenth attempt waits longer than that time-out, which is what makes an autovacuum give way.
const LONG_LOCK_WAIT_MS: u32 = 1200;
const ATTEMPTS: u32 = 100;
/// The SQLSTATEs of a lock's time-out and of a deadlock.
const LOCK_FAILURES: [&str; 2] = ["55P03", "40P01"];
const PAUSE: Duration = Duration::from_secs(1);
const LOOK_FOR_THE_LOCK_EVERY: Duration = Duration::from_millis(100);
const LOOKS_BETWEEN_WARNINGS: u64 = 300;

/// Applies the pending migrations and the SQL functions, all or nothing. Returns how many migrations that was.
pub async fn run(connector: &Connector) -> Result<usize> {
    let instances = connector.application_name().to_owned();
    with_harness(connector, move |tx| upgrade(tx, &instances).map_err(|error| format!("{error:#}").into()))
        .await
}

fn upgrade(tx: &mut Blocking, instances: &str) -> Result<usize> {
    let applied = tx.applied_migrations().map_err(anyhow::Error::from_boxed)?;
    let applied: Vec<_> = applied.iter().map(ToString::to_string).collect();
    require_known("the database's schema", &applied)?;

    let pending = tx.pending_migrations(MIGRATIONS).map_err(anyhow::Error::from_boxed)?;
    if !applied.is_empty() && !pending.is_empty() {
        tx.batch_execute(HOLD_REQUESTS_BACK)?;
    }
    tx.run_migrations(&pending).map_err(anyhow::Error::from_boxed)?;
    function_source::update(tx, !pending.is_empty())?;
    zones::update(tx)?;
    if !applied.is_empty() && !applied.iter().any(|version| version == NAMES_ITS_COLUMNS) {
        end_connections(tx, instances)?;
    }
    Ok(pending.len())
}

/// Gatepass 0.1.0 has prepared `SELECT *`, which fails for good once the table gains a column. It connects again
/// by itself. This comes before the commit, so that what it prepares next has to wait for the new columns.
fn end_connections(tx: &mut Blocking, application_name: &str) -> Result<()> {
    let end = diesel::sql_query(
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity
         WHERE datname = current_database() AND usename = session_user AND application_name = $1::name",
    );
    let connections = end.bind::<Text, _>(application_name).execute(tx)?;
    tracing::info!(connections, "ended the connections of any instance of Gatepass 0.1.0");
    Ok(())
}

/// Diesel's error for a failed migration does not give its cause away.
fn notice_lock_failures(harness: &mut Blocking) -> Arc<AtomicBool> {
    let failed = Arc::new(AtomicBool::new(false));
    let noted = failed.clone();
    harness.set_instrumentation(move |event: InstrumentationEvent<'_>| {
        if let InstrumentationEvent::FinishQuery { error: Some(error), .. } = event
            && sqlstate(error).is_some_and(|state| LOCK_FAILURES.contains(&state.as_str()))
        {
            noted.store(true, Relaxed);
        }
    });
    failed
}

/// Refuses what a later release wrote. `what` begins the message.
pub fn require_known(what: &str, versions: &[String]) -> Result<()> {
    let known = known_versions()?;
    match versions.iter().find(|version| !known.contains(version)) {
        Some(version) => {
            bail!("{what} is newer than this program: it has migration {version}. Run the newer Gatepass")
        }
        None => Ok(()),
    }
}

/// The versions of the migrations in this program, in order.
pub fn known_versions() -> Result<Vec<String>> {
    let known = MigrationSource::<Pg>::migrations(&MIGRATIONS).map_err(anyhow::Error::from_boxed)?;
    let mut versions: Vec<_> = known.iter().map(|migration| migration.name().version().to_string()).collect();
    versions.sort();
    Ok(versions)
}

/// Text is stored, compared and cut as UTF-8.
pub async fn require_utf8(conn: &mut Conn) -> Result<()> {
    let encoding: String = sql("SELECT current_setting('server_encoding')").value(conn).await?;
    ensure!(
        encoding == "UTF8",
        "the database's encoding is {encoding}, and Gatepass needs UTF8. Make one with `CREATE DATABASE <name> TEMPLATE \
         template0 ENCODING 'UTF8'`; `gatepass backup` and `gatepass restore` move your data to it"
    );
    Ok(())
}

/// Runs Diesel's blocking migration calls in one transaction, alone among all instances.
pub async fn with_harness<T: Send + 'static>(
    connector: &Connector,
    work: impl FnMut(&mut Blocking) -> HarnessResult<T> + Send + 'static,
) -> Result<T> {
    // Under a name of its own, so that `end_connections` spares an instance that is waiting to migrate.
    let connector = connector.named(&format!("migrating {}", connector.application_name()));
    connector.require_own_session().await?;
    let mut conn = connector.connect().await.context("cannot connect to the database (DATABASE_URL)")?;
    require_utf8(&mut conn).await?;
    let outcome = tokio::task::spawn_blocking(move || persist(&mut Blocking::from(conn), work)).await?;
    outcome.map_err(|error| anyhow!("cannot migrate the database: {error}"))
}

/// Starts again for as long as it meets a table that is in use.
fn persist<T>(
    harness: &mut Blocking,
    mut work: impl FnMut(&mut Blocking) -> HarnessResult<T>,
) -> HarnessResult<T> {
    let met_a_lock = notice_lock_failures(harness);
    for attempt in 1..=ATTEMPTS {
        let wait = if attempt % 10 == 0 { LONG_LOCK_WAIT_MS } else { LOCK_WAIT_MS };
        let outcome = in_turn(harness, |tx| {
            tx.batch_execute(PREPARE)
                .map_err(|error| format!("cannot create the schema gatepass: {error}"))?;
            tx.batch_execute(&format!("SET LOCAL lock_timeout TO {wait}"))?;
            work(tx)
        });
        match outcome {
            Err(_) if met_a_lock.swap(false, Relaxed) => {
                tracing::info!("migrating has to wait for a table that is in use")
            }
            outcome => return outcome,
        }
        std::thread::sleep(PAUSE);
    }
    Err("its tables stay locked. Is a backup or a long transaction running?".into())
}

#[derive(QueryableByName)]
struct Held {
    #[diesel(sql_type = Text)]
    holder: String,
}

/// Runs `work` in the first transaction that gets the lock.
fn in_turn<T>(
    harness: &mut Blocking,
    mut work: impl FnMut(&mut Blocking) -> HarnessResult<T>,
) -> HarnessResult<T> {
    let mut looks = 0_u64;
    loop {
        let outcome = harness.transaction(|tx| {
            tx.batch_execute("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")?;
            match diesel::sql_query(TRY_LOCK).get_result(tx).optional()? {
                Some(Held { holder }) => Ok(Err(holder)),
                None => work(tx).map(Ok),
            }
        });
        match outcome? {
            Ok(done) => return Ok(done),
            Err(holder) if looks.is_multiple_of(LOOKS_BETWEEN_WARNINGS) => tracing::warn!(
                holder,
                "waiting for the migration lock. If no other Gatepass is migrating or restoring, end its holder with \
                 pg_terminate_backend"
            ),
            Err(_) => {}
        }
        looks += 1;
        std::thread::sleep(LOOK_FOR_THE_LOCK_EVERY);
    }
}
