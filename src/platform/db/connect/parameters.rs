//! Reads a libpq connection URL. The driver's parser knows too few of its parameters, and a general URL
//! parser knows no lists of hosts. No message here quotes a value: it might be a piece of the password.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use tokio_postgres::Config;

use super::host::{Host, Pulse};

const ENCODING_HINT: &str = "percent-encode any of `/ ? @ %` in the user name and password";

/// A dead server or network is noticed within about 20 seconds, instead of the kernel's minutes or hours.
const DEFAULTS: [(&str, &str); 6] = [
    ("application_name", "gatepass"),
    ("connect_timeout", "5"),
    ("keepalives_idle", "5"),
    ("keepalives_interval", "5"),
    ("keepalives_retries", "3"),
    ("tcp_user_timeout", "20000"),
];

/// Hints for other clients, which providers put in the URLs they hand out. None is about security.
const IGNORED: [&str; 8] = [
    "connection_limit",
    "fallback_application_name",
    "load_balance_hosts",
    "pgbouncer",
    "pool_timeout",
    "schema",
    "sslcompression",
    "supa",
];

/// The parameters that PostgreSQL's own programs need, and the variable that each is read from.
const LIBPQ_VARIABLES: [(&str, &str); 15] = [
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("dbname", "PGDATABASE"),
    ("options", "PGOPTIONS"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("sslmode", "PGSSLMODE"),
    ("sslnegotiation", "PGSSLNEGOTIATION"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
];

/// The system's authorities on Debian, Red Hat and macOS. libpq knows `sslrootcert=system` only from version 16.
const SYSTEM_ROOTS: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

pub struct Parameters(BTreeMap<String, String>);

impl Parameters {
    pub fn parse(url: &str) -> Result<Self> {
        let url = url.trim();
        let rest = url.strip_prefix("postgres://").or_else(|| url.strip_prefix("postgresql://"));
        let rest = rest.context("it must look like postgres://user:password@host:5432/database")?;
        let authority = rest.split('/').next().unwrap_or_default();
        let credentials = authority.rsplit_once('@').map(|(credentials, _)| credentials);
        let rest = credentials.and_then(|text| rest.get(text.len() + 1..)).unwrap_or(rest);
        let (location, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (hosts, database) = location.split_once('/').unwrap_or((location, ""));
        ensure!(!database.contains('@'), ENCODING_HINT);

        let mut parameters = Self(DEFAULTS.iter().map(|&(key, value)| (key.into(), value.into())).collect());
        if let Some(credentials) = credentials {
            let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
            parameters.set("user", user)?;
            parameters.set("password", password)?;
        }
        let (names, ports): (Vec<_>, Vec<_>) = hosts.split(',').map(split_port).unzip();
        parameters.set("host", &names.join(","))?;
        parameters.set("port", &ports.join(","))?;
        parameters.set("dbname", database)?;
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').unwrap_or(("", ""));
            let is_name = !key.is_empty() && key.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
            ensure!(is_name, "parameters are written name=value; {ENCODING_HINT}");
            ensure!(!value.contains('@') || credentials.is_some() || key == "user", ENCODING_HINT);
            match (key, value) {
                ("ssl", "true") => parameters.set("sslmode", "require")?,
                ("gssencmode", "disable" | "prefer") => {}
                ("keepalives_count", _) => parameters.set("keepalives_retries", value)?,
                ("target_session_attrs", "primary") => parameters.set(key, "read-write")?,
                _ if IGNORED.contains(&key) => {}
                _ => parameters.set(key, value)?,
            }
        }
        if ["host", "hostaddr"]
            .iter()
            .any(|key| parameters.0.get(*key).is_some_and(|list| list.contains(',')))
        {
            parameters.0.entry("target_session_attrs".into()).or_insert_with(|| "read-write".into());
        }
        Ok(parameters)
    }

    pub fn libpq_environment(&self) -> Vec<(&'static str, String)> {
        let mut values = self.0.clone();
        let trusts_system = match values.get("sslrootcert") {
            Some(root) => root == "system",
            None => {
                values.get("sslmode").is_some_and(|mode| mode == "verify-full") && default_root().is_none()
            }
        };
        if trusts_system {
            let roots = SYSTEM_ROOTS.into_iter().find(|file| std::path::Path::new(file).exists());
            values.insert("sslrootcert".into(), roots.unwrap_or("system").into());
            values.insert("sslmode".into(), "verify-full".into());
        }
        LIBPQ_VARIABLES
            .into_iter()
            .filter_map(|(key, variable)| Some((variable, values.remove(key)?)))
            .collect()
    }

    pub fn take(&mut self, key: &str) -> Option<String> {
        self.0.remove(key)
    }

    /// One driver configuration for each host, from all the parameters not yet taken.
    pub fn into_hosts(mut self) -> Result<Vec<Host>> {
        let addresses = self.take("hostaddr");
        let names = self.take("host").or(addresses.clone()).context("it names no host")?;
        let names: Vec<_> = names.split(',').collect();
        let ports = one_for_each(self.take("port"), names.len(), "port")?;
        let addresses = one_for_each(addresses, names.len(), "hostaddr")?;
        let quote = |value: &str| value.replace('\\', r"\\").replace('\'', r"\'");
        let pairs: Vec<_> = self.0.iter().map(|(key, value)| format!("{key}='{}'", quote(value))).collect();
        let shared: Config = pairs.join(" ").parse()?;

        let hosts = names.into_iter().zip(ports).zip(addresses).map(|((name, port), address)| {
            ensure!(!name.is_empty(), "one of its hosts is empty");
            let Ok(port) = (if port.is_empty() { Ok(5432) } else { port.parse() }) else {
                bail!("the port is not a number up to 65535; {ENCODING_HINT}");
            };
            let mut config = shared.clone();
            config.host(name).port(port);
            if !address.is_empty() {
                config.hostaddr(address.parse().context("hostaddr is not an IP address")?);
            }
            Ok(Host {
                label: format!("{name}:{port}"),
                is_socket: name.starts_with('/'),
                config,
                pulse: Pulse::default(),
            })
        });
        hosts.collect()
    }

    fn set(&mut self, key: &str, encoded: &str) -> Result<()> {
        if !encoded.is_empty() {
            let value =
                percent_decode(encoded).with_context(|| format!("bad `%` escape; {ENCODING_HINT}"))?;
            self.0.insert(key.to_owned(), value);
        }
        Ok(())
    }
}

fn split_port(host: &str) -> (&str, &str) {
    match host.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((ipv6, port)) => (ipv6, port.trim_start_matches(':')),
        None => host.split_once(':').unwrap_or((host, "")),
    }
}

fn one_for_each(list: Option<String>, hosts: usize, key: &str) -> Result<Vec<String>> {
    let values: Vec<_> = list.unwrap_or_default().split(',').map(str::to_owned).collect();
    ensure!(values.len() == 1 || values.len() == hosts, "give one {key}, or one for each host");
    Ok(values.into_iter().cycle().take(hosts).collect())
}

/// Strict, as libpq is, and a `+` stays a `+`.
fn percent_decode(text: &str) -> Option<String> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at_checked(2)?;
        bytes.extend(hex::decode(digits).ok()?);
        bytes.extend(rest.as_bytes());
    }
    String::from_utf8(bytes).ok().filter(|text| !text.contains('\0'))
}

pub fn default_root() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".postgresql/root.crt")).filter(|path| path.exists())
}
