//! Imports and exports.

mod exports;
mod formats;
mod imports;
mod limits;
mod mailing;
mod members;
mod round_trip;

use std::collections::BTreeMap;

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
