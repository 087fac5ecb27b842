//! `gatepass admin`: what only someone with access to the server may do.

use std::path::PathBuf;

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use clap::Subcommand;
use serde_json::json;
use uuid::Uuid;

use super::storage::Storage;
use crate::audit::Audit;
use crate::config::Config;
use crate::db::prelude::*;
use crate::db::tables::{root_grants, users};
use crate::db::{Database, migrations};
use crate::domain::{Clock, Email, Time, UserId};
use crate::identity::import::{IdentityMap, Stored, UserFile, UserFileOptions};
use crate::identity::{UserKind, addresses, issue_link, sessions};
use crate::site::SitePage;

#[derive(Subcommand)]
pub enum Command {
    /// Make someone a root admin, by e-mail even before their first sign-in
    Grant {
        /// A user id, or an e-mail address
        user: String,
    },
    /// Make someone an ordinary user again
    Revoke {
        /// A user id, or an e-mail address
        user: String,
    },
    /// End all of someone's sessions, as after disabling them at their sign-in provider
    SignOut {
        /// A user id, or an e-mail address
        user: String,
    },
    /// Print a link that signs someone in, for a service that has no mail server
    SignInLink {
        /// Their e-mail address. One that no account has gets a new account
        email: String,
    },
    /// Load an existing app's user ids, so that nobody else can claim them
    ImportIdentities {
        /// A spreadsheet with the columns `subject` and `id`, or Firebase's or Supabase's export of its users
        file: PathBuf,
        /// Whose subjects they are; needed unless exactly one issuer is set up
        #[arg(long, value_parser = ["supabase", "firebase", "oidc"])]
        issuer: Option<String>,
        #[command(flatten)]
        options: UserFileOptions,
    },
}

pub async fn run(config: &Config, command: Command) -> Result<()> {
    let now = Clock::default().now();
    let report = match command {
        Command::Grant { user } => {
            in_transaction(config, async |tx| set_root(tx, &user, true, now).await).await
        }
        Command::Revoke { user } => {
            in_transaction(config, async |tx| set_root(tx, &user, false, now).await).await
        }
        Command::SignOut { user } => in_transaction(config, async |tx| sign_out(tx, &user, now).await).await,
        Command::SignInLink { email } => {
            let email = Email::parse(&email).map_err(|why| anyhow!("{email:?} {why}"))?;
            in_transaction(config, async |tx| sign_in_link(config, tx, &email, now).await).await
        }
        Command::ImportIdentities { file, issuer, options } => {
            let read =
                std::fs::read(&file).map_err(Into::into).and_then(|bytes| UserFile::read(bytes, &options));
            let users = read.with_context(|| format!("cannot read {}", file.display()))?;
            users.notes.iter().for_each(|note| eprintln!("{note}"));
            let map = IdentityMap::new(&config.vars, issuer.as_deref(), users)?;
            in_transaction(config, async |tx| import(tx, map, now).await).await
        }
    };
    println!("{}", report?);
    Ok(())
}

async fn in_transaction(
    config: &Config,
    work: impl AsyncFnOnce(&mut Conn) -> Result<String>,
) -> Result<String> {
    let storage = Storage::visit(config).await?;
    let outcome = async {
        migrations::run(&storage.connector).await?;
        let mut tx = Database::new(storage.connector.clone(), 1)?.begin().await?;
        let report = work(&mut tx).await?;
        tx.commit().await?;
        Ok(report)
    };
    let outcome = outcome.await;
    storage.close().await.and(outcome)
}

async fn set_root(tx: &mut Conn, who: &str, is_root: bool, now: Time) -> Result<String> {
    let user = match look_up(tx, who).await? {
        Ok(user) => user,
        Err(unverified) => return set_waiting_grant(tx, &unverified, is_root).await,
    };
    diesel::update(users::table.find(user)).set(users::is_root.eq(is_root)).execute(tx).await?;
    let (action, state) =
        if is_root { ("root.granted", "a root admin") } else { ("root.revoked", "not a root admin") };
    Audit::by(None, None, action, user.0).record(tx, now).await?;
    Ok(format!("{who} is {state}."))
}

async fn set_waiting_grant(tx: &mut Conn, email: &Email, is_root: bool) -> Result<String> {
    if is_root {
        diesel::insert_into(root_grants::table)
            .values(root_grants::email.eq(email))
            .on_conflict_do_nothing()
            .execute(tx)
            .await?;
        return Ok(format!("{email} becomes a root admin on signing in with that address verified."));
    }
    let withdrawn = diesel::delete(root_grants::table.find(email)).execute(tx).await?;
    ensure!(withdrawn == 1, "nobody has verified {email}, and no grant is waiting for it");
    Ok(format!("{email} will not become a root admin."))
}

async fn sign_out(tx: &mut Conn, who: &str, now: Time) -> Result<String> {
    let user = look_up(tx, who).await?.map_err(|email| anyhow!("nobody has verified {email}"))?;
    sessions::end_all(tx, user).await?;
    Audit::by(None, None, "user.signed_out", user.0).record(tx, now).await?;
    Ok(format!("{who} is signed out everywhere."))
}

async fn sign_in_link(config: &Config, tx: &mut Conn, email: &Email, now: Time) -> Result<String> {
    let link = SitePage::SignInLink(issue_link(tx, email, now).await?).url(config);
    let owner = addresses::owner(tx, email).await?;
    Audit::by(None, None, "sign_in_link.made", owner.map(|user| user.0).unwrap_or_default())
        .record(tx, now)
        .await?;
    let effect = if owner.is_some() { "signs in as" } else { "makes a new account for" };
    Ok(format!("This link {effect} {email}. It works once, for 15 minutes:\n{link}"))
}

/// The person with this id or verified address, or else the address that nobody has verified.
async fn look_up(tx: &mut Conn, who: &str) -> Result<Result<UserId, Email>> {
    match (who.trim().parse().map(UserId), Email::parse(who)) {
        (Ok(id), _) => {
            let person = users::table
                .find(id)
                .filter(users::kind.eq(UserKind::Person).and(users::deleted_at.is_null()));
            ensure!(
                diesel::select(exists(person)).get_result::<bool>(tx).await?,
                "no person has the id {id}"
            );
            Ok(Ok(id))
        }
        (_, Ok(email)) => Ok(addresses::lock_owner(tx, &email).await?.ok_or(email)),
        _ => bail!("{who:?} is neither a user id nor an e-mail address"),
    }
}

async fn import(tx: &mut Conn, mut map: IdentityMap, now: Time) -> Result<String> {
    let Stored { new, known, left } = map.store(tx, now).await?;
    Audit::by(None, None, "identities.imported", Uuid::nil())
        .details(json!({ "count": new }))
        .record(tx, now)
        .await?;
    let mut report = format!("Identities of {}: {new} imported, {known} known already.", map.issuer);
    if left > 0 {
        report +=
            &format!(" {left} more have the address of a user here, and become that user on signing in.");
    }
    Ok(report)
}
