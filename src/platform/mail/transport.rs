//! Sends over SMTP or, without `SMTP_URL`, writes `.eml` files to `DATA_DIR/mail`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, bail};
use lettre::message::Mailbox;
use lettre::transport::smtp::AsyncSmtpTransportBuilder;
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use tokio::sync::Mutex;

use super::Mail;
use crate::config::Config;
use crate::error::{ApiError, ApiResult};

const SMTP_TIMEOUT: Duration = Duration::from_secs(30);

pub struct Mailer {
    from: Mailbox,
    way_out: WayOut,
}

enum WayOut {
    Smtp(Box<Smtp>),
    Folder(PathBuf),
}

/// A transport is lent to one mail at a time, and comes back only after a success. One whose send was cut short
/// has a reply unread, and would take each later reply for the answer to the wrong command.
struct Smtp {
    builder: AsyncSmtpTransportBuilder,
    idle: Mutex<Vec<AsyncSmtpTransport<Tokio1Executor>>>,
}

impl Smtp {
    async fn send(&self, message: Message) -> Result<()> {
        let transport = self.idle.lock().await.pop().unwrap_or_else(|| self.builder.clone().build());
        tokio::time::timeout(SMTP_TIMEOUT, transport.send(message))
            .await
            .context("the server does not answer")??;
        self.idle.lock().await.push(transport);
        Ok(())
    }
}

impl Mailer {
    pub fn new(config: &Config) -> Result<Self> {
        let from: Option<Mailbox> = config.vars.parse("MAIL_FROM")?;
        let way_out = match config.vars.get("SMTP_URL") {
            Some(_) if from.is_none() => bail!("MAIL_FROM is required when SMTP_URL is set"),
            Some(url) => {
                let smtp = AsyncSmtpTransport::<Tokio1Executor>::from_url(url).map_err(|_| {
                    anyhow!(
                        "SMTP_URL must look like smtps://user:password@host, or smtp://host:587?tls=required"
                    )
                })?;
                WayOut::Smtp(Box::new(Smtp { builder: smtp, idle: Mutex::default() }))
            }
            None => WayOut::Folder(config.data_dir.join("mail")),
        };
        Ok(Self { from: from.map_or_else(|| "Gatepass <gatepass@localhost>".parse(), Ok)?, way_out })
    }

    pub async fn send(&self, mail: &Mail) -> ApiResult<()> {
        self.deliver(mail).await.context("cannot send mail").map_err(ApiError::internal)
    }

    async fn deliver(&self, mail: &Mail) -> Result<()> {
        let message = mail.compose(&self.from)?;
        match &self.way_out {
            WayOut::Smtp(smtp) => smtp.send(message).await?,
            WayOut::Folder(folder) => {
                let path = folder.join(format!("{}.eml", mail.id));
                tokio::task::spawn_blocking(move || write_whole(&path, &message.formatted())).await??;
            }
        }
        Ok(())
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
