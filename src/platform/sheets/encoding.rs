//! Bytes to text. Unicode is recognized; a code page is assumed only where the result leaves little doubt.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::Serialize;

use super::delimited::count_line_breaks;
use super::wording::{excerpt, unsupported};
use crate::error::{ApiError, ApiResult};

/// Signs of Windows-1252 that do stand next to letters.
const PUNCTUATION: &str = "\u{a0}\u{ad}‘’“”–—…´°«»®™©€·•²";
/// Where Central European, Baltic and Turkish code pages have their everyday letters.
const CONTESTED_LETTERS: &str = "æèêìðøùûýþœÈÐØÝÞŒ";
/// How much text with accents the detector gets. It is slow, and sure long before that.
const SAMPLE_LINES: usize = 500;
const SAMPLE_BYTES: usize = 64 * 1024;
/// How much of the start is searched for a header in each encoding.
const HEADER_BYTES: usize = 8 * 1024;
/// One byte of a code page can be three.
const MAX_DECODED_BYTES: usize = 32 * 1024 * 1024;
const SHOWN_VALUES: usize = 3;
/// What spreadsheets and other programs save in, around the world.
const CODE_PAGES: &str = "windows-1252 windows-1250 macintosh windows-1251 windows-1254 windows-1253 \
    windows-1257 windows-1255 windows-1256 windows-1258 windows-874 gbk big5 shift_jis euc-kr euc-jp \
    iso-8859-2 koi8-r ibm866";

/// One way to read the file.
#[derive(Serialize)]
struct Candidate {
    encoding: &'static str,
    /// The first cells in which encodings differ.
    samples: Vec<String>,
}

/// How well a text's header is understood.
type HeaderFit<'a> = &'a dyn Fn(&str) -> usize;

/// The text, and a note if its encoding had to be assumed.
pub fn decode(file: Vec<u8>, label: Option<&str>, fit: HeaderFit) -> ApiResult<(String, Option<String>)> {
    let named = label.map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| ApiError::invalid("encoding", "must be an encoding such as windows-1252"))
    });
    let known =
        Encoding::for_bom(&file).map(|(marked, _)| marked).or(named.transpose()?).or_else(|| unicode(&file));
    if let Some(known) = known {
        return Ok((text_of(file, known)?, None));
    }
    if file.contains(&0) {
        return text_of(file, WINDOWS_1252).map(|text| (text, None));
    }
    let assumed = by_header(&file, fit).map_or_else(|| check_western(&file).map(|()| WINDOWS_1252), Ok)?;
    let name = assumed.name().replace("windows", "Windows");
    let note = format!("The file does not name its encoding, and was read as {name}.");
    Ok((text_of(file, assumed)?, Some(note)))
}

fn text_of(file: Vec<u8>, encoding: &'static Encoding) -> ApiResult<String> {
    let (text, encoding, malformed) = encoding.decode(&file);
    let line_of = |wrong: char| 1 + count_line_breaks(text.split(wrong).next().unwrap_or_default());
    if text.contains('\0') {
        return Err(unsupported(&format!("Line {} has a zero byte, so this is not text.", line_of('\0'))));
    }
    if malformed {
        let line = line_of('\u{fffd}');
        return Err(unsupported(&format!("Line {line} is not valid {}, unlike the rest.", encoding.name())));
    }
    if text.len() > MAX_DECODED_BYTES {
        let limit = MAX_DECODED_BYTES >> 20;
        return Err(ApiError::too_large(format!(
            "A file may hold at most {limit} MiB of text as UTF-8. Split it into several."
        )));
    }
    let mut text = text.into_owned();
    // The decoder takes room for the longest result that there could be.
    text.shrink_to_fit();
    Ok(text)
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

fn code_pages() -> impl Iterator<Item = &'static Encoding> {
    CODE_PAGES.split(' ').filter_map(|label| Encoding::for_label(label.as_bytes()))
}

/// The one code page in which the header makes more sense than in any other, as `氏名` does in Shift JIS.
fn by_header(file: &[u8], fit: HeaderFit) -> Option<&'static Encoding> {
    let start = file.get(..HEADER_BYTES).unwrap_or(file);
    let mut fits: Vec<_> = code_pages().map(|encoding| (fit(&encoding.decode(start).0), encoding)).collect();
    fits.sort_by_key(|(fit, _)| *fit);
    let ((best, encoding), (second, _)) = (fits.pop()?, fits.pop()?);
    (best > second).then_some(encoding)
}

/// Refuses a file that may well be in another code page than Windows-1252.
fn check_western(file: &[u8]) -> ApiResult<()> {
    let lines = || file.split_inclusive(|byte| b"\r\n".contains(byte));
    let accented = lines().filter(|line| !line.is_ascii()).take(SAMPLE_LINES);
    let sample: Vec<u8> = accented.flatten().copied().take(SAMPLE_BYTES).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    let guess = detector.guess(None, Utf8Detection::Deny);

    let ends_word = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphabetic();
    let mut offset = 0;
    for bytes in file.split_inclusive(ends_word) {
        let (word, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
        if !word.is_ascii() && (is_garbled(&word) || (is_contested(&word) && guess.decode(bytes).0 != word)) {
            let (before, _) = file.split_at(offset);
            let line_start = before.iter().rposition(|byte| b"\r\n".contains(byte)).map_or(0, |at| at + 1);
            let detail = format!(
                "The file does not name its encoding, and in Windows-1252 line {} would read “{}”. Save it as \
                 .xlsx or CSV UTF-8, or give its encoding, such as encoding={}.",
                1 + count_line_breaks(&WINDOWS_1252.decode(before).0),
                excerpt(word.trim_end_matches(|c: char| c.is_ascii() && !c.is_ascii_alphabetic())),
                guess.name()
            );
            let refusal =
                ApiError::unprocessable("ambiguous_encoding", detail).with("encoding", guess.name());
            return Err(refusal.with("candidates", candidates(file, line_start, guess)));
        }
        offset += bytes.len();
    }
    Ok(())
}

/// The encodings that can read the file from `doubtful` on, each with another result. Those that give words come
/// first.
fn candidates(file: &[u8], doubtful: usize, guess: &'static Encoding) -> Vec<Candidate> {
    let lines = file.split_at(doubtful).1.split_inclusive(|byte| b"\r\n".contains(byte));
    let mut accented: Vec<_> = lines.filter(|line| !line.is_ascii()).take(SAMPLE_LINES).collect();
    // Names are easier to judge than a header.
    if doubtful == 0 && accented.len() > 1 {
        accented.remove(0);
    }
    let sample: Vec<u8> = accented.into_iter().flatten().copied().take(SAMPLE_BYTES).collect();
    let (mut found, mut readings) = (Vec::new(), Vec::new());
    for encoding in [guess].into_iter().chain(code_pages()) {
        let text = encoding.decode(&sample).0;
        // The sample can end within a letter.
        let is_broken = |c: char| c == '\u{fffd}' || (c.is_control() && !c.is_ascii());
        if text.trim_end_matches('\u{fffd}').contains(is_broken) || readings.contains(&text) {
            continue;
        }
        let cells = text.split([',', ';', '\t', '|', '"', '\r', '\n']).filter(|cell| !cell.is_ascii());
        let samples = cells.take(SHOWN_VALUES).map(|cell| excerpt(cell.trim())).collect();
        found.push(Candidate { encoding: encoding.name(), samples });
        readings.push(text);
    }
    found.sort_by_key(|candidate| {
        candidate.samples.iter().any(|text| is_garbled(text) || text.contains('\u{fffd}'))
    });
    found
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
