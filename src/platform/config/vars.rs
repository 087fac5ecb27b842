//! Settings by name, before they mean anything. Every error names the setting.

use std::collections::HashMap;
use std::fmt::Display;
use std::str::FromStr;

use anyhow::{Result, anyhow, bail};
use url::{Host, Url};

use super::env_file::EnvFile;
use super::names;

#[derive(Clone, Default)]
pub struct Vars(HashMap<String, String>);

impl Vars {
    /// The environment, on top of a `.env` file in the working directory, and warnings about what may not be meant.
    pub fn from_environment() -> Result<(Self, Vec<String>)> {
        let is_text = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        };
        let environment: HashMap<_, _> = std::env::vars_os().filter_map(is_text).collect();
        let EnvFile { mut values, mut warnings, .. } = EnvFile::read(&environment)?;
        warnings.extend(environment.keys().filter_map(|name| names::near_miss(name)));
        values.extend(environment);
        Ok((Self(values), warnings))
    }

    pub fn set(&mut self, name: &str, value: impl Into<String>) {
        self.0.insert(name.to_owned(), value.into());
    }

    pub fn unset(&mut self, name: &str) {
        self.0.remove(name);
    }

    /// An empty value counts as not set.
    pub fn get(&self, name: &str) -> Option<&str> {
        debug_assert!(names::is_setting(name), "{name} is missing from the list of settings");
        self.0.get(name).map(|value| value.trim()).filter(|value| !value.is_empty())
    }

    pub fn parse<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        self.get(name).map(|value| parse_value(name, value)).transpose()
    }

    /// A comma-separated list.
    pub fn list<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Vec<T>> {
        let items = self.get(name).unwrap_or_default().split(',').map(str::trim);
        items.filter(|item| !item.is_empty()).map(|item| parse_value(name, item)).collect()
    }

    pub fn flag(&self, name: &str, default: bool) -> Result<bool> {
        match self.get(name).map(str::to_ascii_lowercase).as_deref() {
            None => Ok(default),
            Some("true" | "1") => Ok(true),
            Some("false" | "0") => Ok(false),
            Some(other) => bail!("{name} must be true or false, not {other:?}"),
        }
    }

    pub fn number(&self, name: &str, default: u32, allowed: std::ops::RangeInclusive<u32>) -> Result<u32> {
        let number = self.get(name).map_or(Some(default), |value| value.parse().ok());
        number.filter(|number| allowed.contains(number)).ok_or_else(|| {
            anyhow!("{name} must be a whole number from {} to {}", allowed.start(), allowed.end())
        })
    }

    /// A web address. Outside `AUTH_MODE=dev`, plain `http` is for loopback alone.
    pub fn url(&self, name: &str) -> Result<Option<Url>> {
        let Some(url) = self.parse::<Url>(name)? else { return Ok(None) };
        let plain_is_safe = self.get("AUTH_MODE") == Some("dev") || is_loopback(&url);
        match url.scheme() {
            "https" => Ok(Some(url)),
            "http" if plain_is_safe => Ok(Some(url)),
            "http" => bail!("{name} must use https: plain http is allowed only for a loopback address"),
            _ => bail!("{name} must start with https://"),
        }
    }

    /// Two settings that only make sense together.
    pub fn pair(&self, first: &str, second: &str) -> Result<Option<(&str, &str)>> {
        match (self.get(first), self.get(second)) {
            (Some(_), None) => bail!("{second} is required when {first} is set"),
            (None, Some(_)) => bail!("{first} is required when {second} is set"),
            (first, second) => Ok(first.zip(second)),
        }
    }
}

fn parse_value<T: FromStr<Err: Display>>(name: &str, value: &str) -> Result<T> {
    value.parse().map_err(|error| anyhow!("{name} cannot be {value:?}: {error}"))
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}
