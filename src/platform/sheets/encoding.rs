//! Bytes to text. Unicode is recognized; a code page is assumed only where the result leaves little doubt.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::delimited::count_line_breaks;
use super::{excerpt, unsupported};
use crate::error::{ApiError, ApiResult};

/// Signs of Windows-1252 that do stand next to letters.
const PUNCTUATION: &str = "\u{a0}\u{ad}‘’“”–—…´°«»®™©€·•²";
/// Where Central European, Baltic and Turkish code pages have their everyday letters.
const CONTESTED_LETTERS: &str = "æèêìðøùûýþœÈÐØÝÞŒ";
/// How much text with accents the detector gets. It is slow, and sure long before that.
const SAMPLE_LINES: usize = 500;
const SAMPLE_BYTES: usize = 64 * 1024;

/// The text, and a note if its encoding had to be assumed.
pub fn decode<'a>(file: &'a [u8], label: Option<&str>) -> ApiResult<(Cow<'a, str>, Option<String>)> {
    let named = label.map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| ApiError::invalid("encoding", "must be an encoding such as windows-1252"))
    });
    let known =
        Encoding::for_bom(file).map(|(marked, _)| marked).or(named.transpose()?).or_else(|| unicode(file));
    let (text, encoding, malformed) = known.unwrap_or(WINDOWS_1252).decode(file);
    let line_of = |wrong: char| 1 + count_line_breaks(text.split(wrong).next().unwrap_or_default());
    if text.contains('\0') {
        return Err(unsupported(&format!("Line {} has a zero byte, so this is not text.", line_of('\0'))));
    }
    if malformed {
        let line = line_of('\u{fffd}');
        return Err(unsupported(&format!("Line {line} is not valid {}, unlike the rest.", encoding.name())));
    }
    if known.is_some() {
        return Ok((text, None));
    }
    check_western(file, &text)?;
    Ok((text, Some("The file does not name its encoding, and was read as Windows-1252.".into())))
}

fn unicode(file: &[u8]) -> Option<&'static Encoding> {
    // In UTF-16, every other byte of a Latin header is zero.
    let zeros = |offset| file.iter().take(512).skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even != odd && even.max(odd) > 2 {
        return Some(if odd > even { UTF_16LE } else { UTF_16BE });
    }
    // UTF-8 with some foreign bytes pasted in is still UTF-8: a code page would garble all the rest.
    let (mut valid, mut invalid) = (0, 0);
    for chunk in file.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    (valid >= invalid).then_some(UTF_8)
}

/// Refuses `text`, the file read as Windows-1252, if it may well be in another code page.
fn check_western(file: &[u8], text: &str) -> ApiResult<()> {
    let accented = file.split_inclusive(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_ascii());
    let sample: Vec<u8> = accented.take(SAMPLE_LINES).flatten().copied().take(SAMPLE_BYTES).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    let guess = detector.guess(None, Utf8Detection::Deny);

    let reads_otherwise = |word: &str| guess.decode(&WINDOWS_1252.encode(word).0).0 != word;
    let is_doubtful = |word: &str| is_garbled(word) || (is_contested(word) && reads_otherwise(word));
    let mut offset = 0;
    for word in text.split_inclusive(|c: char| c.is_ascii() && !c.is_ascii_alphabetic()) {
        if !word.is_ascii() && is_doubtful(word) {
            let line = 1 + count_line_breaks(text.get(..offset).unwrap_or_default());
            let word = excerpt(word.trim_end_matches(|c: char| c.is_ascii() && !c.is_ascii_alphabetic()));
            let detail = format!(
                "The file does not name its encoding, and in Windows-1252 line {line} would read “{word}”. Save it \
                 as .xlsx or CSV UTF-8, or give its encoding, such as encoding={}.",
                guess.name()
            );
            return Err(ApiError::unprocessable("ambiguous_encoding", detail).with("encoding", guess.name()));
        }
        offset += word.len();
    }
    Ok(())
}

/// `£ukasz`, `JosŽ`: no Western language writes that.
fn is_garbled(word: &str) -> bool {
    let is_sign = |c: char| !c.is_ascii() && !c.is_alphabetic() && !PUNCTUATION.contains(c);
    word.chars().zip(word.chars().skip(1)).any(|(a, b)| {
        (a.is_alphabetic() && is_sign(b))
            || (is_sign(a) && !"¿¡".contains(a) && b.is_alphabetic())
            || (a.is_lowercase() && b.is_uppercase() && !b.is_ascii())
    })
}

/// Could be Western, but also another alphabet or another language's letters.
fn is_contested(word: &str) -> bool {
    word.contains(|c| CONTESTED_LETTERS.contains(c))
        || word.split(|c: char| c.is_ascii()).any(|run| run.chars().count() >= 3)
}
