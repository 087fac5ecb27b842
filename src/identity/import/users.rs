//! What any kind of file is read into.

use anyhow::{Result, ensure};
use serde_json::Value;

use super::columns::Origin;

pub struct UserFile {
    pub origin: Origin,
    pub rows: Vec<Row>,
    /// What was read as what.
    pub notes: Vec<String>,
}

/// One user, as written.
pub struct Row {
    /// `line 3`, or in JSON `user 3`.
    pub place: String,
    pub subject: String,
    /// In an export, the `athlete_id` among the user's metadata.
    pub id: Option<String>,
    pub email: Option<String>,
    pub is_verified: bool,
}

/// The metadata may itself be JSON in a string.
pub(super) fn athlete_id(metadata: &Value, place: &str) -> Result<Option<String>> {
    let id = |metadata: &Value| Some(metadata.get("athlete_id")?.as_str()?.to_owned());
    let Some(text) = metadata.as_str() else { return Ok(id(metadata)) };
    let parsed = serde_json::from_str::<Value>(text);
    ensure!(
        parsed.is_ok() || !text.contains("athlete_id"),
        "{place}: the metadata has an athlete_id, but is not JSON. Export the file again"
    );
    Ok(parsed.ok().as_ref().and_then(id))
}
