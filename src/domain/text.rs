//! Text that people type. Plain text is kept as typed and escaped where it is written out.

use unicode_normalization::UnicodeNormalization;

use super::string_type;

string_type!(
    /// One line of plain text, without markup: a person's name, a title.
    #[schema(min_length = 1, max_length = 200, example = "Ananya O'Brien")]
    Name
);

string_type!(
    /// A few lines of plain text: a reason, a remark.
    #[schema(min_length = 1, max_length = 1000, example = "Agreed by phone")]
    Note
);

string_type!(
    /// Plain text of some length. An empty line parts its paragraphs.
    #[schema(min_length = 1, max_length = 10_000, example = "The north car park is closed.")]
    Letter
);

string_type!(
    /// HTML, cleaned of scripts and anything else unsafe.
    #[schema(example = "<p>Two days of <b>music</b>.</p>")]
    RichText
);

string_type!(
    /// An e-mail address. It is kept in lower case, so addresses compare without regard to case.
    #[schema(format = Email, max_length = 254, example = "ananya@example.com")]
    Email
);

string_type!(
    /// A colour, as in CSS.
    #[schema(pattern = "^#[0-9a-fA-F]{6}$", example = "#4f3cd8")]
    Color
);

impl Name {
    pub fn parse(typed: &str) -> Result<Self, String> {
        let text = tidy(typed, 200, &[])?;
        // ammonia only detects here: its output is HTML, which would turn `R&D` into `R&amp;D`.
        if text.contains('<') && ammonia::is_html(&text) {
            return Err("must be plain text, without markup".into());
        }
        Ok(Self(text))
    }
}

impl Note {
    pub fn parse(typed: &str) -> Result<Self, String> {
        tidy(typed, 1000, &['\n', '\r', '\t']).map(Self)
    }
}

impl Letter {
    pub fn parse(typed: &str) -> Result<Self, String> {
        tidy(&typed.replace("\r\n", "\n"), 10_000, &['\n', '\t']).map(Self)
    }

    pub fn paragraphs(&self) -> impl Iterator<Item = &str> {
        self.0.split("\n\n").map(str::trim).filter(|paragraph| !paragraph.is_empty())
    }
}

impl RichText {
    pub fn parse(typed: &str) -> Result<Self, String> {
        if typed.chars().count() > 20_000 {
            return Err("must be at most 20000 characters".into());
        }
        Ok(Self(ammonia::clean(typed.trim())))
    }

    /// Its words, on one line.
    pub fn plain(&self) -> String {
        let breaks =
            ["<p", "</p", "<br", "<li", "</li", "<h", "</h", "<div", "</div", "<td", "<th", "<blockquote"];
        let spaced = breaks.iter().fold(self.0.clone(), |html, tag| html.replace(tag, &format!(" {tag}")));
        let escaped = ammonia::Builder::empty().clean(&spaced).to_string();
        // All that it escapes in text.
        let entities = [("&nbsp;", " "), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];
        let text = entities.iter().fold(escaped, |text, (entity, letter)| text.replace(entity, letter));
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

impl Email {
    pub fn parse(typed: &str) -> Result<Self, String> {
        let text = tidy(typed, 254, &[])?.to_lowercase();
        // The mailer's own parser decides, so that whatever is accepted can be written to.
        let deliverable = text.parse::<lettre::Address>().is_ok_and(|address| address.domain().contains('.'));
        if !deliverable || text.contains(['"', ' ', '[', ',', '<', '>']) {
            return Err("must be an e-mail address such as name@example.com".into());
        }
        Ok(Self(text))
    }
}

impl Color {
    pub fn parse(typed: &str) -> Result<Self, String> {
        match typed.trim().strip_prefix('#') {
            Some(digits) if digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()) => {
                Ok(Self(format!("#{}", digits.to_ascii_lowercase())))
            }
            _ => Err("must be a colour such as #4f3cd8".into()),
        }
    }

    /// Black or white, whichever stands out more on it by WCAG's measure.
    pub fn ink(&self) -> &'static str {
        let channels = hex::decode(self.0.trim_start_matches('#')).unwrap_or_default();
        let share = |(channel, weight): (u8, f64)| weight * (f64::from(channel) / 255.0).powf(2.2);
        let luminance: f64 = channels.into_iter().zip([0.2126, 0.7152, 0.0722]).map(share).sum();
        if luminance > 0.179 { "#000000" } else { "#ffffff" }
    }
}

/// Trims and normalizes to NFC, so that text which looks the same compares the same.
fn tidy(typed: &str, max_chars: usize, allowed_controls: &[char]) -> Result<String, String> {
    // Collecting would take up to twice the room, and an import holds 100,000 of these.
    let mut text = String::with_capacity(typed.trim().len());
    text.extend(typed.trim().nfc());
    if text.is_empty() {
        return Err("must not be empty".into());
    }
    if text.chars().count() > max_chars {
        return Err(format!("must be at most {max_chars} characters"));
    }
    if text.chars().any(|c| c.is_control() && !allowed_controls.contains(&c)) {
        return Err("must not contain line breaks or other control characters".into());
    }
    Ok(text)
}
