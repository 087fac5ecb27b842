//! `gatepass admin`: what only someone with access to the server may do.

use anyhow::{Result, ensure};
use clap::Subcommand;

use super::storage::Storage;
use crate::config::Config;
use crate::db::{migrations, sql};

#[derive(Subcommand)]
pub enum Command {
    /// Make someone a root admin
    Grant {
        /// A user id, or an e-mail address
        user: String,
    },
}

pub async fn run(config: &Config, command: Command) -> Result<()> {
    let Command::Grant { user } = command;
    let storage = Storage::visit(config).await?;
    migrations::run(&storage.connector).await?;
    let grant = sql("UPDATE gatepass.users SET is_root = true WHERE id::text = $1").bind(&user);
    ensure!(grant.execute(&mut storage.connector.connect().await?).await? == 1, "there is no user {user}");
    storage.close().await
}
