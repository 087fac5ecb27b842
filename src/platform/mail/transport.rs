//! Sends over SMTP or, without `SMTP_URL`, writes `.eml` files to `DATA_DIR/mail`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lettre::message::Mailbox;

use super::Mail;
use super::message::with_ascii_domain;
use super::smtp::Smtp;
use super::smtp_url::Server;
use crate::config::Config;
use crate::error::{ApiError, ApiResult};

pub struct Mailer {
    from: Mailbox,
    origin: String,
    way_out: WayOut,
}

enum WayOut {
    Smtp(Box<Smtp>),
    Folder(PathBuf),
}

impl Mailer {
    pub fn new(config: &Config) -> Result<Self> {
        let (from, url) = (config.vars.parse::<Mailbox>("MAIL_FROM")?, config.vars.get("SMTP_URL"));
        let from = match from {
            Some(from) => Mailbox::new(from.name, with_ascii_domain(from.email)?),
            None if url.is_some() => bail!("MAIL_FROM is required when SMTP_URL is set"),
            None => "Gatepass <gatepass@localhost>".parse()?,
        };
        let way_out = match url {
            Some(url) => WayOut::Smtp(Box::new(Smtp::new(Server::new(url, config, &from)?))),
            None => WayOut::Folder(config.data_dir.join("mail")),
        };
        Ok(Self { from, origin: config.public_origin.clone(), way_out })
    }

    pub async fn send(&self, mail: &Mail) -> ApiResult<()> {
        let message = mail
            .compose(&self.from, &self.origin)
            .map_err(|error| ApiError::lasting(error.context("cannot write the mail")))?;
        match &self.way_out {
            WayOut::Smtp(smtp) => smtp.send(message).await,
            WayOut::Folder(folder) => {
                let path = folder.join(format!("{}.eml", mail.id));
                let written =
                    tokio::task::spawn_blocking(move || write_whole(&path, &message.formatted())).await;
                written
                    .map_err(ApiError::internal)?
                    .map_err(|error| ApiError::internal(format!("cannot send mail: {error}")))
            }
        }
    }
}

/// The folder is private, since mail holds sign-in codes, and a reader never sees half a file.
fn write_whole(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    use std::os::unix::fs::DirBuilderExt;
    std::fs::DirBuilder::new().recursive(true).mode(0o700).create(path.parent().unwrap_or(path))?;
    let draft = path.with_extension("part");
    std::fs::write(&draft, bytes)?;
    std::fs::rename(draft, path)
}
