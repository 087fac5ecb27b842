//! Logs go to standard error: as text on a terminal, and as one JSON object a line anywhere else.

use std::io::{BufWriter, IsTerminal, Stderr, Write};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::{Result, bail};
use tracing::Metadata;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::{self, MakeWriter};
use tracing_subscriber::prelude::*;

use crate::config::Vars;
use crate::http::request_log;

const FLUSH_EVERY: Duration = Duration::from_millis(100);

/// The lines of successful requests wait here, since a write for each is a good part of a short request. Any other line
/// goes out at once, and takes them along.
static UNWRITTEN: LazyLock<Mutex<BufWriter<Stderr>>> =
    LazyLock::new(|| Mutex::new(BufWriter::new(std::io::stderr())));

pub fn start(vars: &Vars) -> Result<()> {
    let level = vars.parse("LOG_LEVEL")?.unwrap_or(LevelFilter::INFO);
    let is_terminal = std::io::stderr().is_terminal();
    let layer = fmt::layer().with_writer(Log { may_wait: false }).with_target(false);
    let layer = match vars.get("LOG_FORMAT").unwrap_or(if is_terminal { "text" } else { "json" }) {
        "text" => layer.with_ansi(is_terminal).boxed(),
        "json" => layer.json().flatten_event(true).with_span_list(false).boxed(),
        other => bail!("LOG_FORMAT must be json or text, not {other:?}"),
    };
    // Libraries stay quiet at every level: their debug lines can hold headers and bound values.
    let targets = Targets::new().with_default(level.min(LevelFilter::WARN)).with_target("gatepass", level);
    Ok(tracing_subscriber::registry().with(layer).with(targets).try_init()?)
}

/// Runs for as long as the service does. Call `flush` after it.
pub async fn keep_flushing() {
    loop {
        tokio::time::sleep(FLUSH_EVERY).await;
        flush();
    }
}

pub fn flush() {
    unwritten().flush().ok();
}

fn unwritten() -> MutexGuard<'static, BufWriter<Stderr>> {
    UNWRITTEN.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Log {
    may_wait: bool,
}

impl MakeWriter<'_> for Log {
    type Writer = Self;

    fn make_writer(&self) -> Self {
        Self { may_wait: false }
    }

    fn make_writer_for(&self, line: &Metadata) -> Self {
        Self { may_wait: line.target() == request_log::SUCCESSES }
    }
}

impl Write for Log {
    /// It is given whole lines.
    fn write(&mut self, line: &[u8]) -> std::io::Result<usize> {
        let mut out = unwritten();
        out.write_all(line)?;
        if !self.may_wait {
            out.flush()?;
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        unwritten().flush()
    }
}
