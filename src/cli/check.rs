//! `gatepass check`: prints every broken invariant, and fails if there is one.

use std::io::Write;

use anyhow::{Result, ensure};
use diesel_async::SimpleAsyncConnection;

use super::storage::{Storage, applied_migrations};
use crate::config::Config;
use crate::db::migrations::{known_versions, require_utf8};
use crate::domain::Clock;
use crate::keyring::Keyring;
use crate::operations::invariants::{self, INVARIANTS, Violation};
use crate::operations::signing_keys;

pub async fn run(config: &Config) -> Result<()> {
    let storage = Storage::visit_existing(config).await?;
    let violations = find(config, &storage).await;
    storage.close().await?;
    let violations = violations?;

    let mut out = std::io::stdout().lock();
    for Violation { invariant, detail } in &violations {
        writeln!(out, "{invariant}: {detail}")?;
    }
    ensure!(violations.is_empty(), "the check failed. Violations: {}", violations.len());
    Ok(writeln!(out, "All {} invariants hold.", INVARIANTS.len())?)
}

async fn find(config: &Config, storage: &Storage) -> Result<Vec<Violation>> {
    let mut conn = storage.connect().await?;
    require_utf8(&mut conn).await?;
    ensure!(
        applied_migrations(&mut conn).await? == known_versions()?,
        "the database's schema is not this program's. Run `gatepass migrate`, or the newer Gatepass"
    );
    // One snapshot, which blocks no write. A role from which rows are hidden gets an error, not a clean result.
    conn.batch_execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL row_security TO off")
        .await?;
    // The check needs no key. Without one, the service would not start, and says so itself.
    if let Ok(keys) = Keyring::load(config) {
        let of_passes = signing_keys::warning(&mut conn, &keys, Clock::default().now()).await?;
        for warning in
            of_passes.into_iter().chain(signing_keys::sealed_secret_warnings(&mut conn, &keys).await?)
        {
            println!("Warning: {warning}.");
        }
    }
    Ok(invariants::violations(&mut conn).await?)
}
