//! The settings that the whole service shares. A part with settings of its own reads them from
//! `Config::vars` when it is built, which is before the first request.

mod env_file;
mod env_value;
mod names;
mod vars;

use std::net::{IpAddr, SocketAddr, TcpListener};
use std::path::PathBuf;

use anyhow::{Context as _, Result, bail};
use ipnet::IpNet;
use jiff::SignedDuration;
use url::Url;
pub use vars::Vars;

use crate::domain::Region;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AuthMode {
    Prod,
    Dev,
}

/// How many mails one user, or one organization, can have sent in a day.
#[derive(Clone, Copy)]
pub struct MailLimits {
    pub to_one_address: u32,
    pub by_a_person: u32,
    pub by_a_manager: u32,
    pub by_an_organization: u32,
}

#[derive(Clone)]
pub struct Config {
    pub vars: Vars,
    pub auth_mode: AuthMode,
    pub bind: String,
    /// Scheme, host and port of the address in links, with no slash at the end.
    pub public_origin: String,
    pub database_url: Option<String>,
    pub database_pool_size: u32,
    pub data_dir: PathBuf,
    pub order_hold: SignedDuration,
    pub waitlist_offer: SignedDuration,
    pub waitlist_gathering: SignedDuration,
    pub mail_limits: MailLimits,
    /// The private ranges that webhook endpoints may be in.
    pub webhook_networks: Vec<IpNet>,
    pub features: Vec<String>,
    pub phone_region: Option<Region>,
}

impl Config {
    pub fn read(vars: Vars) -> Result<Self> {
        let auth_mode = match vars.get("AUTH_MODE") {
            None | Some("prod") => AuthMode::Prod,
            Some("dev") => AuthMode::Dev,
            Some(other) => bail!("AUTH_MODE must be prod or dev, not {other:?}"),
        };
        let bind = vars.get("BIND").unwrap_or("127.0.0.1:8080").to_owned();
        let own_origin = bind.parse().map_or_else(|_| format!("http://{bind}"), local_origin);
        let offer_seconds = vars.number("WAITLIST_OFFER_SECONDS", 43_200, 1..=604_800)?;
        Ok(Self {
            auth_mode,
            public_origin: vars.url("PUBLIC_URL")?.map_or(Ok(own_origin), origin_of)?,
            bind,
            database_url: vars.get("DATABASE_URL").map(str::to_owned),
            database_pool_size: vars.number("DATABASE_POOL_SIZE", 16, 1..=500)?,
            data_dir: vars.get("DATA_DIR").unwrap_or("data").into(),
            order_hold: SignedDuration::from_secs(
                vars.number("ORDER_HOLD_SECONDS", 1800, 1..=86_400)?.into(),
            ),
            waitlist_offer: SignedDuration::from_secs(offer_seconds.into()),
            waitlist_gathering: SignedDuration::from_secs(
                vars.number("WAITLIST_GATHER_SECONDS", offer_seconds, 0..=604_800)?.into(),
            ),
            mail_limits: MailLimits {
                to_one_address: vars.number("MAIL_LIMIT_PER_ADDRESS", 30, 1..=1_000_000)?,
                by_a_person: vars.number("MAIL_LIMIT_PER_PERSON", 100, 1..=1_000_000)?,
                by_a_manager: vars.number("MAIL_LIMIT_PER_MANAGER", 500, 1..=1_000_000)?,
                by_an_organization: vars.number("MAIL_LIMIT_PER_ORGANIZATION", 500, 1..=1_000_000)?,
            },
            webhook_networks: networks(&vars, "WEBHOOK_ALLOWED_NETWORKS")?,
            features: vars.list("FEATURES")?,
            phone_region: phone_region(&vars)?,
            vars,
        })
    }

    /// Binds the listen address. Without `PUBLIC_URL`, links point at the address that it got.
    pub fn listen(&mut self) -> Result<TcpListener> {
        let listener =
            TcpListener::bind(&self.bind).with_context(|| format!("cannot listen on BIND={}", self.bind))?;
        if self.vars.get("PUBLIC_URL").is_none() {
            self.public_origin = local_origin(listener.local_addr()?);
        }
        Ok(listener)
    }

    /// The absolute address of a path on this site.
    pub fn url(&self, path: &str) -> String {
        format!("{}{path}", self.public_origin)
    }

    pub fn is_dev(&self) -> bool {
        self.auth_mode == AuthMode::Dev
    }

    pub fn is_https(&self) -> bool {
        self.public_origin.starts_with("https://")
    }

    /// Whether any person may start an organization.
    pub fn has_open_organizations(&self) -> bool {
        self.has_feature("open_organizations")
    }

    pub fn has_feature(&self, name: &str) -> bool {
        self.features.iter().any(|feature| feature == name)
    }
}

/// How a program on this machine reaches a listener.
pub fn local_origin(address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        format!("http://localhost:{}", address.port())
    } else {
        format!("http://{address}")
    }
}

fn origin_of(url: Url) -> Result<String> {
    if url.path() != "/" || url.query().is_some() {
        bail!("PUBLIC_URL must have no path: Gatepass is served from the root of its host");
    }
    Ok(url.origin().ascii_serialization())
}

fn phone_region(vars: &Vars) -> Result<Option<Region>> {
    vars.get("DEFAULT_PHONE_REGION")
        .map(|code| {
            code.to_ascii_uppercase().parse().ok().context("DEFAULT_PHONE_REGION must be a region such as IN")
        })
        .transpose()
}

/// A list of addresses, and ranges such as `10.0.0.0/8`.
pub fn networks(vars: &Vars, name: &str) -> Result<Vec<IpNet>> {
    let network = |text: &String| {
        let parsed = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
        parsed
            .with_context(|| format!("{name} must list addresses or ranges such as 10.0.0.0/8, not {text:?}"))
    };
    vars.list(name)?.iter().map(network).collect()
}
