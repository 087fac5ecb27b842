//! Logs go to standard error: as text on a terminal, and as one JSON object a line anywhere else.

use std::io::IsTerminal;

use anyhow::{Result, bail};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

use crate::config::Vars;

pub fn start(vars: &Vars) -> Result<()> {
    let level = vars.parse("LOG_LEVEL")?.unwrap_or(LevelFilter::INFO);
    let is_terminal = std::io::stderr().is_terminal();
    let layer = fmt::layer().with_writer(std::io::stderr).with_target(false);
    let layer = match vars.get("LOG_FORMAT").unwrap_or(if is_terminal { "text" } else { "json" }) {
        "text" => layer.with_ansi(is_terminal).boxed(),
        "json" => layer.json().flatten_event(true).with_span_list(false).boxed(),
        other => bail!("LOG_FORMAT must be json or text, not {other:?}"),
    };
    // Libraries stay quiet at every level: their debug lines can hold headers and bound values.
    let targets = Targets::new().with_default(level.min(LevelFilter::WARN)).with_target("gatepass", level);
    Ok(tracing_subscriber::registry().with(layer).with(targets).try_init()?)
}
