//! Imports and exports.

mod columns;
mod exports;
mod formats;
mod imports;
mod limits;
mod mailing;
mod members;
mod memory;
mod other_programs;
mod round_trip;
mod rows;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use reqwest::Method;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::support::*;

/// Imports guests into the festival's event. `options` continues the query.
async fn import(f: &Festival, pass_type: &str, options: &str, file: impl Into<Vec<u8>>) -> Answer {
    upload(
        &f.manager,
        &format!("/api/events/{}/guests/import?passTypeId={pass_type}{options}", f.event),
        file,
    )
    .await
}

fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/api/guests/samples")
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(samples().join(name)).unwrap()
}

async fn preview(f: &Festival, options: &str, file: impl Into<Vec<u8>>) -> Answer {
    import(f, &f.pass_type(json!({})).await, &format!("&dryRun=true{options}"), file).await
}

async fn upload(caller: &Client, path: &str, file: impl Into<Vec<u8>>) -> Answer {
    caller.send(Method::POST, path, Some(("application/octet-stream", file.into()))).await
}

/// `Guest 1`, `guest1@example.com` and so on.
fn numbered_guests(count: usize) -> String {
    (1..=count).fold("Name,Email\n".into(), |file, n| file + &format!("Guest {n},guest{n}@example.com\n"))
}

/// One field of every row of an import's answer.
fn each(report: &Value, field: &str) -> Value {
    report["rows"].as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

/// Each row as `name | address`, with `+ warning` for each warning, and its status and message if it is not created.
#[track_caller]
fn told(answer: &Answer) -> Vec<String> {
    let tell = |row: &Value| {
        let text = |field: &str| row[field].as_str().unwrap_or("-").to_owned();
        let warnings =
            row["warnings"].as_array().into_iter().flatten().map(|warning| format!(" + {}", warning.text()));
        let end = if row["status"] == "created" {
            String::new()
        } else {
            format!(" {}: {}", text("status"), text("message"))
        };
        format!("{} | {}{end}{}", text("name"), text("email"), warnings.collect::<String>())
    };
    answer.ok()["rows"].as_array().unwrap().iter().map(tell).collect()
}

/// As `told` has them. A row that ends in `…` may go on.
#[track_caller]
fn assert_rows(what: &str, answer: &Answer, expected: &[&str]) {
    assert_eq!(answer.status, 200, "{what}: {answer:?}");
    let rows = told(answer);
    let fits = |(row, expected): (&String, &&str)| {
        expected.strip_suffix('…').map_or(row == expected, |start| row.starts_with(start))
    };
    assert!(rows.len() == expected.len() && rows.iter().zip(expected).all(fits), "{what}: {rows:#?}");
}

/// An export's rows by their titles, as an independent reader sees them.
#[track_caller]
fn records(export: &Answer) -> Vec<BTreeMap<String, String>> {
    export.ok();
    csv::Reader::from_reader(export.bytes.as_slice()).deserialize().map(Result::unwrap).collect()
}

/// Sends only the head of a request, such as `GET /path`, for a test that decides when bytes move.
async fn open(app: &TestApp, caller: &Client, request: &str, body_length: usize) -> TcpStream {
    let token = supabase_token(json!({ "sub": caller.id, "email": caller.email }));
    let head = format!(
        "{request} HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer {token}\r\nContent-Length: {body_length}\r\n\r\n"
    );
    let mut socket = TcpStream::connect(app.url.trim_start_matches("http://")).await.unwrap();
    socket.write_all(head.as_bytes()).await.unwrap();
    socket
}
