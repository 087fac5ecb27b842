//! Running the service: its commands, its limits, and what it does when things break.

mod backup;
mod check;
mod failed_jobs;
mod faults;
mod installed;
mod limits;
mod mail_servers;
mod metrics;
mod overload;
mod payment_keys;
mod pruning;
mod rolling_upgrade;
mod sample;
mod servers;
mod signing_keys;
mod upgrade;

use std::process::Command;
use std::time::{Duration, Instant};

use gatepass::db::Conn;
use gatepass::db::connect::Connector;

use crate::support::*;

/// `gatepass <arguments>` on an outside database, with the keys that a `TestApp` has.
fn on_database(url: &str, arguments: &[&str]) -> Command {
    let settings = [("DATABASE_URL", url), ("QR_SECRET_KEY", QR_KEY), ("SUPABASE_JWT_SECRET", JWT_SECRET)];
    let mut command = command("/".as_ref(), arguments, &settings);
    command.env("POSTGRES_BIN_DIR", &*BIN_DIR);
    command
}

/// All that a command prints, as an error if it fails.
fn run(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    if output.status.success() { Ok(text) } else { Err(text) }
}

#[track_caller]
fn assert_fails(command: &mut Command, cause: &str) {
    let message = run(command).unwrap_err();
    assert!(message.contains(cause), "{message}");
}

async fn connect(url: &str) -> Conn {
    Connector::from_url(&format!("{url}?application_name=test")).unwrap().connect().await.unwrap()
}

pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(90);
    while !holds().await {
        assert!(Instant::now() < deadline, "waited in vain until {what}");
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}
