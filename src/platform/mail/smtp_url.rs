//! The mail server that `SMTP_URL` names, and how to get a connection to it.

use anyhow::{Result, anyhow};
use lettre::message::Mailbox;
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, Tls, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
use lettre::transport::smtp::{Error, SMTP_PORT, SUBMISSION_PORT, SUBMISSIONS_PORT};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::config::Config;

pub struct Server {
    host: String,
    port: u16,
    tls: Tls,
    /// For a relay that offers STARTTLS and then cannot do it. Never where a password would go along.
    may_go_in_clear: bool,
    greeting: ClientId,
    login: Option<Credentials>,
}

impl Server {
    pub fn new(text: &str, config: &Config, from: &Mailbox) -> Result<Self> {
        // The parsers' own errors could quote the password.
        let misspelt =
            || anyhow!("SMTP_URL must look like smtps://user:password@host, or smtp://host:587?tls=required");
        let url = Url::parse(text).map_err(|_| misspelt())?;
        let host = url.host_str().ok_or_else(misspelt)?.to_owned();
        let decoded = |part| percent_decode_str(part).decode_utf8().map(String::from).map_err(|_| misspelt());
        let login = match url.password() {
            Some(password) => Some(Credentials::new(decoded(url.username())?, decoded(password)?)),
            None => None,
        };

        let asked = url.query_pairs().find(|(name, _)| name == "tls").map(|(_, value)| value);
        let checked = || TlsParameters::new(host.clone());
        let (usual_port, tls) = match (url.scheme(), asked.as_deref()) {
            ("smtps", _) => (SUBMISSIONS_PORT, Tls::Wrapper(checked()?)),
            ("smtp", Some("required")) => (SUBMISSION_PORT, Tls::Required(checked()?)),
            ("smtp", Some("opportunistic")) => (SUBMISSION_PORT, Tls::Opportunistic(checked()?)),
            ("smtp", None) => (SMTP_PORT, Tls::Opportunistic(any_certificate(&host)?)),
            _ => return Err(misspelt()),
        };
        let is_unchecked = url.scheme() == "smtp" && asked.is_none();
        if is_unchecked && login.is_some() {
            tracing::warn!(
                "SMTP_URL has a password, but neither insists on TLS nor checks the server. Add ?tls=required"
            );
        }
        Ok(Self {
            port: url.port().unwrap_or(usual_port),
            may_go_in_clear: is_unchecked && login.is_none(),
            greeting: ClientId::Domain(match url.path().trim_matches('/') {
                "" => own_name(config, from),
                name => name.to_owned(),
            }),
            host,
            tls,
            login,
        })
    }

    /// Greeted, encrypted and signed in.
    pub async fn connect(&self) -> Result<AsyncSmtpConnection, Error> {
        match self.connect_with(&self.tls).await {
            Err(error) if self.may_go_in_clear && may_be_about_tls(&error) => {
                self.connect_with(&Tls::None).await
            }
            outcome => outcome,
        }
    }

    async fn connect_with(&self, tls: &Tls) -> Result<AsyncSmtpConnection, Error> {
        let at_once = if let Tls::Wrapper(parameters) = tls { Some(parameters.clone()) } else { None };
        let address = (self.host.as_str(), self.port);
        let mut conn =
            AsyncSmtpConnection::connect_tokio1(address, None, &self.greeting, at_once, None).await?;
        match tls {
            Tls::Opportunistic(_) if !conn.can_starttls() => {}
            Tls::Opportunistic(parameters) | Tls::Required(parameters) => {
                conn.starttls(parameters.clone(), &self.greeting).await?;
            }
            Tls::Wrapper(_) | Tls::None => {}
        }
        if let Some(login) = &self.login {
            conn.auth(DEFAULT_MECHANISMS, login).await?;
        }
        Ok(conn)
    }
}

/// As between mail servers: a relay often has a certificate of its own making, and that still beats none.
fn any_certificate(host: &str) -> Result<TlsParameters, Error> {
    let parameters = TlsParameters::builder(host.to_owned());
    parameters.dangerous_accept_invalid_certs(true).dangerous_accept_invalid_hostnames(true).build()
}

/// Servers refuse a greeting that is no full domain name.
fn own_name(config: &Config, from: &Mailbox) -> String {
    let site = Url::parse(&config.public_origin).ok();
    let domain = site.as_ref().and_then(Url::domain).filter(|domain| domain.contains('.'));
    domain.unwrap_or(from.email.domain()).to_owned()
}

/// 454 is "TLS not available". A handshake that fails is reported as a failed connection.
fn may_be_about_tls(error: &Error) -> bool {
    error.status().map_or(!error.is_client(), |code| u16::from(code) == 454)
}
