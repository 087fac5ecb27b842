//! The private PostgreSQL starts, stops and recovers with the real binary.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use diesel_async::SimpleAsyncConnection;
use gatepass::db::private::{Options, PrivatePostgres};
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::{geteuid, getpgid};

use super::loopback::wait_until;
use super::site::{Site, assert_name, member, save_name};
use super::{connect, evaluate};
use crate::support::{BIN_DIR, Process};

#[tokio::test]
async fn it_runs_from_a_long_path_in_a_closed_folder_and_stops_with_the_service() {
    let site = Site::awkward();
    let mut service = site.serve();
    save_name(&service, "Asha").await;
    let postgres = site.postgres_pid();
    assert_eq!(site.folder.path().metadata().unwrap().mode() & 0o777, 0o700);
    assert_ne!(site.cluster_file("PG_VERSION").metadata().unwrap().uid(), 0);

    assert!(service.stop_with(Signal::SIGTERM).success(), "{}", service.log());
    assert!(kill(postgres, None).is_err(), "PostgreSQL outlived the service");
    site.wait_until_nothing_is_left();
    assert_name(&site.serve(), "Asha").await;
    site.wait_until_nothing_is_left();
}

#[tokio::test]
async fn ctrl_c_lets_a_request_finish_its_work_in_the_database() {
    let site = Site::new("data");
    let mut command = site.command("serve", &[]);
    command.process_group(0);
    let mut service = Process::start(command);
    save_name(&service, "Before").await;

    let options =
        Options { data_dir: site.data_dir.clone(), bin_dir: Some(BIN_DIR.clone()), download_url: None };
    let postgres = PrivatePostgres::attach_or_start(&options).await.unwrap();
    let mut blocker = connect(&postgres.url("gatepass")).await.unwrap();
    blocker.batch_execute("BEGIN; SELECT FROM gatepass.users FOR UPDATE").await.unwrap();
    let interrupt = async {
        while evaluate(&mut blocker, "EXISTS (SELECT FROM pg_locks WHERE NOT granted)").await != "true" {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        // A terminal signals the whole foreground group.
        killpg(service.pid(), Signal::SIGINT).unwrap();
        wait_until(|| service.log().contains("stopping"));
        blocker.batch_execute("SELECT pg_sleep(0.2); COMMIT").await.unwrap();
    };
    tokio::join!(save_name(&service, "During"), interrupt);

    assert!(service.stop_with(Signal::SIGINT).success(), "{}", service.log());
    assert!(!site.cluster_file("postmaster.pid").exists());
}

#[tokio::test]
async fn the_service_restarts_a_killed_postgres() {
    let site = Site::new("data");
    let mut service = site.serve();
    save_name(&service, "Asha").await;
    kill(site.postgres_pid(), Signal::SIGKILL).unwrap();

    let log = site.data_dir.join("postgres/server.log");
    wait_until(|| fs::read_to_string(&log).unwrap().matches("ready to accept connections").count() == 2);
    member(&service).get("/api/ready").await.ok();
    assert_name(&service, "Asha").await;
    assert!(service.stop_with(Signal::SIGTERM).success(), "{}", service.log());
    assert!(!site.cluster_file("postmaster.pid").exists());
}

#[tokio::test]
async fn nothing_is_lost_when_the_service_or_everything_is_killed() {
    let site = Site::new("data");
    let mut service = site.serve();
    save_name(&service, "First").await;
    service.stop_with(Signal::SIGKILL);

    // Straight away, while the old server may still be shutting down.
    let mut service = site.serve();
    assert_name(&service, "First").await;
    save_name(&service, "Second").await;
    let postgres = site.postgres_pid();
    kill(service.pid(), Signal::SIGSTOP).unwrap();
    killpg(getpgid(Some(postgres)).unwrap(), Signal::SIGKILL).unwrap();
    service.stop_with(Signal::SIGKILL);

    // As after a reboot, the dead server's id now belongs to another process of the same user.
    let pid_file = site.cluster_file("postmaster.pid");
    let mut bystander = Command::new("cat");
    let mut bystander =
        bystander.uid(pid_file.metadata().unwrap().uid()).stdin(Stdio::piped()).spawn().unwrap();
    for file in [pid_file, site.cluster_file(".s.PGSQL.5432.lock")] {
        let stale = fs::read_to_string(&file).unwrap();
        fs::write(file, stale.replacen(&postgres.to_string(), &bystander.id().to_string(), 1)).unwrap();
    }
    assert_name(&site.serve(), "Second").await;
    assert!(bystander.wait().unwrap().success());
    site.wait_until_nothing_is_left();
}

#[tokio::test]
async fn a_second_serve_is_refused_and_a_command_is_let_in() {
    let site = Site::awkward();
    let service = site.serve();
    let postgres = site.postgres_pid();

    let refusal = site.refusal(&[]);
    assert!(refusal.contains("DATA_DIR is in use"), "{refusal}");
    assert!(refusal.contains(&format!("process {}", service.pid())), "{refusal}");
    let migrated = site.command("migrate", &[]).output().unwrap();
    assert!(migrated.status.success(), "{migrated:?}");

    assert_eq!(site.postgres_pid(), postgres);
    service.nobody.get("/api/ready").await.ok();
    drop(service);
    site.wait_until_nothing_is_left();
}

#[tokio::test]
async fn a_cluster_that_cannot_start_is_explained_and_kept() {
    let site = Site::new("data");
    save_name(&site.serve(), "Asha").await;
    site.wait_until_nothing_is_left();

    for (file, content, explanation) in [
        ("PG_VERSION", "12\n", ["made by PostgreSQL 12", "POSTGRES_BIN_DIR", "gatepass backup"]),
        ("postgresql.conf", "work_mem = lots\n", ["did not start", "work_mem", "lots"]),
    ] {
        let original = fs::read(site.cluster_file(file)).unwrap();
        fs::write(site.cluster_file(file), content).unwrap();
        let refusal = site.refusal(&[]);
        assert!(explanation.iter().all(|part| refusal.contains(part)), "{refusal}");
        fs::write(site.cluster_file(file), original).unwrap();
    }

    // A copy made by root belongs to root, and is handed back.
    if geteuid().is_root() {
        assert!(Command::new("chown").args(["-R", "0"]).arg(&site.data_dir).status().unwrap().success());
    }
    assert_name(&site.serve(), "Asha").await;
    site.wait_until_nothing_is_left();
}
