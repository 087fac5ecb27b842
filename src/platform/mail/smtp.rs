//! The way out over SMTP.
//!
//! lettre's own transport is not used. It writes a mail's last line by itself, which TCP holds back until the server
//! has acknowledged the rest: on Linux, 40 ms for every mail.

use std::time::{Duration, Instant};

use lettre::Message;
use lettre::address::Envelope;
use lettre::transport::smtp::Error;
use lettre::transport::smtp::client::AsyncSmtpConnection;
use lettre::transport::smtp::commands::{Data, Mail, Rcpt};
use lettre::transport::smtp::extension::{Extension, MailBodyParameter, MailParameter};
use tokio::sync::Mutex;

use super::smtp_url::Server;
use crate::error::{ApiError, ApiResult};

const TIMEOUT: Duration = Duration::from_secs(30);
/// After longer, a router on the way may have forgotten the connection without a word.
const LONGEST_REST: Duration = Duration::from_secs(60);

/// A connection is lent to one mail at a time, and comes back only after a success. One whose send was cut short
/// has a reply unread, and would take each later reply for the answer to the wrong command.
pub struct Smtp {
    server: Server,
    /// Each with the time of its last mail.
    idle: Mutex<Vec<(AsyncSmtpConnection, Instant)>>,
}

impl Smtp {
    pub fn new(server: Server) -> Self {
        Self { server, idle: Mutex::default() }
    }

    pub async fn send(&self, message: Message) -> ApiResult<()> {
        let sent = tokio::time::timeout(TIMEOUT, self.send_in_any_time(message)).await;
        sent.unwrap_or_else(|_| Err(try_later("the server does not answer")))
    }

    async fn send_in_any_time(&self, message: Message) -> ApiResult<()> {
        let text = String::from_utf8(message.formatted()).map_err(ApiError::lasting)?;
        let mut conn = self.begin(message.envelope(), &text).await?;
        match hand_over(&mut conn, message.envelope(), &text).await {
            Ok(()) => {
                self.idle.lock().await.push((conn, Instant::now()));
                Ok(())
            }
            Err(error) => Err(refusal(conn, error).await),
        }
    }

    /// A connection on which the server has accepted the sender.
    async fn begin(&self, envelope: &Envelope, text: &str) -> ApiResult<AsyncSmtpConnection> {
        // The server may have hung up since, or take only so many mails at a sitting.
        if let Some(mut conn) = self.take_idle().await
            && conn.command(opening(&conn, envelope, text)?).await.is_ok()
        {
            return Ok(conn);
        }
        // A server that turns everyone away at its greeting has said nothing of this mail.
        let mut conn = self.server.connect().await.map_err(try_later)?;
        match conn.command(opening(&conn, envelope, text)?).await {
            Ok(_) => Ok(conn),
            Err(error) => Err(refusal(conn, error).await),
        }
    }

    async fn take_idle(&self) -> Option<AsyncSmtpConnection> {
        let mut idle = self.idle.lock().await;
        idle.retain(|(_, used)| used.elapsed() < LONGEST_REST);
        idle.pop().map(|(conn, _)| conn)
    }
}

/// `MAIL FROM`, which asks for what letters beyond ASCII need.
fn opening(conn: &AsyncSmtpConnection, envelope: &Envelope, text: &str) -> ApiResult<Mail> {
    let mut addresses = envelope.from().into_iter().chain(envelope.to());
    let needs = [
        (
            addresses.any(|address| !address.user().is_ascii()),
            Extension::SmtpUtfEight,
            MailParameter::SmtpUtfEight,
        ),
        (!text.is_ascii(), Extension::EightBitMime, MailParameter::Body(MailBodyParameter::EightBitMime)),
    ];
    let needed = needs.into_iter().filter(|(is_needed, ..)| *is_needed).map(|(_, extension, parameter)| {
        let lacking = || ApiError::lasting(format!("the mail needs {extension}, which the server lacks"));
        conn.server_info().supports_feature(extension).then_some(parameter).ok_or_else(lacking)
    });
    Ok(Mail::new(envelope.from().cloned(), needed.collect::<ApiResult<_>>()?))
}

async fn hand_over(conn: &mut AsyncSmtpConnection, envelope: &Envelope, text: &str) -> Result<(), Error> {
    for address in envelope.to() {
        conn.command(Rcpt::new(address.clone(), Vec::new())).await?;
    }
    conn.command(Data).await?;
    // A dot by itself ends the mail, so one that begins a line is doubled.
    conn.command(text.replace("\r\n.", "\r\n..") + "\r\n.\r\n").await.map(drop)
}

/// Takes leave of a server that has not taken a mail.
async fn refusal(mut conn: AsyncSmtpConnection, error: Error) -> ApiError {
    conn.abort().await;
    if is_final(&error) {
        ApiError::lasting(format!("the mail was refused: {error}"))
    } else {
        try_later(error)
    }
}

fn try_later(cause: impl std::fmt::Display) -> ApiError {
    ApiError::internal(format!("cannot send mail: {cause}"))
}

/// A 5xx, unless it is about signing in (53x) or the day's quota (5.4.5). Those pass, and say nothing of this mail.
fn is_final(error: &Error) -> bool {
    let is_about_signing_in = error.status().is_some_and(|code| u16::from(code) / 10 == 53);
    error.is_permanent() && !is_about_signing_in && !error.to_string().contains("5.4.5")
}
