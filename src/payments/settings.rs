//! Checks shared by the providers' settings. No message repeats a secret.

use anyhow::{Result, bail};
use url::Url;

use crate::config::Vars;

/// Whoever guesses a webhook secret gets passes for nothing. The providers' own are all longer.
const SHORTEST_SECRET: usize = 16;

pub fn check_credential(name: &str, value: &str) -> Result<()> {
    if !value.bytes().all(|byte| byte.is_ascii_graphic()) {
        bail!(
            "{name} holds a space or a character outside ASCII. Copy it again from the provider's dashboard"
        );
    }
    Ok(())
}

pub fn check_signing_secret(name: &str, value: &str) -> Result<()> {
    if value.len() < SHORTEST_SECRET {
        bail!(
            "{name} must be at least {SHORTEST_SECRET} characters long. Copy all of it from the provider's dashboard"
        );
    }
    check_credential(name, value)
}

pub fn base_url(vars: &Vars, name: &str, default: &str) -> Result<Url> {
    Ok(vars.url(name)?.map_or_else(|| default.parse(), Ok)?)
}

pub fn path_ends_with(url: &Url, ending: &str) -> bool {
    url.path().trim_end_matches('/').ends_with(ending)
}
