//! Where to go after signing in.

use crate::domain::string_type;

const LONGEST: usize = 2000;

string_type!(
    /// A path on this site, with any query and fragment.
    #[schema(max_length = 2000, pattern = "^/", example = "/passes")]
    ReturnTo
);

impl ReturnTo {
    pub fn parse(text: &str) -> Result<Self, String> {
        let path = text.split(['?', '#']).next().unwrap_or_default();
        // Browsers read `//host` as another site, take `\` for `/`, and drop tabs and line breaks.
        let is_local = path.starts_with('/')
            && !path.contains("//")
            && !text.contains(|c: char| c == '\\' || c.is_control() || c.is_whitespace());
        if !is_local || text.len() > LONGEST {
            return Err("must be a path on this site, such as /passes".into());
        }
        Ok(Self(text.to_owned()))
    }
}
