use std::fs;
use std::io::{Cursor, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use nix::sys::signal::Signal;
use tempfile::TempDir;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::*;
use crate::database::loopback::LoopbackPostgres;
use crate::database::site::{Site, member};

const OTHER_KEY: &str = "another-key-that-signed-none-of-these-passes";

/// Returns the scan of each of two new passes.
async fn sell_two_passes(site: &Site, service: &Process) -> [Value; 2] {
    let owner = member(service);
    let id = owner.post("/api/users/profile", json!({ "name": "Zoë" })).await.ok().id();
    run(site.command("admin", &[]).args(["grant", &id])).unwrap();
    let club = json!({ "name": "Club", "timeZone": "UTC", "currency": "EUR" });
    let club = owner.post("/api/organizations", club).await.created().id();
    let event = json!({ "title": "Gig", "startsAt": "2020-01-01T00:00:00Z", "endsAt": "2090-01-01T00:00:00Z", "status": "published" });
    let event = owner.post(format!("/api/organizations/{club}/events"), event).await.created().id();
    let free =
        owner.post(format!("/api/events/{event}/pass-types"), json!({ "name": "Free", "price": 0 })).await;
    let order = owner.post("/api/payment/create-order", cart(&free.created().id(), 2)).await.created();
    [0_usize, 1].map(|n| json!({ "eventId": event, "qrData": order["passes"][n]["qrToken"] }))
}

/// A backup of an outside database with one pass.
async fn backed_up() -> (Festival, Value, TempDir, String) {
    let (f, folder) = (Festival::start().await, TempDir::new().unwrap());
    let pass = f.buy(&f.member, &f.pass_type(json!({})).await).await;
    let file = folder.path().join("backup.zip").to_str().unwrap().to_owned();
    assert!(
        run(&mut on_database(&f.database_url, &["backup", &file]))
            .unwrap()
            .contains("does not hold QR_SECRET_KEY")
    );
    (f, pass, folder, file)
}

/// The backup with one part changed, and checksums that are right for the change.
fn with_part(backup: &[u8], name: &str, change: impl Fn(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let mut old = ZipArchive::new(Cursor::new(backup)).unwrap();
    let mut new = ZipWriter::new(Cursor::new(Vec::new()));
    for part in ["gatepass.json", "database.dump"] {
        let mut bytes = Vec::new();
        old.by_name(part).unwrap().read_to_end(&mut bytes).unwrap();
        new.start_file(part, SimpleFileOptions::default()).unwrap();
        new.write_all(&if part == name { change(bytes) } else { bytes }).unwrap();
    }
    new.finish().unwrap().into_inner()
}

/// A `POSTGRES_BIN_DIR` whose `pg_dump` is this script.
fn fake_pg_dump(folder: &Path, script: &str) -> std::path::PathBuf {
    let programs = folder.join("programs");
    fs::create_dir(&programs).unwrap();
    fs::write(programs.join("pg_dump"), format!("#!/bin/sh\n{script}\n")).unwrap();
    fs::set_permissions(programs.join("pg_dump"), fs::Permissions::from_mode(0o700)).unwrap();
    programs
}

#[actix_web::test]
async fn a_private_backup_restores_into_an_empty_folder_and_its_passes_scan() {
    let (old, new) = (Site::awkward(), Site::new("data"));
    let file = old.folder.path().join("backup.zip");
    assert_fails(old.command("backup", &[]).arg(&file), "there is no database in DATA_DIR");
    let mut service = old.serve();
    let [used, unused] = sell_two_passes(&old, &service).await;
    member(&service).post("/api/passes/scan", used.clone()).await.ok();

    run(old.command("backup", &[]).arg(&file)).unwrap();
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert_fails(old.command("restore", &[]).arg(&file), "DATA_DIR is in use");
    service.stop_with(Signal::SIGKILL);
    assert_fails(old.command("restore", &[]).arg(&file), "already holds data");
    let outside = new_database(false).await;
    assert_fails(on_database(&outside, &["restore"]).arg(&file), "unzip -p");

    // Someone has tried the new installation first, so it has a schema and a key of its own.
    new.serve().stop_with(Signal::SIGTERM);
    for site in [Site::new("empty"), new] {
        run(site.command("restore", &[]).arg(&file)).unwrap();
        let service = site.serve();
        member(&service).post("/api/passes/scan", used.clone()).await.problem(409, "already_used");
        assert_eq!(
            member(&service).post("/api/passes/scan", unused.clone()).await.ok()["result"],
            "admitted"
        );
        run(&mut site.command("check", &[])).unwrap();
    }
}

#[actix_web::test]
async fn a_role_with_only_its_schema_restores_and_backs_up_and_its_password_is_on_no_command_line() {
    let (f, pass, folder, file) = backed_up().await;
    let hba = "host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256";
    let postgres = LoopbackPostgres::start(&[("pg_hba.conf", hba)]);
    postgres.sql("CREATE USER app PASSWORD 'hunter2/@'; CREATE SCHEMA gatepass AUTHORIZATION app; CREATE TABLE theirs ()");
    let url = format!("postgres://app:hunter2%2F%40@127.0.0.1:{}/postgres?pgbouncer=true", postgres.port);

    let service = Process::start(on_database(&url, &["serve"]));
    eventually("it is ready", async || service.nobody.get("/api/ready").await.status == 200).await;
    assert_fails(&mut on_database(&url, &["restore", &file]), "Stop every instance");
    drop(service);
    assert_fails(on_database(&url, &["restore", &file]).env("QR_SECRET_KEY", OTHER_KEY), "--without-key");
    let mut rotated = on_database(&url, &["restore", &file]);
    run(rotated.env("QR_SECRET_KEY", OTHER_KEY).env("QR_PREVIOUS_KEYS", QR_KEY)).unwrap();
    let restored = f.sibling(&[("DATABASE_URL", &url)]);
    let scan = json!({ "eventId": f.event, "qrData": pass["qrToken"] });
    f.organizer.at(&restored.url).post("/api/passes/scan", scan).await.ok();
    postgres.sql("SELECT FROM theirs");

    let spy = format!("echo \"arguments: $*\" >&2; exec {} \"$@\"", BIN_DIR.join("pg_dump").display());
    let mut backup = on_database(&url, &["backup", &file]);
    let printed = run(backup.env("POSTGRES_BIN_DIR", fake_pg_dump(folder.path(), &spy))).unwrap();
    assert!(printed.contains("arguments: --") && !printed.contains("hunter2"), "{printed}");
}

#[actix_web::test]
async fn a_backup_that_fails_leaves_the_earlier_file_and_no_other() {
    let (f, _, folder, file) = backed_up().await;
    let (earlier, elsewhere) = (fs::read(&file).unwrap(), TempDir::new().unwrap());
    let mut backup = on_database(&f.database_url, &["backup", &file]);
    assert_fails(backup.env("POSTGRES_BIN_DIR", elsewhere.path()), "cannot find pg_dump");
    assert_fails(
        backup.env("POSTGRES_BIN_DIR", fake_pg_dump(elsewhere.path(), "echo PGDMP; exit 1")),
        "pg_dump failed",
    );
    assert_eq!((fs::read(&file).unwrap(), fs::read_dir(folder.path()).unwrap().count()), (earlier, 1));

    assert_fails(on_database(&f.database_url, &["backup"]).arg(folder.path()), "not a regular file");
    assert_fails(
        &mut on_database(&new_database(false).await, &["backup", &file]),
        "never been used by Gatepass",
    );
}

#[actix_web::test]
async fn a_bad_backup_is_explained_and_changes_nothing() {
    let (f, _, folder, file) = backed_up().await;
    let whole = fs::read(&file).unwrap();
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    let newer = |manifest| String::from_utf8(manifest).unwrap().replace("\"0001\"", "\"9999\"").into_bytes();
    let (url, bad) = (new_database(true).await, folder.path().join("bad"));
    let mut conn = connect(&url).await;
    let mut table = async || {
        gatepass::db::sql("SELECT 'gatepass.passes'::regclass::oid::bigint")
            .value::<i64>(&mut conn)
            .await
            .unwrap()
    };
    let before = table().await;
    for (bytes, cause) in [
        (Vec::new(), "it is empty"),
        (b"name,email\n".to_vec(), "not a file that `gatepass backup` wrote"),
        (b"PGDMP\x01".to_vec(), "a dump for pg_restore"),
        (whole[..whole.len() - 30].to_vec(), "cut short"),
        (flipped, "it is damaged"),
        (with_part(&whole, "gatepass.json", newer), "newer than this program"),
        (with_part(&whole, "database.dump", |dump| dump[..dump.len() - 60].to_vec()), "nothing was restored"),
    ] {
        fs::write(&bad, bytes).unwrap();
        assert_fails(on_database(&url, &["restore"]).arg(&bad), cause);
    }
    assert_eq!(table().await, before);
    drop(conn);

    run(on_database(&url, &["restore", "--without-key", &file]).env("QR_SECRET_KEY", OTHER_KEY)).unwrap();
    assert_eq!(f.sibling(&[("DATABASE_URL", &url)]).count("passes").await, 1);
}
