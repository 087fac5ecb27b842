//! The `.env` file. People type it, so a value either counts as typed or is named in a message. No message quotes a
//! value, which may be a secret.

use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context as _, Result, bail};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use super::env_value::{Remark, Value};
use super::names;

/// What is stored depends on these, and version 0.1.0 cut them at a `$`: either reading could lose something.
const LASTING: [&str; 3] = ["DATA_DIR", "QR_SECRET_KEY", "QR_PREVIOUS_KEYS"];

#[derive(Default)]
pub struct EnvFile {
    pub values: HashMap<String, String>,
    pub warnings: Vec<String>,
    /// The last that sets each name.
    lines: HashMap<String, usize>,
    /// Names that other values have taken in.
    used: HashSet<String>,
    /// Names whose value version 0.1.0 read otherwise, for a `$`.
    changed: HashSet<String>,
}

impl EnvFile {
    pub fn read(environment: &HashMap<String, String>) -> Result<Self> {
        let mut file = Self::default();
        match std::fs::read(".env") {
            Ok(bytes) => file.parse(&text_of(&bytes), environment)?,
            Err(error) if error.kind() != ErrorKind::NotFound => {
                return Err(error).context("cannot read .env");
            }
            // As Notepad saves it.
            Err(_) if Path::new(".env.txt").exists() => {
                file.warnings.push(".env.txt is ignored: call it .env".into())
            }
            Err(_) => {}
        }
        Ok(file)
    }

    fn parse(&mut self, text: &str, environment: &HashMap<String, String>) -> Result<()> {
        let (mut rest, mut line) = (text, 1);
        while !rest.is_empty() {
            let (first, below) = rest.split_once('\n').unwrap_or((rest, ""));
            let is_empty = first.trim().is_empty() || first.trim().starts_with('#');
            let next = if is_empty {
                below
            } else {
                self.entry(rest, line, environment).with_context(|| format!(".env, line {line}"))?
            };
            line += rest.strip_suffix(next).unwrap_or(rest).matches('\n').count();
            rest = next;
        }
        let mut unknown: Vec<_> = self
            .lines
            .iter()
            .filter(|(name, _)| !names::is_setting(name) && !self.used.contains(*name))
            .collect();
        unknown.sort_by_key(|(_, line)| **line);
        self.warnings.extend(
            unknown.iter().map(|(name, line)| format!(".env, line {line}: {}", names::unknown(name))),
        );
        Ok(())
    }

    /// Takes the `NAME=value` that `text` starts with, and returns what follows it.
    fn entry<'a>(
        &mut self,
        text: &'a str,
        line: usize,
        environment: &HashMap<String, String>,
    ) -> Result<&'a str> {
        let (name, typed) = text.split_once('=').filter(|(name, _)| !name.contains('\n')).unwrap_or_default();
        let name = name.trim();
        let name =
            name.strip_prefix("export").filter(|name| name.starts_with([' ', '\t'])).map_or(name, str::trim);
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c)) {
            bail!("write NAME=value, or put # before a comment");
        }
        let look_up = |name: &str| environment.get(name).or(self.values.get(name)).cloned();
        let Some((value, rest)) = Value::read(typed, &look_up) else {
            bail!("{name} opens a quotation mark that is not closed");
        };
        let earlier = self.lines.insert(name.to_owned(), line);
        let is_changed =
            value.remarks.iter().any(|remark| [Remark::DollarKept, Remark::LongName].contains(remark))
                || value
                    .takes_in
                    .iter()
                    .any(|name| self.changed.contains(name) && !environment.contains_key(name));
        self.changed.extend(is_changed.then(|| name.to_owned()));
        if names::is_setting(name) && !environment.contains_key(name) {
            check(name, &value, is_changed)?;
            let again = earlier.map(|earlier| format!("is also set on line {earlier}, which does not count"));
            let remarks = value.remarks.iter().filter_map(Remark::warning).chain(again);
            self.warnings.extend(remarks.map(|remark| format!(".env, line {line}: {name} {remark}.")));
        }
        self.used.extend(value.takes_in);
        self.values.insert(name.to_owned(), value.text);
        Ok(rest)
    }
}

fn check(name: &str, value: &Value, is_changed: bool) -> Result<()> {
    if value.text.contains('\u{fffd}') {
        bail!("{name} has a letter that is not in UTF-8. Save the file as UTF-8");
    }
    if LASTING.contains(&name) && is_changed {
        bail!(
            "{name} has a $ that is not ${{NAME}}. To keep the value as typed, put it in single quotes. Version \
             0.1.0 took the letters and digits after the $ for a variable: to go on with what it stored, put \
             them in braces if that variable is set, and else delete them with the $"
        );
    }
    Ok(())
}

/// Windows editors add a byte-order mark, or save as UTF-16.
fn text_of(bytes: &[u8]) -> String {
    let unmarked = match bytes {
        [0, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    unmarked.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "")
}
