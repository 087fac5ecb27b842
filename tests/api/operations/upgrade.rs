//! `tests/fixtures/<version>.sql` is a database that a release left behind. Every later one must open it whole.
//! `<version>.zip` is that release's backup of it.

use std::fs;
use std::path::{Path, PathBuf};

use diesel_async::SimpleAsyncConnection;
use gatepass::domain::Time;

use super::sample::sample;
use super::*;

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")
}

fn dumps() -> Vec<PathBuf> {
    let files = fs::read_dir(folder()).unwrap().map(|entry| entry.unwrap().path());
    let dumps: Vec<_> = files.filter(|path| path.extension().is_some_and(|kind| kind == "sql")).collect();
    assert!(!dumps.is_empty());
    dumps
}

async fn all_rows(app: &TestApp) -> Vec<(String, Vec<Value>)> {
    let mut tables = Vec::new();
    for table in app.rows("SELECT tablename AS id FROM pg_tables WHERE schemaname = 'gatepass'").await {
        tables.push((table.id(), app.rows(&format!("SELECT * FROM gatepass.{}", table.id())).await));
    }
    tables
}

#[actix_web::test]
async fn the_database_of_every_release_opens_whole() {
    for dump in dumps() {
        let url = new_database(false).await;
        connect(&url).await.batch_execute(&fs::read_to_string(&dump).unwrap()).await.unwrap();
        let before = all_rows(&TestApp::with(&[("DATABASE_URL", &url)]).await).await;
        run(&mut on_database(&url, &["migrate"])).unwrap();
        run(&mut on_database(&url, &["check"])).unwrap();

        // A migration that moves data on purpose says here where it went.
        let app = TestApp::with(&[("DATABASE_URL", &url)]).await;
        for (table, rows) in before {
            let after = app.rows(&format!("SELECT * FROM gatepass.{table}")).await;
            assert!(!rows.is_empty(), "{table} is empty in {}", dump.display());
            for row in rows {
                let is_kept =
                    |kept: &Value| row.as_object().unwrap().iter().all(|(name, value)| kept[name] == *value);
                assert!(after.iter().any(is_kept), "{table} has lost {row}");
            }
        }

        codes_scan_and_mail_goes_out(&app, &dump).await;
    }
}

#[actix_web::test]
async fn an_order_that_0_1_0_left_refunded_after_its_refund_failed_is_due_again() {
    let url = new_database(false).await;
    let mut conn = connect(&url).await;
    conn.batch_execute(include_str!("../../fixtures/0.1.0.sql")).await.unwrap();
    let failed_after_all = "UPDATE gatepass.refunds SET status = 'failed'; UPDATE gatepass.orders SET status = 'refunded' WHERE status = 'refund_due'";
    conn.batch_execute(failed_after_all).await.unwrap();
    run(&mut on_database(&url, &["migrate"])).unwrap();
    // The other one was charged back.
    let app = TestApp::with(&[("DATABASE_URL", &url)]).await;
    assert_eq!(
        (
            app.count("orders WHERE status = 'refund_due'").await,
            app.count("orders WHERE status = 'refunded'").await
        ),
        (1, 1)
    );
}

#[actix_web::test]
async fn the_backup_of_every_release_restores_and_its_codes_scan() {
    for dump in dumps() {
        let url = new_database(false).await;
        run(on_database(&url, &["restore"]).arg(dump.with_extension("zip"))).unwrap();
        run(&mut on_database(&url, &["check"])).unwrap();
        codes_scan_and_mail_goes_out(&TestApp::with(&[("DATABASE_URL", &url)]).await, &dump).await;
    }
}

async fn codes_scan_and_mail_goes_out(app: &TestApp, dump: &Path) {
    let held: Value = serde_json::from_slice(&fs::read(dump.with_extension("json")).unwrap()).unwrap();
    app.clock.advance(Time::parse(held["now"].text()).unwrap() - app.now());
    let organizer = app.nobody.with_header("Cookie", held["cookie"].text()).with_header("Origin", &app.url);
    let scan = async |code: &str| {
        organizer.post("/api/passes/scan", json!({ "eventId": held["eventId"], "qrData": held[code] })).await
    };
    assert_eq!(scan("unusedCode").await.ok()["pass"]["holderName"], "Zoë O'Brien 李");
    scan("usedCode").await.problem(409, "already_used");
    app.try_jobs().await;
    assert_eq!(
        app.count("jobs WHERE kind IN ('send_mail', 'mail_pass', 'mail_receipt')").await,
        0,
        "queued mail did not go out"
    );
}

#[actix_web::test]
#[ignore = "writes tests/fixtures/<this version>.*; run it for each release"]
async fn write_fixture() {
    let s = sample().await;
    for (table, rows) in all_rows(&s.club).await {
        assert!(!rows.is_empty(), "the sample leaves {table} empty");
    }
    let mut pg_dump = Command::new(BIN_DIR.join("pg_dump"));
    pg_dump.args(["--schema=gatepass", "--inserts", "--no-owner", "--no-privileges", &s.club.database_url]);
    let dump = run(&mut pg_dump).unwrap();
    // Comments go, and so does what only psql or only a newer server would understand.
    let is_needed = |line: &&str| {
        !line.is_empty()
            && !["--", "\\", "SET transaction_timeout"].iter().any(|start| line.starts_with(start))
    };
    let statements: Vec<_> = dump.lines().filter(is_needed).collect();
    let heading =
        "-- Written by `cargo test --test api write_fixture -- --ignored`. Never edit that of a release.";
    let held = json!({
        "now": s.club.now(),
        "eventId": s.club.event,
        "cookie": s.cookie,
        "unusedCode": s.order["passes"][0]["qrToken"],
        "usedCode": s.used_pass["qrToken"],
    });
    let version = env!("CARGO_PKG_VERSION");
    fs::create_dir_all(folder()).unwrap();
    fs::write(folder().join(format!("{version}.sql")), format!("{heading}\n{}\n", statements.join("\n")))
        .unwrap();
    fs::write(folder().join(format!("{version}.json")), format!("{held:#}\n")).unwrap();
    fs::write(folder().join(format!("{version}.openapi.json")), gatepass::app::openapi().json()).unwrap();
    run(on_database(&s.club.database_url, &["backup"]).arg(folder().join(format!("{version}.zip")))).unwrap();
}
