//! The private PostgreSQL as the commands use it.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::BIN_DIR;
use diesel_async::SimpleAsyncConnection;
use gatepass::db::private::{Options, PrivatePostgres};

use super::{connect, evaluate};

/// Naming the programs' folder rules out a download.
fn options(data_dir: &Path) -> Options {
    Options { data_dir: data_dir.to_owned(), bin_dir: Some(BIN_DIR.clone()), download_url: None }
}

#[tokio::test]
async fn the_cluster_is_durable_closed_to_others_and_shared_with_commands() {
    let folder = tempfile::tempdir().unwrap();
    let options = options(&folder.path().join("a long, 100% 'odd' name ".repeat(6)));
    let postgres = PrivatePostgres::start(&options).await.unwrap();
    let mut connection = connect(&postgres.url("gatepass")).await.unwrap();
    for (setting, expected) in [
        ("fsync", "on"),
        ("synchronous_commit", "on"),
        ("full_page_writes", "on"),
        ("data_checksums", "on"),
        ("listen_addresses", ""),
        ("server_encoding", "UTF8"),
    ] {
        assert_eq!(evaluate(&mut connection, &format!("current_setting('{setting}')")).await, expected);
    }
    assert_eq!(evaluate(&mut connection, "lower('ÉΩ')").await, "éω");
    assert_eq!(options.data_dir.join("postgres").metadata().unwrap().mode() & 0o777, 0o700);
    connection.batch_execute("CREATE TABLE kept AS SELECT 'still here' AS note").await.unwrap();

    let attached = PrivatePostgres::attach_or_start(&options).await.unwrap();
    let dump = Command::new(attached.tool("pg_dump")).arg(attached.url("gatepass")).output().unwrap();
    assert!(String::from_utf8_lossy(&dump.stdout).contains("still here"), "{dump:?}");
    attached.stop().await.unwrap();
    assert_eq!(evaluate(&mut connection, "SELECT note FROM kept").await, "still here");
    postgres.stop().await.unwrap();

    // With no `serve` a command starts the cluster, and a second one waits its turn.
    let command = async || {
        let postgres = PrivatePostgres::attach_or_start(&options).await.unwrap();
        let mut connection = connect(&postgres.url("gatepass")).await.unwrap();
        let note = evaluate(&mut connection, "SELECT note FROM kept, pg_sleep(0.2)").await;
        postgres.stop().await.unwrap();
        note
    };
    assert_eq!(tokio::join!(command(), command()), ("still here".to_owned(), "still here".to_owned()));
    assert!(!options.data_dir.join("postgres/data/postmaster.pid").exists());
}

#[tokio::test]
async fn a_disposable_cluster_leaves_nothing_behind() {
    let postgres = PrivatePostgres::start_disposable(BIN_DIR.clone()).await.unwrap();
    let url = postgres.url("gatepass");
    let mut connection = connect(&url).await.unwrap();
    let config: tokio_postgres::Config = url.parse().unwrap();
    let tokio_postgres::config::Host::Unix(folder) = &config.get_hosts()[0] else { panic!("{url}") };
    let scratch: PathBuf = folder.ancestors().nth(2).unwrap().into();
    assert!(folder.join("PG_VERSION").exists());

    postgres.stop().await.unwrap();
    assert!(connection.batch_execute("SELECT").await.is_err());
    assert!(!scratch.exists());
}
