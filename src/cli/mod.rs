//! The commands.

mod admin;
mod backup;
mod check;
mod logging;
mod serve;
mod storage;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use self::storage::Storage;
use crate::config::{Config, Vars};
use crate::db::migrations;

/// Profiles, organizations, bookings, paid passes and door scanning.
///
/// Settings come from the environment or a .env file; docs/configuration.md lists them.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Migrate the database and serve
    Serve,
    /// Serve a sample festival, with its own database and a pretend payment provider
    Demo,
    /// Bring the database up to date
    Migrate,
    /// Verify that nothing is oversold, double-booked, admitted twice or paid for in vain
    Check,
    /// Write all data to a file, while the service runs or not
    Backup {
        /// The file to write. Keep it secret: it can hold the key that signs passes
        file: PathBuf,
    },
    /// Load a backup into a database that holds no data
    Restore {
        /// A file written by `gatepass backup`
        file: PathBuf,
        /// Go on although the key that signed its passes is lost. Their codes will be refused
        #[arg(long)]
        without_key: bool,
    },
    /// Manage root admins and identities
    #[command(subcommand)]
    Admin(admin::Command),
    /// Print the OpenAPI document
    Openapi,
}

pub fn main() -> ExitCode {
    crate::memory::keep_little();
    let command = Arguments::parse().command;
    match actix_web::rt::System::new().block_on(run(command)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("gatepass: {error:#}");
            ExitCode::FAILURE
        }
    }
}

async fn run(command: Command) -> Result<()> {
    let (vars, warnings) = Vars::from_environment()?;
    logging::start(&vars)?;
    for warning in warnings {
        tracing::warn!("{warning}");
    }
    match command {
        Command::Serve => serve::serve(Config::read(vars)?).await,
        Command::Demo => serve::demo(vars).await,
        Command::Migrate => migrate(&Config::read(vars)?).await,
        Command::Check => check::run(&Config::read(vars)?).await,
        Command::Backup { file } => backup::save(&Config::read(vars)?, &file).await,
        Command::Restore { file, without_key } => {
            backup::restore(&Config::read(vars)?, &file, without_key).await
        }
        Command::Admin(command) => admin::run(&Config::read(vars)?, command).await,
        Command::Openapi => Ok(std::io::stdout().write_all(crate::app::openapi().json().as_bytes())?),
    }
}

async fn migrate(config: &Config) -> Result<()> {
    let storage = Storage::visit(config).await?;
    let applied = migrations::run(&storage.connector).await;
    storage.close().await?;
    println!("The database is up to date ({} migrations applied).", applied?);
    Ok(())
}
