//! Phone numbers, read as people type them and kept in E.164.

use phonenumber::Mode;
pub use phonenumber::country::Id as Region;
use unicode_normalization::UnicodeNormalization;

use super::string_type;

string_type!(
    /// A phone number in E.164.
    #[schema(example = "+919876543210")]
    Phone
);

impl Phone {
    /// `region` is the country assumed for a number that does not name its own.
    pub fn parse_in(region: Option<Region>, typed: &str) -> Result<Self, String> {
        // Contact cards wrap numbers in invisible direction marks and use typographic dashes.
        let is_decoration = |c: char| {
            c.is_whitespace()
                || "-.()/\u{2010}\u{2011}\u{2012}\u{2013}\u{2014}\u{200e}\u{200f}\u{202a}\u{202c}\u{202d}"
                    .contains(c)
        };
        let typed = typed.trim().trim_start_matches("tel:");
        let compact: String = typed.nfkc().filter(|&c| !is_decoration(c)).map(ascii_digit).collect();

        let digits = compact.strip_prefix('+').unwrap_or(&compact);
        let plausible = (4..=18).contains(&digits.len()) && digits.bytes().all(|b| b.is_ascii_digit());
        let international = compact.strip_prefix('+').or_else(|| compact.strip_prefix("00"));
        if plausible && region.is_none() && international.is_none() {
            return Err("must start with the country code, such as +91".into());
        }
        let read = |region, text: &str| {
            plausible
                .then(|| phonenumber::parse(region, text).ok())
                .flatten()
                .filter(|number| number.is_valid())
        };
        // Given a region, the library applies its rules to a foreign number too, and drops Italy's leading zero.
        international
            .and_then(|rest| read(None, &format!("+{rest}")))
            .or_else(|| read(region, &compact))
            .map(|number| Self(number.format().mode(Mode::E164).to_string()))
            .ok_or_else(|| "must be a phone number such as +91 98765 43210".into())
    }

    pub fn parse(typed: &str) -> Result<Self, String> {
        Self::parse_in(None, typed)
    }
}

/// A phone's keyboard types the digits of its own script.
fn ascii_digit(typed: char) -> char {
    // Arabic, Persian, the scripts of India from Devanagari to Malayalam, and Thai.
    const ZEROS: [u32; 12] =
        [0x660, 0x6f0, 0x966, 0x9e6, 0xa66, 0xae6, 0xb66, 0xbe6, 0xc66, 0xce6, 0xd66, 0xe50];
    ZEROS.iter().find_map(|zero| char::from_digit(u32::from(typed).checked_sub(*zero)?, 10)).unwrap_or(typed)
}
